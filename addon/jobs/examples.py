"""Store what Blender shows as a mesh's examples, for the features that learn from them or make them."""

from pathlib import Path

import numpy as np
from bpy.types import Object

from ...core.data.examples import Examples
from ..common.evaluation import at_frame, overridden, rest_pose
from ..common.mesh_arrays import key_blocks
from ..common.objects import current_scene
from ..common.text_files import readable
from ..scene.character import Character
from ..scene.checks import check_writable
from ..scene.names import find_mesh
from ..scene.read.body import read_body
from ..scene.read.example_space import Reading, find_reading
from ..scene.read.examples import CACHES, Source, is_cache_file, play_source
from ..scene.read.outfit import read_garment
from ..scene.read.skeleton import read_skeleton
from ..scene.records.examples import save_examples
from ..scene.records.part import part_names
from ..scene.records.setup import saved_character
from ..scene.roles.detection import NoBodyError, detect_bodies
from ..scene.selection import rig_wearing


def keep_pose(obj: Object, source: Source, frame: int | None = None) -> list[str]:
    """A source that names a shape key of the mesh is read at full strength, and left at 0. Returns notes."""
    key = key_blocks(obj).get(source) if isinstance(source, str) else None
    with at_frame(frame), overridden([key] if key else [], value=1.0, mute=False):
        notes = keep_examples(obj, None if key else source, None, key.name if key else "")
    if key:
        key.value = 0
    return notes


def keep_examples(obj: Object, source: Source, frames: range | None, label: str = "") -> list[str]:
    """Over the frames, or else in the pose that is shown. They replace any of the same label, action and frames.

    Returns a note if they had to be read in other axes, another unit or another space.
    """
    check_writable(obj)
    rig = rig_wearing(obj)
    with rest_pose(rig, []) as depsgraph:
        skeleton = read_skeleton(rig, depsgraph)
    if is_cache_file(source):
        label = readable(Path(str(source)).name)
    elif source is not None:
        source = find_mesh(source if isinstance(source, Object) else str(source), "source")
        label = source.name
    action = getattr(getattr(rig.animation_data, "action", None), "name", "")
    when = f"{frames[0]} to {frames[-1]}" if frames else current_scene().frame_current
    name = f"{label or obj.name}, {action} {when}"
    played, reading = play_source(obj, source, rig, skeleton, frames, name), None
    what = f"'{label}'" if is_cache_file(source) else f'"{label}"' if source else "The cache"
    if source or (frames and any(one.type in CACHES and one.show_viewport for one in obj.modifiers)):
        bodies = _bodies_under(obj, source, rig)
        with rest_pose(rig, [*bodies, obj]) as depsgraph:
            garment, body = (
                read_garment(obj, skeleton, depsgraph),
                read_body(Character(rig, bodies), skeleton, depsgraph),
            )
        reading = find_reading(what, played.written, played.spaces, garment, body, played.clip.matrices)
    note = f'{what} was read {reading}, since that fits "{obj.name}".' if reading else ""
    positions = (reading or Reading(played.spaces[0], np.eye(3), 1)).positions(played.written)
    save_examples(obj, Examples(obj.name, played.clip, positions, is_sculpted=frames is None), skeleton, note)
    return [note] if note else []


def _bodies_under(obj: Object, source: Source, rig: Object) -> list[Object]:
    """A body that is given examples of soft tissue may be the rig's only one."""
    others = [one for one in (obj, source) if isinstance(one, Object) and not part_names(one)]
    try:
        return saved_character(rig).bodies or detect_bodies(rig, others)
    except NoBodyError:
        return [obj]
