"""Learn From Simulation: an outfit and its examples in, a deformer and its motion out."""

import time
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import torch

from ...data.deformer import Deformer, Drape
from ...data.errors import DrapeError
from ...data.examples import Learned, LearningJob, LearnReport
from ...data.job import Observer, Progress
from ...geometry.body import body_scale, clean_body
from ...models.outfit import OutfitModel
from ...models.pose_features import SAMPLED, FeatureChooser
from ...models.stored_shapes import on_mesh
from ...physics.setup import Setup
from ...physics.system import build_system
from ...poses.sampling import choose_poses, pose_count
from ...scoring.comparison import SCORING
from ...skinning.diffused_weights import diffused_weights
from ...skinning.influences import limit_influences
from ...skinning.outfit import SkinnedOutfit
from ...skinning.rig import rig_of
from ...training.budget import Budget
from ...training.loop import Training
from ...training.session import Session
from ...training.static_run import Unscored, comparer_for, train_static
from .decoder import DecoderObjective
from .motion import LEAST_SECONDS, learn_motion, sequences_of
from .objective import ExampleObjective
from .sculpts import with_sculpts
from .targets import MOST_NUMBERS, Targets, targets_of

SHAPES = 56  # more would learn the examples by heart
MOTION_SHARE, DECODER_SHARE = 0.4, 0.5  # of the budget, and of the rest of it
DISTILLED_POSES = 1500  # more, in which the shape keys learn from a decoder
LEAST_PHYSICS = 0.01  # keeps the cloth whole in poses that have no example
WEAKENING = {
    "stretch": 1.0,
    "shear": 1.0,
    "density": 1.0,
    "bend": 1.5,
}  # exponents on the physics share; bending weakens most


def learn(job: LearningJob, observer: Observer, trained: Unscored | None = None) -> Learned:
    """With no frames to learn from, the sculpted poses go on top of what was just trained, or of the job's start."""
    outfit, sculpts = job.outfit, [one for one in job.examples if one.is_sculpted]
    report = LearnReport(None, sum(len(one.positions) for one in job.examples) - len(sculpts), len(sculpts))
    settings, moves = job.settings, bool(sequences_of(job))
    if report.frames:
        static = replace(settings, seconds=(1 - MOTION_SHARE * moves) * settings.seconds)
        trained, weakened = _fit(replace(job, settings=static), observer, report)
    deformer = trained.deformer if trained else cast(Deformer, job.start)
    rig, strength = rig_of(outfit.skeleton, clean_body(outfit.body)), min(2 * (1 - job.physics), 1)
    for garment, result in zip(outfit.garments, deformer.garments, strict=True):
        if own := [sculpt for sculpt in sculpts if sculpt.mesh == garment.name]:
            result.drape = with_sculpts(result, garment.positions, own, strength, rig, outfit.skeleton)
    dynamics = None
    if moves and not observer.should_stop():
        left = settings.seconds - (time.time() - observer.started) - cast(Unscored, trained).comparer.seconds_needed()
        remaining = replace(settings, seconds=max(left, MOTION_SHARE * settings.seconds / 2))
        dynamics = learn_motion(job, deformer, weakened, remaining, observer, report)
    elif job.subspace:
        report.notes.append(f"No subspace was learned. It needs {LEAST_SECONDS:.0f} s of frames and a Physics below 1.")
    if trained:  # scored last, since sculpted poses change the result
        observer.progress(Progress(SCORING, 1.0, 0.0))
        report.training = trained.scored(observer).report
    return Learned(deformer, report, dynamics)


def _fit(job: LearningJob, observer: Observer, report: LearnReport) -> tuple[Unscored, Setup]:
    """The static part, and the weakened fabrics that it has. The errors on held-out frames go into the report."""
    settings, skeleton = job.settings, job.outfit.skeleton
    session, rng = Session(settings, observer), np.random.default_rng(settings.seed)
    session.announce("Un-posing the examples")
    setup, targets, held_out = _set_up(job)
    clips = job.clips + [one.clip for one in job.examples]
    poses = choose_poses(skeleton, setup.system.body, clips, pose_count(settings), rng)
    decoder_errors = []
    for index in [index for index in targets if setup.meshes[index].name in job.layouts]:
        decoder = DecoderObjective(job, setup, index, targets[index])
        budget = Budget(replace(settings, seconds=DECODER_SHARE * settings.seconds / len(job.layouts)))
        Training(decoder, budget, observer).run()
        if own := held_out[index]:
            decoder_errors.append(own.error(decoder.predict(own.matrices)))
        # Only shape keys play in stock Blender, so the decoder is distilled into them.
        count = min(DISTILLED_POSES, int(MOST_NUMBERS // setup.meshes[index].positions.size))
        matrices = np.concatenate([targets[index].matrices, poses.training[:count]])
        targets[index] = Targets(matrices, decoder.predict(matrices), targets[index].skin)
    chooser = FeatureChooser(setup, poses.training[:SAMPLED])
    model = OutfitModel(setup, poses.training, rng, wire=lambda index: chooser.network(index, None, rng, SHAPES))
    for index, own in targets.items():  # the shape that is always on starts at the mean
        model.garments[index].basis.shapes[0].data[..., -1] = torch.from_numpy(own.offsets.mean(0))

    comparer = comparer_for(setup, poses, job.scene_poses)
    kind = partial(ExampleObjective, targets=targets, physics=job.physics)
    training, _ = train_static(session, model, poses, kind, comparer.seconds_needed)
    deformer, errors, skinned_errors = model.export(), [], []
    for index, own in held_out.items():
        if own:
            offsets = cast(Drape, deformer.garments[index].drape).offsets(skeleton, own.matrices)
            errors.append(own.error(on_mesh(offsets, setup.meshes[index]).transpose(2, 0, 1)))
            skinned_errors.append(own.error(0 * own.offsets))
    report.error_mm, report.skinned_error_mm = _mean_mm(errors), _mean_mm(skinned_errors)
    report.decoder_error_mm = _mean_mm(decoder_errors)
    return Unscored(deformer, training, comparer), setup


def _mean_mm(errors: list[float]) -> float | None:
    return 1000 * float(np.mean(errors)) if errors else None


def _set_up(job: LearningJob) -> tuple[Setup, dict[int, Targets], dict[int, Targets]]:
    """With the targets to train on and those held out, by the garment's number."""
    skinned, share = SkinnedOutfit(job.outfit), max(job.physics, LEAST_PHYSICS)
    body, meshes = skinned.body, skinned.meshes
    weakened, skins, pins, targets, held_out = list(meshes), list(skinned.skins), list(skinned.pins), {}, {}
    for index, mesh in enumerate(meshes):
        if own := [one for one in job.examples if one.mesh == mesh.name and not one.is_sculpted]:
            skins[index] = limit_influences(diffused_weights(mesh, body, len(skinned.skeleton.names)))
            targets[index], held_out[index] = targets_of(own, mesh, skins[index], body_scale(body))
            if not targets[index]:
                raise DrapeError(
                    f'In its examples, "{mesh.name}" is far from "{body.name}" in every frame. '
                    "Check that the cache plays with the rig's action, at the same frames and scale."
                )
            fabric = {name: share**power * getattr(mesh.material, name) for name, power in WEAKENING.items()}
            weakened[index] = replace(mesh, material=replace(mesh.material, **fabric))
            pins[index] = share**0.5 * pins[index]
    system = build_system(weakened, skins, pins, body, skinned.arms, job.outfit.gravity)
    return Setup(skinned, system, [None] * len(meshes)), targets, held_out
