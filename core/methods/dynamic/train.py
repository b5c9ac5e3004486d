"""Train the dynamic model."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.bake import BakeJob
from ...data.dynamics import LearnedMotion, digest_of, networks_of
from ...data.job import Observer, Progress
from ...data.outfit import Clip
from ...models.shape_space import ShapeSpace, body_shape_space
from ...physics.setup import Setup
from ...poses.lessons import first_frames, training_motion
from ...training.regression import Taught
from ...training.swing_run import Lessons, clip_count, train_swing
from .objective import SnugObjective

ROLLING_SHARE = 0.7  # of the time
FRAMES_PER_STEP = 4  # that are rolled out, if the budget is one of steps
MOST_NUMBERS = 1e8  # in all the roll-outs

# For the first of some clips, the solver's (frames, vertices, 3) offsets from the drapes, m, until a `time.monotonic`.
Teacher = Callable[[Sequence[Clip], float | None], list[Floats]]


def train_motion(job: BakeJob, setup: Setup, teacher: Teacher, observer: Observer) -> LearnedMotion:
    """Every garment must have a drape."""
    settings, rng = job.training, np.random.default_rng(job.training.seed)
    left = max(settings.seconds - (time.time() - observer.started), settings.seconds / 2)
    end = time.monotonic() + left
    observer.progress(Progress("Making motion to learn from", 0.0, left))
    clips = training_motion(setup.skeleton, setup.system.body, job.clips, clip_count(settings), rng)
    most = int(MOST_NUMBERS // setup.system.rest.size)
    if settings.steps is None:
        offsets = teacher(first_frames(clips, most), end - (1 - ROLLING_SHARE) * left)
    else:
        offsets = teacher(first_frames(clips, min(FRAMES_PER_STEP * settings.steps, most)), None)
    rolled = [replace(clip, matrices=clip.matrices[: len(own)]) for clip, own in zip(clips, offsets, strict=False)]
    taught = [Taught(own, np.ones(len(own), bool)) for own in offsets]
    lessons = Lessons([*rolled, *clips[len(rolled) :]], taught, _bodies(job, setup))
    settings = replace(settings, seconds=max(end - time.monotonic(), (1 - ROLLING_SHARE) * left / 2))
    objective, notes = train_swing(setup, lessons, SnugObjective, settings, observer, rng)
    return LearnedMotion(objective.model.export(digest_of(job.outfit, job.deformer), objective.played()), notes)


def _bodies(job: BakeJob, setup: Setup) -> ShapeSpace | None:
    """Those that the drapes were trained for."""
    read = {slider for network in networks_of(job.deformer) for slider in network.sliders}
    moving = [key for key in job.shot.moving_keys if key.slider in read]
    is_apart = job.body_range and {key.slider for key in job.body_range.keys}.isdisjoint(key.slider for key in moving)
    return body_shape_space(setup, job.body_range if is_apart else None, moving, None)
