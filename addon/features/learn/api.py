"""The public functions for examples. The package exports them, and docs/learning.md describes them."""

from collections.abc import Sequence

from bpy.types import Object

from ....core.data.examples import GENERATED_FRAMES, PHYSICS, LearnReport
from ...common.limits import check_limit
from ...jobs.arguments import MAX_EXAMPLE_FRAMES, checked_frames, checked_settings
from ...jobs.examples import keep_examples, keep_pose
from ...jobs.job import OnProgress
from ...scene.character import Character
from ...scene.checks import check_writable
from ...scene.lookup import find_character
from ...scene.names import Meshes, find_mesh, find_meshes
from ...scene.read.examples import SIMULATING, Source
from ...scene.records.examples import PROPERTY, listed_examples
from .generating import Generating
from .job import Learning


def add_examples(mesh: Object | str, source: Source = None, *, frames: Sequence[int] | None = None) -> int:
    """Keep the scene's frames of a simulation as examples for the mesh. Returns their number."""
    played = example_frames(frames)
    keep_examples(find_mesh(mesh, "mesh"), source, played)
    return len(played)


def example_frames(frames: Sequence[int] | None = None) -> range:
    played = checked_frames(frames)
    check_limit("The frame range", len(played), MAX_EXAMPLE_FRAMES, "frames", "Choose a shorter one.")
    return played


def add_example_pose(mesh: Object | str, source: Source = None, *, frame: int | None = None) -> None:
    """Keep one sculpted pose as an example. If the source is a shape key of the mesh, that is set to 0 afterwards."""
    keep_pose(find_mesh(mesh, "mesh"), source, frame)


def generate_examples(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    frames: int = GENERATED_FRAMES,
    simulator: str = "solver",
    seed: int = 0,
    progress: OnProgress = None,
) -> int:
    """Simulate about this many frames of sampled motion, and keep them. Returns their number."""
    return Generating(find_character(body, garments), frames, seed, simulator).complete(progress)


def clear_examples(meshes: Meshes = None) -> None:
    """By default those of the character's garments. What was learned from them stays."""
    for obj in find_character().garments if meshes is None else find_meshes(meshes, "mesh"):
        check_writable(obj)
        obj.pop(PROPERTY, None)


def learn(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    physics: float = PHYSICS,
    model: str = "keys",
    patches: bool = False,
    minutes: float = 2.0,
    steps: int | None = None,
    seed: int = 0,
    device: str = "auto",
    progress: OnProgress = None,
) -> LearnReport:
    """Train live cloth that looks like the garments' examples."""
    settings, character = checked_settings(minutes, seed, device, steps=steps), find_character(body, garments)
    adopt_simulations(character)
    return Learning(character, settings, physics, model, patches).complete(progress)


def adopt_simulations(character: Character, frames: Sequence[int] | None = None) -> None:
    """A garment with no examples takes them from its own Cloth or cache modifier, if it has one."""
    for garment in character.garments:
        is_simulated = any(one.type in SIMULATING and one.show_viewport for one in garment.modifiers)
        if not listed_examples(garment) and is_simulated:
            add_examples(garment, frames=frames)
