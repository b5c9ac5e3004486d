"""The public functions for examples. The package exports them, and docs/learning.md describes them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path

from bpy.types import Object

from ...core.data.errors import DrapeError
from ...core.data.examples import GENERATED_FRAMES, PHYSICS, LearnReport
from ...core.data.job import Progress
from ..api import checked_settings
from ..bake.options import checked_frames
from ..character import Character, Meshes, find_character, find_meshes, rig_wearing
from ..jobs import completed
from ..mesh_arrays import mesh_of
from ..read.checks import check_writable
from ..read.evaluation import at_frame, current_scene, overridden, rest_pose
from ..read.limits import check_limit
from ..read.skeleton import read_skeleton
from .generating import Generating
from .job import Learning
from .sources import SIMULATING, Source, is_cache_file, read_examples
from .storage import PROPERTY, listed_examples, save_examples

MOST_FRAMES = 5000


def add_examples(mesh: Object | str, source: Source = None, *, frames: Sequence[int] | None = None) -> int:
    """Keep the scene's frames of a simulation as examples for the mesh. Returns their number."""
    scene = current_scene()
    played = checked_frames((scene.frame_start, scene.frame_end) if frames is None else frames)
    check_limit("The frame range", len(played), MOST_FRAMES, "frames", "Choose a shorter one.")
    _add(find_meshes([mesh], "mesh")[0], source, played)
    return len(played)


def add_example_pose(mesh: Object | str, source: Source = None, *, frame: int | None = None) -> None:
    """Keep one sculpted pose as an example. If the source is a shape key of the mesh, that is set to 0 afterwards."""
    (obj,) = find_meshes([mesh], "mesh")
    keys = mesh_of(obj).shape_keys
    block = keys.key_blocks.get(source) if keys and isinstance(source, str) else None
    with at_frame(frame), ExitStack() as stack:
        if block:
            stack.enter_context(overridden(block, "value", 1.0))
            stack.enter_context(overridden(block, "mute", False))
        _add(obj, None if block else source, None, block.name if block else "")
    if block:
        block.value = 0


def _add(obj: Object, source: Source, frames: range | None, label: str = "") -> None:
    check_writable(obj)
    rig = rig_wearing(obj)
    with rest_pose(rig, []) as depsgraph:
        skeleton = read_skeleton(rig, depsgraph)
    label = label or (
        Path(str(source)).name if is_cache_file(source) else getattr(source, "name", str(source or obj.name))
    )
    action = getattr(getattr(rig.animation_data, "action", None), "name", "")
    name = (
        f"{label}, {action} {frames[0]} to {frames[-1]}"
        if frames
        else f"{label}, {action} {current_scene().frame_current}"
    )
    save_examples(obj, read_examples(obj, source, rig, skeleton, frames, name), skeleton)


def generate_examples(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    frames: int = GENERATED_FRAMES,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> int:
    """Run Blender's Cloth over about this many frames of sampled motion, and keep them. Returns their number."""
    if not isinstance(frames, Integral) or not 0 < frames <= MOST_FRAMES:
        raise DrapeError(f"frames is {frames!r}. Give a whole number from 1 to {MOST_FRAMES}.")
    return completed(Generating(find_character(body, garments), frames, checked_settings(1, seed).seed), progress)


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
    progress: Callable[[Progress], object] | None = None,
) -> LearnReport:
    """Train live cloth that looks like the garments' examples."""
    settings, character = checked_settings(minutes, seed, device, steps=steps), find_character(body, garments)
    adopt_simulations(character)
    return completed(Learning(character, settings, physics, model, patches), progress)


def adopt_simulations(character: Character, frames: Sequence[int] | None = None) -> None:
    """A garment with no examples takes them from its own Cloth or cache modifier, if it has one."""
    for garment in character.garments:
        if not listed_examples(garment) and any(
            one.type in SIMULATING and one.show_viewport for one in garment.modifiers
        ):
            add_examples(garment, frames=frames)
