"""The public functions for Live Swing. The package exports them, and docs/live-swing.md describes them."""

from ....core.data.errors import DrapeError
from ...jobs.arguments import MOTION_MINUTES, checked_settings
from ...jobs.job import OnProgress
from ...scene import swing
from ...scene.linked import drop_idle_shot_meshes
from ...scene.lookup import find_character
from ...scene.names import Meshes
from .job import Swinging


def live_swing(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    relearn: bool = False,
    minutes: float = MOTION_MINUTES,
    steps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: OnProgress = None,
) -> list[str]:
    """Let simulated garments swing on the timeline. Their motion is learned first if it is missing. Returns notes."""
    settings = checked_settings(minutes, seed, device, steps=steps)
    return Swinging(find_character(body, garments), settings, relearn).complete(progress)


def refresh_live_swing(body: Meshes = None, garments: Meshes = None) -> None:
    """Bring the swing up to date with what the scene plays. With a window, the add-on does that by itself."""
    character = find_character(body, garments)
    if not swing.swinging_garments(character.rig):
        raise DrapeError(f'Live Swing is off for "{character.rig.name}", so there is nothing to refresh. Turn it on.')
    swing.refresh(character.rig)


def remove_live_swing(body: Meshes = None, garments: Meshes = None) -> None:
    """Take the swing's keys off the character. What was learned stays."""
    character = find_character(body, garments)
    swing.turn_off(character)
    drop_idle_shot_meshes(character)
