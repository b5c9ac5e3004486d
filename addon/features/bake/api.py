"""The public functions for baking. The package exports them, and docs/bake-and-export.md describes them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from bpy.types import Action, Object

from ....core.data.baked import BakeReport
from ....core.data.errors import DrapeError
from ...jobs.arguments import checked_settings
from ...jobs.job import OnProgress
from ...jobs.simulation import Simulation
from ...scene.attachments.following import update_attachments
from ...scene.checks import check_writable
from ...scene.lookup import find_character
from ...scene.names import Meshes, find_meshes
from ...scene.records.following import followers_of
from ...scene.records.model import is_trained
from ...scene.write import playback
from ...scene.write.restoring import check_releasable
from .job import Baking
from .options import MOTION_MINUTES, BakeOptions
from .shot import Floor


def bake(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    action: Action | str | None = None,
    frames: Sequence[int] | None = None,
    name: str | None = None,
    motion: float = 1.0,
    polish: bool = True,
    loop: bool = False,
    colliders: Iterable[Object | str] = (),
    floor: Floor = "auto",
    output: str = "keys",
    tolerance: float = 1.0,
    cache_folder: Path | str | None = None,
    minutes: float = 2.0,
    motion_minutes: float = MOTION_MINUTES,
    steps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: OnProgress = None,
) -> BakeReport:
    """Simulate the shot with motion and clean contact, and show it. Whatever is not trained yet is trained first."""
    static = checked_settings(minutes, seed, device, steps=steps)
    dynamic = checked_settings(motion_minutes, seed, device, steps=steps)
    character = find_character(body, garments)
    obstacles = list(dict.fromkeys(find_meshes(colliders, "collider"))) if colliders else []
    options = BakeOptions(action, frames, name, motion, polish, loop, obstacles, floor, output, tolerance, cache_folder)
    options.check(character)
    notes = [] if is_trained(character) else Simulation(character, static).complete(progress).notes
    report = Baking(character, options, dynamic).complete(progress)
    report.notes[:0] = notes
    return report


def list_bakes(body: Meshes = None, garments: Meshes = None) -> list[str]:
    """The names of the character's bakes."""
    return playback.bake_names(find_character(body, garments).garments)


def show_bake(name: str | None, body: Meshes = None, garments: Meshes = None) -> None:
    """Play the named bake, with the action that it was made for; None plays the live drape."""
    character = find_character(body, garments)
    for garment in character.garments:
        check_writable(garment)
    if name is None:
        playback.show_live(character.garments)
    else:
        playback.show_bake(character, name)


def free_bake(name: str | None = None, body: Meshes = None, garments: Meshes = None) -> None:
    """Delete the named bake, or else the one that is shown. The trained models stay."""
    character = find_character(body, garments)
    if name is None:
        shown = playback.shown_bake(character.garments)
        if shown is None:
            raise DrapeError("No bake is shown. Name the one to free.")
        name = shown.name
    parts = playback.parts_of(character.garments, name)
    for garment in parts:
        check_writable(garment)
    check_releasable(followers_of(character.rig))
    for garment, part in parts.items():
        playback.free(garment, part)
    update_attachments(character.rig)
