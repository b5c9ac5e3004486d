"""Learn From Simulation: an outfit and its examples in, a deformer out."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np
import torch

from ...data.deformer import Deformer, Drape
from ...data.errors import DrapeError
from ...data.examples import Learned, LearningJob, LearnReport
from ...data.job import Observer, Progress, Report, TrainingJob
from ...data.outfit import Body
from ...geometry.body import body_scale, clean_body
from ...models.frozen_drape import on_mesh
from ...models.outfit import build_model, pose_wiring
from ...models.pose_features import candidate_features, feature_relevance
from ...physics.setup import Setup
from ...physics.system import build_system
from ...poses.sampling import choose_poses, pose_count
from ...scoring.comparison import SCORING, Comparer, comparer_for
from ...skinning.diffused_weights import diffused_weights
from ...skinning.influences import limit_influences
from ...skinning.outfit import internal_meshes, skin_meshes
from ...skinning.pins import pins_of
from ...skinning.rig import rig_of
from ...training.budget import Budget
from ...training.devices import Plan, choose_device, plans_for
from ...training.loop import Training
from ...training.static_run import SAMPLED, run_static
from .decoder import DecoderObjective
from .objective import ExampleObjective
from .sculpts import with_sculpts
from .targets import MOST_NUMBERS, Targets, targets_of

DECODER_SHARE, DECODER_INPUTS, IMAGINED = 0.5, 48, 1500
LEAST_PHYSICS = 0.01  # keeps the cloth whole in poses that have no example
WEAKENING = {"stretch": 1.0, "shear": 1.0, "density": 1.0, "bend": 1.5}  # powers of the physics share; folds give first


def learn(job: LearningJob, observer: Observer, prepare: Callable, train: Callable) -> Learned:
    outfit = job.outfit
    sculpts = [one for one in job.examples if one.is_sculpted]
    report = LearnReport(None, sum(len(one.positions) for one in job.examples) - len(sculpts), len(sculpts))
    if report.frames:
        deformer, comparer = _fit(job, observer, report)
    elif job.start is not None:
        deformer, comparer = job.start, None
    else:
        training = TrainingJob(outfit, job.clips, job.settings, scene_poses=job.scene_poses)
        prepared = cache(lambda: prepare(training))
        trained = train(training, observer, prepared)
        deformer, report.training = trained.deformer, trained.report
        comparer = comparer_for(outfit, prepared()[0], prepared()[1], job.scene_poses, has_plain_skins=True)
    rig, strength = rig_of(outfit.skeleton, clean_body(outfit.body)), min(2 * (1 - job.physics), 1)
    for garment, result in zip(outfit.garments, deformer.garments, strict=True):
        if own := [sculpt for sculpt in sculpts if sculpt.mesh == garment.name]:
            result.drape = with_sculpts(result, garment.positions, own, strength, rig, outfit.skeleton)
    if comparer is not None:  # only now, since sculpted poses change the result
        observer.progress(Progress(SCORING, 1.0, 0.0))
        cast(Report, report.training).comparison = comparer.compare(deformer)
    return Learned(deformer, report)


def _fit(job: LearningJob, observer: Observer, report: LearnReport) -> tuple[Deformer, Comparer]:
    settings, skeleton = job.settings, job.outfit.skeleton
    budget, device, rng = Budget(settings), choose_device(settings.device), np.random.default_rng(settings.seed)
    observer.progress(Progress("Un-posing the examples", 0.0, settings.seconds))
    setup, lessons, held_out = _set_up(job)
    body, clips = setup.system.body, job.clips + [one.clip for one in job.examples]
    poses = choose_poses(skeleton, body, clips, pose_count(settings), rng)
    decoded = {}
    for index in (index for index in list(lessons) if setup.meshes[index].name in job.layouts):
        decoder = _train_decoder(job, setup, index, lessons[index], observer)
        if len(held_out[index]):
            decoded[index] = held_out[index].error(decoder.predict(held_out[index].matrices), setup.skins[index])
        # Only shape keys play in stock Blender, so they learn from the decoder in many more poses.
        imagined = poses.training[: min(IMAGINED, int(MOST_NUMBERS // setup.meshes[index].positions.size))]
        matrices = np.concatenate([lessons[index].matrices, imagined])
        lessons[index] = Targets(matrices, decoder.predict(matrices))
    wire = pose_wiring(setup.system, setup.meshes, skeleton, poses.training, [], rng)
    model = build_model(setup, skeleton, wire, poses.training[:SAMPLED], {}, rng)
    for index, lesson in lessons.items():  # the static part
        model.garments[index].basis.shapes[0].data[..., -1] = torch.from_numpy(lesson.offsets.mean(0))

    def objective(plan: Plan) -> ExampleObjective:
        return ExampleObjective(setup, model.to(plan.device), plan, poses, lessons, job.physics, settings.seed)

    comparer = comparer_for(job.outfit, setup, poses, job.scene_poses, has_plain_skins=False)
    plans = plans_for(setup.system, device)
    report.training, _ = run_static(objective, plans, poses, settings, budget, observer, comparer.seconds_needed)
    deformer, errors = model.export(setup.automatic_pins), []
    for index, lesson in held_out.items():
        if len(lesson):
            drape, skin = cast(Drape, deformer.garments[index].drape), setup.skins[index]
            offsets = drape.still + np.tensordot(drape.network.key_values(skeleton, lesson.matrices), drape.keys, 1)
            errors.append(
                (
                    lesson.error(on_mesh(offsets, setup.meshes[index]).transpose(2, 0, 1), skin),
                    lesson.error(0 * lesson.offsets, skin),
                )
            )
    if errors:
        report.error_mm, report.skinned_error_mm = (1000 * np.mean(errors, axis=0)).tolist()
    report.decoder_error_mm = 1000 * float(np.mean(list(decoded.values()))) if decoded else None
    return deformer, comparer


def _set_up(job: LearningJob) -> tuple[Setup, dict[int, Targets], dict[int, Targets]]:
    """With the lessons to train on and those held out, by the garment's number."""
    skeleton, share = job.outfit.skeleton, max(job.physics, LEAST_PHYSICS)
    body, meshes = internal_meshes(job.outfit)
    skins, pins = skin_meshes(meshes, body, skeleton), [pins_of(mesh, body, skeleton) for mesh in meshes]
    weakened, holds, lessons, held_out = list(meshes), list(pins), {}, {}
    for index, mesh in enumerate(meshes):
        if own := [one for one in job.examples if one.mesh == mesh.name and not one.is_sculpted]:
            skins[index] = limit_influences(diffused_weights(mesh, body, len(skeleton.names)))
            lessons[index], held_out[index] = targets_of(own, mesh, skins[index], body_scale(body))
            _check_sound(lessons[index], mesh.name, body)
            fabric = {name: share**power * getattr(mesh.material, name) for name, power in WEAKENING.items()}
            weakened[index] = replace(mesh, material=replace(mesh.material, **fabric))
            holds[index] = share**0.5 * pins[index]
    system = build_system(weakened, skins, holds, body, job.outfit.gravity)
    return Setup(system, meshes, pins, [None] * len(meshes)), lessons, held_out


def _check_sound(lesson: Targets, garment: str, body: Body) -> None:
    if not len(lesson):
        raise DrapeError(
            f'In its examples, "{garment}" is far from "{body.name}" in every frame. '
            "Check that the cache plays with the rig's action, at the same frames and scale."
        )


def _train_decoder(job: LearningJob, setup: Setup, index: int, lesson: Targets, observer: Observer) -> DecoderObjective:
    skeleton, mesh, settings = job.outfit.skeleton, setup.meshes[index], job.settings
    rig = rig_of(skeleton, setup.system.body)
    candidates = candidate_features(skeleton, rig, lesson.matrices[:: len(lesson) // SAMPLED + 1])
    relevance = np.linalg.norm(feature_relevance(setup.system, index, rig, candidates), axis=0)
    cosines = candidates.features[np.argsort(-relevance)[:DECODER_INPUTS]]
    objective = DecoderObjective(mesh, job.layouts[mesh.name], lesson, cosines, skeleton, job.patches, settings.seed)
    budget = Budget(replace(settings, seconds=DECODER_SHARE * settings.seconds / len(job.layouts)))
    training = Training(objective, budget, observer, None)
    budget.start_training(reserve=1)
    training.run()
    return objective
