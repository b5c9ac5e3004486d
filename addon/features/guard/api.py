"""The public functions that keep skin from showing. docs/guard.md describes them."""

from ...jobs.job import OnProgress
from ...scene.guard.covered import unmask
from ...scene.guard.guarding import guard_garments, renew_guard, unguard
from ...scene.lookup import find_character
from ...scene.names import Meshes
from ...scene.read.body import body_meshes
from .job import SkinHiding


def guard(body: Meshes = None, garments: Meshes = None) -> None:
    """Keep the garments, inner to outer, out of the skin and over one another at playback. Each needs a result."""
    guard_garments(find_character(body, garments))


def remove_guard(body: Meshes = None, garments: Meshes = None) -> None:
    """Take Guard off the garments. Their results stay."""
    character = find_character(body, garments)
    unguard(character.garments)
    renew_guard(character.wearing([]), after_removal=True)


def hide_covered_skin(body: Meshes = None, garments: Meshes = None, *, progress: OnProgress = None) -> list[str]:
    """Mask the skin that the garments cover in every pose. Each needs a result. Returns notes."""
    return SkinHiding(find_character(body, garments)).complete(progress)


def show_covered_skin(body: Meshes = None, garments: Meshes = None) -> None:
    """Take that mask off the body."""
    unmask(body_meshes(find_character(body, garments)))
