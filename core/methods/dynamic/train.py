"""Train the dynamic model for a bake."""

import numpy as np

from ...data.bake import BakeJob
from ...data.dynamics import Dynamics
from ...data.job import Observer
from ...models.dynamic_outfit import DynamicOutfit
from ...physics.setup import Setup
from ...poses.motion_synthesis import generate_motion
from ...poses.sampling import choose_poses
from ...training.devices import Plan, plans_for
from ...training.session import Session
from .freshness import digest_of
from .modal_analysis import first_dynamics
from .objective import DynamicObjective

CLIPS, KEY_POSES = 40, 400
ACTION_SHARE = 0.25  # of the clips, at most, are the rig's own


def train_motion(job: BakeJob, setup: Setup, observer: Observer) -> tuple[Dynamics, list[str]]:
    """The new model, and notes for the user. Every garment must have a drape."""
    system, skeleton, settings, digest = setup.system, job.outfit.skeleton, job.training, digest_of(job, setup)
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
