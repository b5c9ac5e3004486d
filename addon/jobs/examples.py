"""Keep what Blender shows as a mesh's examples."""

from contextlib import ExitStack
from pathlib import Path

from bpy.types import Object

from ..common.evaluation import at_frame, current_scene, overridden, rest_pose
from ..common.mesh_arrays import mesh_of
from ..scene.checks import check_writable
from ..scene.lookup import find_meshes, rig_wearing
from ..scene.read.examples import Source, is_cache_file, read_examples
from ..scene.read.skeleton import read_skeleton
from ..scene.records.examples import save_examples


def keep_pose(obj: Object, source: Source, frame: int | None = None) -> None:
    """A source that names a shape key of the mesh is read at full strength, and left at 0."""
    keys = mesh_of(obj).shape_keys
    block = keys.key_blocks.get(source) if keys and isinstance(source, str) else None
    with at_frame(frame), ExitStack() as stack:
        if block:
            stack.enter_context(overridden(block, "value", 1.0))
            stack.enter_context(overridden(block, "mute", False))
        keep_examples(obj, None if block else source, None, block.name if block else "")
    if block:
        block.value = 0


def keep_examples(obj: Object, source: Source, frames: range | None, label: str = "") -> None:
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
    if source is not None and not is_cache_file(source):
        (source,) = find_meshes([source if isinstance(source, Object) else str(source)], "source")
    save_examples(obj, read_examples(obj, source, rig, skeleton, frames, name), skeleton)
