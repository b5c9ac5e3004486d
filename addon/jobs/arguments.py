"""Check the arguments of the public functions. Each refusal names the argument, and says what to give instead."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from ...core.data.errors import DrapeError
from ...core.data.job import DEVICES, MEMBRANES, Settings
from ..common.objects import current_scene

MAX_SEED = 2**32 - 1
MAX_MOTION = 2.0
MAX_EXAMPLE_FRAMES = 5000


def check_argument(name: str, value: object, is_valid: bool, wanted: str) -> None:
    if not is_valid:
        raise DrapeError(f"{name} is {value!r}. Give {wanted}.")


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise DrapeError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")


def check_whole_number(name: str, value: object, least: int = 1, most: float = math.inf) -> None:
    wanted = "above zero" if (least, most) == (1, math.inf) else f"from {least} to {most}"
    check_argument(name, value, is_number(value, least, most, Integral), f"a whole number {wanted}")


def check_motion_scale(name: str, value: object) -> None:
    check_argument(name, value, is_number(value, 0, MAX_MOTION), f"a number from 0 to {MAX_MOTION:g}")


def is_number(value: Any, least: float = -math.inf, most: float = math.inf, kind: Any = Real) -> bool:
    """Whether it is finite and within the bounds, which are included."""
    return isinstance(value, kind) and least <= value <= most and value not in (-math.inf, math.inf)


def checked_settings(
    minutes: float, seed: int = 0, device: str = "auto", membrane: str = "stvk", steps: int | None = None
) -> Settings:
    check_argument("minutes", minutes, is_number(minutes) and minutes > 0, "a number above zero")
    check_whole_number("seed", seed, 0, MAX_SEED)
    if steps is not None:
        check_whole_number("steps", steps)
    check_choice("device", device, DEVICES)
    check_choice("membrane", membrane, MEMBRANES)
    return Settings(seconds=60.0 * minutes, steps=steps, seed=seed, device=device, membrane=membrane)


def checked_frames(frames: Sequence[int] | None) -> range:
    """From the first frame to the last, both included. None stands for the scene's."""
    if frames is None:
        frames = current_scene().frame_start, current_scene().frame_end
    pair = isinstance(frames, tuple | list) and len(frames) == 2 and all(isinstance(end, Integral) for end in frames)
    is_valid = pair and frames[0] <= frames[1]
    check_argument("frames", frames, is_valid, "the first frame and then the last, as whole numbers")
    return range(frames[0], frames[1] + 1)
