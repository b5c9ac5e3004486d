"""Flags that several commands share."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from ...core.data.job import DEVICES, Settings

_DETECTED = "default: the file's saved set-up, else detected"


def add_body_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--body", action="append", metavar="NAME", help=f"a rigged body mesh; repeat it for several ({_DETECTED})"
    )


def add_outfit_arguments(parser: argparse.ArgumentParser) -> None:
    add_body_argument(parser)
    parser.add_argument(
        "--garments",
        nargs="+",
        metavar="NAME",
        help=f"garments from inner to outer; MESH:PART takes a vertex group or material ({_DETECTED})",
    )


def add_training_arguments(parser: argparse.ArgumentParser, minutes: float | None = None) -> None:
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--minutes",
        type=positive_number,
        default=minutes or Settings.seconds / 60,
        metavar="M",
        help="time budget, start-up included (default: %(default)g)",
    )
    length.add_argument(
        "--steps", type=whole_number(1), metavar="N", help="train N steps instead, for a repeatable run"
    )
    parser.add_argument("--seed", type=whole_number(0), default=Settings.seed, metavar="N", help="default: %(default)s")
    parser.add_argument("--device", choices=DEVICES, default=Settings.device, help="default: the best one present")


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0, such as 5 or 0.5")
    return number


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {least} up")
        return int(text)

    return parse


def training_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_training_arguments` parsed, as the API's keywords."""
    return {name: getattr(arguments, name) for name in ("minutes", "steps", "seed", "device")}
