"""Sizes beyond which a job would run out of memory or never end. docs/characters.md lists them."""

from ...core.data.errors import DrapeError

MAX_GARMENT_VERTICES = 1_000_000
MAX_BODY_VERTICES = 2_000_000  # of one mesh, after its modifiers
MAX_BONES = 2_000
MAX_FRAME_RANGE = 100_000  # read frame by frame; training skips frames instead


def check_limit(subject: str, count: int, limit: int, things: str, fix: str) -> None:
    if count > limit:
        raise DrapeError(f"{subject} has {count:,} {things}, and the limit is {limit:,}. {fix}")
