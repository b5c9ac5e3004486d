"""Train the dynamic model for a bake, unless the stored one still fits."""

import hashlib
from typing import cast

import numpy as np

from ...data.bake import BakeJob
from ...data.deformer import Drape
from ...data.dynamics import Dynamics
from ...data.job import Observer
from ...models.dynamic_outfit import DynamicOutfit
from ...physics.setup import Setup
from ...poses.motion_synthesis import generate_motion
from ...poses.sampling import choose_poses
from ...training.devices import Plan, plans_for
from ...training.session import Session
from .modal_analysis import first_dynamics
from .objective import DynamicObjective

CLIPS, KEY_POSES = 40, 400
ACTION_SHARE = 0.25  # of the clips, at most, are the rig's own


def train_if_needed(job: BakeJob, setup: Setup, observer: Observer) -> tuple[Dynamics | None, list[str]]:
    """The new model, if any, and notes for the user. Every garment must have a drape."""
    system, skeleton, settings, digest = setup.system, job.outfit.skeleton, job.training, _digest(job, setup)
    if job.settings.motion == 0 or (job.dynamics is not None and job.dynamics.static_digest == digest):
        return None, []
    session, rng = Session(settings, observer), np.random.default_rng(settings.seed)
    session.announce("Making motion to learn from")
    count = CLIPS if settings.steps is None else int(np.clip(settings.steps // 8, 2, CLIPS))
    poses = choose_poses(skeleton, system.body, job.clips, KEY_POSES, rng).training
    held_out, *clips = generate_motion(skeleton, system.body, poses, count + 1, rng)
    actions = [clip for clip in job.clips if len(clip.matrices) > 8 and np.isfinite(clip.matrices).all()]
    clips += [actions[index] for index in rng.permutation(2 * len(actions))[: int(ACTION_SHARE * count)] // 2]
    guesses = [first_dynamics(setup, index, rng) for index in range(len(setup.meshes))]

    def objective_for(plan: Plan) -> DynamicObjective:
        model = DynamicOutfit(setup, guesses, plan.backend(system), plan.device)
        return DynamicObjective(model, plan, clips, held_out, rng)

    model = session.train(objective_for, plans_for(system, session.device)).model
    return Dynamics(digest, [swing.export() for swing in model.swings]), session.notes


def _digest(job: BakeJob, setup: Setup) -> str:
    """Changes with whatever a dynamic model depends on. Networks are stored exactly, so they stand for the drapes."""
    arrays = [job.outfit.gravity]
    for garment, drape in zip(job.outfit.garments, setup.drapes, strict=True):
        arrays += [layer.weights for layer in cast(Drape, drape).network.layers]
        arrays += [values for values in vars(garment.material).values() if values is not None]
    return hashlib.sha256(b"".join(np.asarray(array, np.float32).tobytes() for array in arrays)).hexdigest()
