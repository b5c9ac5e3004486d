"""Which values an argument, a flag or a key of a job file may have, and the words for that."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ...core.data.errors import DrapeError


@dataclass(frozen=True)
class Valid:
    words: str  # what to give, for the error message
    accepts: Callable[[Any], bool]
    choices: Collection[str] = ()
    is_list: bool = False  # in a job file, where one item may stand for a list of it

    def check(self, name: str, value: object) -> None:
        if not self.accepts(value):
            raise DrapeError(f"{name} is {value!r}. {'Choose' if self.choices else 'Give'} {self.words}.")


def is_number(value: Any, least: float = -math.inf, most: float = math.inf, kind: Any = Real) -> bool:
    """Whether it is finite and within the bounds, which are included."""
    return isinstance(value, kind) and least <= value <= most and value not in (-math.inf, math.inf)


def number(least: float, most: float = math.inf, noun: str = "a number", kind: Any = Real) -> Valid:
    words = f"{noun} from {least} {'up' if most == math.inf else f'to {most}'}"
    return Valid(words, lambda value: is_number(value, least, most, kind))


def whole_number(least: int, most: float = math.inf) -> Valid:
    return number(least, most, "a whole number", Integral)


def choice(choices: Collection[str], is_list: bool = False) -> Valid:
    return Valid(f"one of: {', '.join(choices)}", lambda value: value in choices, choices, is_list)


POSITIVE = Valid("a number above 0", lambda value: is_number(value) and value > 0)
