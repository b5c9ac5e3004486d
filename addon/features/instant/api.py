"""The public functions that drape at once. The package exports them, and docs/instant-drape.md describes them."""

from pathlib import Path

from ...common.evaluation import at_frame
from ...scene.lookup import find_character
from ...scene.names import Meshes
from .jobs import InstantDraping, PoseDraping


def instant_drape(body: Meshes = None, garments: Meshes = None, *, model: Path | str | None = None) -> list[str]:
    """Give the garments weights and live shape keys in seconds, in place of any earlier result. Returns notes."""
    return InstantDraping(find_character(body, garments), model).complete()


def drape_pose(
    body: Meshes = None, garments: Meshes = None, *, frame: int | None = None, model: Path | str | None = None
) -> list[str]:
    """Drape the garments in the pose that is shown, or in that of a frame, as one shape key. Returns notes."""
    with at_frame(frame):
        return PoseDraping(find_character(body, garments), model).complete()
