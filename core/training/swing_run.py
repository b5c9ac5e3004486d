"""Train a swing on top of finished drapes: first on examples, and then on the cloth's physics too."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch

from ..data.deformer import SliderValues
from ..data.dynamics import shaping_of
from ..data.job import Observer, Progress, Settings
from ..data.outfit import Clip
from ..models.pose_code import descriptor_for
from ..models.posed_drapes import PosedDrapes
from ..models.shape_space import ShapeSpace
from ..models.swing import SwingModel
from ..physics.setup import Setup
from ..physics.tensors import near_origin
from .devices import Plan, plans_for
from .divergence import divergence_cause
from .regression import Design, Taught, regress
from .sequences import joined_ticks
from .session import Session
from .swing_objective import Rehearsal, SwingObjective

CLOTH = Design("Learning motion from examples", shapes=64, width=96, frequencies=(0.4, 3.0))
# More steps on the examples alone would learn them by heart.
FRAMES_PER_STEP, REGRESSION_STEPS = 12, (60, 600)
STEPS_PER_CLIP, MOST_CLIPS = 6, 160

ObjectiveKind = Callable[[SwingModel, Rehearsal, Plan, np.random.Generator], SwingObjective]


@dataclass
class Lessons:
    clips: Sequence[Clip]  # at the rate of the ticks
    taught: Sequence[Taught]  # offsets from the drapes, for the first of the clips
    space: ShapeSpace | None = None  # each of the other clips gets a body from it


def clip_count(settings: Settings) -> int:
    """How much motion a training of this length can use."""
    return int(np.clip(settings.seconds if settings.steps is None else settings.steps // STEPS_PER_CLIP, 2, MOST_CLIPS))


def train_swing(
    setup: Setup,
    lessons: Lessons,
    kind: ObjectiveKind,
    settings: Settings,
    observer: Observer,
    rng: np.random.Generator,
    design: Design = CLOTH,
) -> tuple[SwingObjective, list[str]]:
    """The objective with its trained model, and notes for the user. The budget starts now."""
    started, system, skeleton, drapes = time.monotonic(), setup.system, setup.skeleton, PosedDrapes(setup)
    clips, space = lessons.clips, lessons.space
    descriptor = descriptor_for(skeleton, system.body, system.rest, system.skin, system.elements.masses, clips)
    bodies = [_body_for(clip, space, index >= len(lessons.taught), rng) for index, clip in enumerate(clips)]
    pairs = list(zip(clips, bodies, strict=True))
    frames = [
        descriptor.frames(skeleton, clip, shaping_of(drapes.networks, skeleton, clip, slid)) for clip, slid in pairs
    ]
    steps = int(np.clip(sum(one.is_known.sum() for one in lessons.taught) // FRAMES_PER_STEP, *REGRESSION_STEPS))
    steps = steps if settings.steps is None else min(steps, settings.steps)
    observer.progress(Progress(design.stage, 0.0, settings.seconds))
    # It takes seconds, and without it a stop would keep a random network.
    regressed = regress(design, descriptor, frames, lessons.taught, steps, Observer(), divergence_cause(setup), rng)

    by_clip = [[codes[:, 1:] for codes in drapes.codes(clip.matrices, slid)] for clip, slid in pairs]
    codes = [torch.cat(own, 1) for own in zip(*by_clip, strict=True)]
    for own, network in zip(codes, drapes.networks, strict=True):
        own[: network.followers] = 0  # the space's shapes stand for them
    amounts = [space.amounts(slid, skeleton) if space else np.zeros((len(clip.matrices), 0)) for clip, slid in pairs]
    matrices = joined_ticks([near_origin(clip.matrices) for clip in clips])
    rehearsal = Rehearsal(regressed, matrices, codes, space, joined_ticks(amounts))
    model = SwingModel(setup, regressed.network, regressed.shapes)
    left = max(settings.seconds - (time.monotonic() - started), settings.seconds / 2)
    session = Session(replace(settings, seconds=left), observer, starts_now=True)
    return session.train(
        lambda plan: kind(model, rehearsal, plan, rng), plans_for(system, session.device)
    ), session.notes


def _body_for(clip: Clip, space: ShapeSpace | None, is_drawn: bool, rng: np.random.Generator) -> SliderValues:
    """One for the whole clip: at random, or as it is shown."""
    if space is None:
        return {}
    drawn = space.draw(clip.matrices[:1], rng)
    return {one: np.full(len(clip.matrices), drawn[one][0] if is_drawn else one.value) for one in space.sliders}
