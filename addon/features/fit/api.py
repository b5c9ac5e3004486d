"""The public functions for fitting. The package exports them, and docs/fitting.md describes them."""

from collections.abc import Sequence

from ....core.data.errors import DrapeError
from ....core.data.job import Report
from ...common.evaluation import at_frame
from ...jobs.arguments import checked_settings
from ...jobs.job import OnProgress
from ...scene.attachments.following import update_attachments
from ...scene.character import Character
from ...scene.checks import check_takes_results
from ...scene.lookup import find_character, find_posed_character
from ...scene.names import Meshes
from ...scene.records.model import is_fitted
from ...scene.write.fit import erase_fit
from ...scene.write.snapshot import all_or_nothing
from .jobs import Fitting, Moving, Unposing, Untangling

FIT_MINUTES = 1.0


def fit(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    keys: Sequence[str] | str | None = None,
    minutes: float = FIT_MINUTES,
    steps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: OnProgress = None,
) -> Report:
    """Make the garments follow the body's shape keys, and give each a tightness and a length slider."""
    settings = checked_settings(minutes, seed, device, steps=steps)
    names = [keys] if isinstance(keys, str) else keys
    return Fitting(find_character(body, garments), names, settings).complete(progress)


def remove_fit(body: Meshes = None, garments: Meshes = None) -> None:
    """Take away what `fit` added, but for the skin weights."""
    character = find_character(body, garments)
    fitted = list(filter(is_fitted, character.garments))
    if not fitted:
        raise DrapeError(f'No garment of "{character.rig.name}" is fitted, so there is nothing to remove.')
    for garment in fitted:
        check_takes_results(garment)
    with all_or_nothing(character.wearing(fitted)):
        for garment in fitted:
            erase_fit(garment)
        update_attachments(character.rig)


def untangle(body: Meshes = None, garments: Meshes = None) -> list[str]:
    """Put the garments outside the body and over one another, from inner to outer, as a shape key. Returns notes."""
    return Untangling(find_character(body, garments)).complete()


def unpose(body: Meshes = None, garments: Meshes = None, *, frame: int | None = None) -> list[str]:
    """Bring garments that were modelled on the posed character into its rest pose, and skin them. Returns notes."""
    with at_frame(frame):
        return Unposing(find_posed_character(body, garments)).complete()


def move_to_body(to: Meshes, body: Meshes = None, garments: Meshes = None) -> list[str]:
    """Put the garments on another body of the same topology, and skin them to its rig. Returns notes."""
    return start_move(find_character(body, garments), to).complete()


def start_move(source: Character, to: Meshes) -> Moving:
    target = find_character(to, source.garments)
    if to is None or set(target.bodies) & set(source.bodies):
        raise DrapeError(f'The garments are on "{source.bodies[0].name}" already. Name another body to move them to.')
    return Moving(source, target)
