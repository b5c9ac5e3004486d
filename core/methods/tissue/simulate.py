"""Train each painted mesh's regressor, and run it over the shot."""

from dataclasses import replace

import numpy as np
import torch

from ...data.baked import KeyedMotion
from ...data.job import Observer
from ...data.outfit import Body
from ...data.tissue import Flesh, TissueJob, TissueResult
from ...geometry.body import body_scale, clean_body
from ...models.pca import compress
from ...poses.motion_synthesis import generate_motion
from ...poses.sampling import choose_poses
from ...training.budget import Budget
from ...training.loop import Training
from .regressor import EnergyObjective, RecordedObjective, TissueModel, TissueObjective
from .subspace import subspace_of

TOLERANCE, MOST_KEYS = 2e-4, 48  # m on an adult
CLIPS, KEY_POSES = 6, 100
MEASURED_FRAMES = 8


def simulate_tissue(job: TissueJob, observer: Observer) -> TissueResult:
    body = clean_body(job.body)
    scale, result = body_scale(body), TissueResult([], 0.0, 0.0)
    swelling = np.zeros(len(job.shot.matrices))
    for flesh in job.flesh:
        space = subspace_of(flesh, len(job.skeleton.names), scale)
        model = TissueModel(space, scale)
        _train(model, job, flesh, body, observer)
        with torch.no_grad():
            amplitudes = job.amount * model.play(model.motion_descriptor(job.shot), job.shot.fps).numpy()
        offsets = np.tensordot(amplitudes, space.modes, (1, 2))
        motion = compress(offsets, TOLERANCE * scale, MOST_KEYS)
        keys = np.stack([space.to_artist @ key for key in motion.keys]) * (flesh.softness > 0)[:, None]
        result.motions.append(KeyedMotion(keys.astype(np.float32), motion.values))
        result.furthest = max(result.furthest, float(np.linalg.norm(offsets, axis=2).max()))
        for frame in np.argsort(-np.square(amplitudes).sum(1))[:MEASURED_FRAMES]:
            mesh, pose = flesh.mesh, job.shot.matrices[frame]
            for sign, shape in ((1, mesh.positions + space.to_artist @ offsets[frame]), (-1, mesh.positions)):
                posed = replace(mesh, positions=mesh.skin.pose(shape, pose) - pose[0, :3, 3])
                swelling[frame] += sign * _volume(posed)
    result.volume_change = float(np.abs(swelling).max() / max(abs(_volume(body)), 1e-12))
    return result


def _train(model: TissueModel, job: TissueJob, flesh: Flesh, body: Body, observer: Observer) -> None:
    seed = job.settings.seed
    objective: TissueObjective
    if flesh.examples:
        objective = RecordedObjective(model, flesh.examples, seed)
    else:
        rng = np.random.default_rng(seed)
        poses = choose_poses(job.skeleton, body, [job.shot], KEY_POSES, rng).training
        generated = generate_motion(job.skeleton, body, poses, CLIPS, rng, job.shot.fps)
        objective = EnergyObjective(model, [job.shot, *generated], seed)
    Training(objective, Budget(replace(job.settings, steps=job.settings.steps or objective.steps)), observer).run()


def _volume(body: Body) -> float:
    return float(np.linalg.det(body.positions[body.triangles].astype(np.float64)).sum() / 6)
