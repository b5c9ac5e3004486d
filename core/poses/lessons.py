"""The clips that recurrent networks are trained on, at the rate at which they tick."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ..data.arrays import Floats
from ..data.motion_descriptor import ON_TICK, RATE
from ..data.outfit import Body, Clip, Skeleton
from .motion_synthesis import SECONDS, generate_motion
from .sampling import choose_poses

KEY_POSES = 400
GENERATED_PER_ACTION = 3  # so a quarter of the clips, at most, are the rig's own
SHORTEST = 6  # frames


def at_ticks(values: Floats, fps: float) -> Floats:
    """(ticks, ...) from (frames, ...)."""
    if abs(fps - RATE) < 1e-3 or len(values) < 3:
        return values
    times = np.arange(len(values)) * (RATE / fps)
    ticks = np.minimum(np.arange(int(times[-1] + ON_TICK) + 1), times[-1])
    return Akima1DInterpolator(times, values)(ticks).astype(np.float32)


def training_motion(
    skeleton: Skeleton, body: Body, actions: Sequence[Clip], count: int, rng: np.random.Generator
) -> list[Clip]:
    """So many clips for a cleaned body. Any first few are a fair mix of generated motion and the rig's actions."""
    pieces, length = [], int(SECONDS * RATE)
    for action in (one for one in actions if np.isfinite(one.matrices).all()):
        matrices = at_ticks(action.matrices, action.fps)
        if len(matrices) >= SHORTEST and np.ptp(matrices, axis=0).any():
            pieces += [Clip(action.name, RATE, part) for part in np.array_split(matrices, -(-len(matrices) // length))]
    poses = choose_poses(skeleton, body, actions, KEY_POSES, rng).training
    generated = generate_motion(skeleton, body, poses, count, rng, RATE)
    for turn, index in enumerate(rng.permutation(len(pieces))[:count]):
        generated.insert(turn * (GENERATED_PER_ACTION + 1), pieces[index])
    return generated[:count]


def first_frames(clips: Sequence[Clip], count: int) -> list[Clip]:
    """The first clips, cut to about so many frames in all."""
    firsts, count = np.cumsum([0] + [len(clip.matrices) for clip in clips]), max(count, SHORTEST)
    pairs = zip(clips, firsts, strict=False)
    return [replace(one, matrices=one.matrices[: count - first]) for one, first in pairs if first + SHORTEST <= count]
