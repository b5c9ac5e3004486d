"""Get the moving outfit for a bake: from the stored dynamic model, or by training one."""

import hashlib
from typing import cast

import numpy as np

from ...data.bake import BakeJob
from ...data.deformer import Drape
from ...data.dynamics import Dynamics, GarmentDynamics
from ...data.job import Observer, Progress
from ...models.dynamic_outfit import MovingOutfit
from ...models.frozen_drape import FrozenDrape
from ...models.swing import SwingModel
from ...physics.setup import Setup
from ...poses.motion_synthesis import generate_motion
from ...poses.sampling import choose_poses
from ...training.budget import Budget
from ...training.devices import Plan, choose_device, cpu_plan, plans_for, with_fallback
from ...training.loop import Training
from .modal_analysis import first_dynamics
from .objective import DynamicObjective

CLIPS, KEY_POSES = 40, 400
ACTION_SHARE = 0.25  # of the clips, at most, are the rig's own


def moving_outfit(
    job: BakeJob, setup: Setup, budget: Budget, observer: Observer, notes: list[str]
) -> tuple[MovingOutfit, Dynamics | None]:
    """The outfit on the CPU, and its dynamic model if that had to be trained. Every garment must have a drape."""
    cpu, digest = cpu_plan(), _digest(job, setup)
    if job.settings.motion == 0:
        return _assemble(job, setup, [], cpu), None
    if job.dynamics is not None and job.dynamics.static_digest == digest:
        return _assemble(job, setup, job.dynamics.garments, cpu), None
    trained = Dynamics(digest, _train(job, setup, budget, observer, notes))
    return _assemble(job, setup, trained.garments, cpu), trained


def _train(job: BakeJob, setup: Setup, budget: Budget, observer: Observer, notes: list[str]) -> list[GarmentDynamics]:
    system, skeleton, settings = setup.system, job.outfit.skeleton, job.training
    observer.progress(Progress("Making motion to learn from", 0.0, settings.seconds))
    rng = np.random.default_rng(settings.seed)
    count = CLIPS if settings.steps is None else int(np.clip(settings.steps // 8, 2, CLIPS))
    poses = choose_poses(skeleton, system.body, job.clips, KEY_POSES, rng).training
    held_out, *clips = generate_motion(skeleton, system.body, poses, count + 1, rng)
    actions = [clip for clip in job.clips if len(clip.matrices) > 8 and np.isfinite(clip.matrices).all()]
    clips += [actions[index] for index in rng.permutation(2 * len(actions))[: int(ACTION_SHARE * count)] // 2]

    clearances = np.split(system.clearances, system.firsts[1:-1])
    guesses = [
        first_dynamics(mesh, pin, clearance, len(cast(Drape, drape).keys) + 1, system.scale, rng)
        for mesh, pin, clearance, drape in zip(setup.meshes, setup.pins, clearances, setup.drapes, strict=True)
    ]

    def attempt(plan: Plan) -> list[GarmentDynamics]:
        outfit = _assemble(job, setup, guesses, plan)
        training = Training(DynamicObjective(setup, outfit, plan.batch, clips, held_out, rng), budget, observer, None)
        budget.start_training(reserve=1)
        training.run()
        return [swing.export() for swing in outfit.swings]

    return with_fallback(plans_for(system, choose_device(settings.device)), attempt, notes)


def _assemble(job: BakeJob, setup: Setup, garments: list[GarmentDynamics], plan: Plan) -> MovingOutfit:
    system = setup.system
    masses = np.split(system.elements.masses, system.firsts[1:-1])
    drapes = [
        FrozenDrape(cast(Drape, drape), mesh, job.outfit.skeleton, plan.device)
        for drape, mesh in zip(setup.drapes, setup.meshes, strict=True)
    ]
    swings = [SwingModel(*parts, system.scale) for parts in zip(setup.meshes, masses, garments, strict=False)]
    return MovingOutfit(drapes, swings, plan.backend(system)).to(plan.device)


def _digest(job: BakeJob, setup: Setup) -> str:
    """Changes with whatever a dynamic model depends on. Networks are stored exactly, so they stand for the drapes."""
    arrays = [job.outfit.gravity]
    for garment, drape in zip(job.outfit.garments, setup.drapes, strict=True):
        arrays += [layer.weights for layer in cast(Drape, drape).network.layers]
        arrays += [values for values in vars(garment.material).values() if values is not None]
    return hashlib.sha256(b"".join(np.asarray(array, np.float32).tobytes() for array in arrays)).hexdigest()
