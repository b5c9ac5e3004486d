"""Run each painted mesh's network over the shot. One that has none is trained first."""

from dataclasses import replace

import numpy as np

from ...data.job import Observer
from ...data.outfit import Body
from ...data.tissue import TissueJob, TissueResult
from ...geometry.body import body_scale, clean_body
from ...models.pca import compress

TOLERANCE, MOST_KEYS = 2e-4, 48  # m on an adult
MEASURED_FRAMES = 8


def simulate_tissue(job: TissueJob, observer: Observer) -> TissueResult:
    body = clean_body(job.body)
    scale, result = body_scale(body), TissueResult([], [], 0.0, 0.0)
    swelling = np.zeros(len(job.shot.matrices))
    for flesh in job.flesh:
        model, mesh, painted = flesh.model, flesh.mesh, flesh.softness > 0
        if model is None:
            from .train import train_tissue  # it loads torch

            model = train_tissue(job, flesh, body, observer)
        result.trained.append(None if flesh.model or observer.should_stop() else model)
        values = job.amount * model.network.play(job.skeleton, job.shot, flesh.key_values)
        shapes = model.shapes[:, painted] @ model.network.descriptor.since_training(job.skeleton)[:3, :3].T
        offsets = np.tensordot(values, shapes.astype(np.float32), 1)
        motion = compress(offsets, TOLERANCE * scale, MOST_KEYS)
        keys = np.zeros((len(motion.keys), *mesh.positions.shape), np.float32)
        keys[:, painted] = motion.keys
        result.motions.append(replace(motion, keys=keys))
        result.furthest = max(result.furthest, float(np.linalg.norm(offsets, axis=2).max()))
        for frame in np.argsort(-np.square(offsets).sum((1, 2)))[:MEASURED_FRAMES]:
            moved, pose = mesh.positions.copy(), job.shot.matrices[frame]
            moved[painted] += offsets[frame]
            for sign, shape in ((1, moved), (-1, mesh.positions)):
                posed = replace(mesh, positions=mesh.skin.pose(shape, pose) - pose[0, :3, 3])
                swelling[frame] += sign * _volume(posed)
    result.volume_change = float(np.abs(swelling).max() / max(abs(_volume(body)), 1e-12))
    return result


def _volume(body: Body) -> float:
    return float(np.linalg.det(body.positions[body.triangles].astype(np.float64)).sum() / 6)
