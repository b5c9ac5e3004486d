"""Check the arguments that several public functions share."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

from ...core.data.errors import DrapeError
from ...core.data.job import DEVICES, MEMBRANES, Settings

MAX_SEED = 2**32 - 1
MAX_MOTION = 2.0


def checked_settings(
    minutes: float, seed: int = 0, device: str = "auto", membrane: str = "stvk", steps: int | None = None
) -> Settings:
    if not isinstance(minutes, Real) or not 0 < minutes < math.inf:
        raise DrapeError(f"minutes is {minutes!r}. Give a number above zero.")
    if not isinstance(seed, Integral) or not 0 <= seed <= MAX_SEED:
        raise DrapeError(f"seed is {seed!r}. Give a whole number from 0 to {MAX_SEED}.")
    if steps is not None and (not isinstance(steps, Integral) or steps < 1):
        raise DrapeError(f"steps is {steps!r}. Give a whole number above zero.")
    for name, value, choices in (("device", device, DEVICES), ("membrane", membrane, MEMBRANES)):
        if value not in choices:
            raise DrapeError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")
    return Settings(seconds=60.0 * minutes, steps=steps, seed=seed, device=device, membrane=membrane)


def checked_frames(frames: Sequence[int]) -> range:
    pair = isinstance(frames, tuple | list) and len(frames) == 2 and all(isinstance(end, Integral) for end in frames)
    if not pair or frames[0] > frames[1]:
        raise DrapeError(f"frames is {frames!r}. Give the first frame and then the last, as whole numbers.")
    return range(frames[0], frames[1] + 1)
