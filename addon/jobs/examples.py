"""Store what Blender shows as a mesh's examples, for the features that learn from them or make them."""

from pathlib import Path

from bpy.types import Object

from ..common.evaluation import at_frame, overridden, rest_pose
from ..common.mesh_arrays import key_blocks
from ..common.objects import current_scene
from ..scene.checks import check_writable
from ..scene.names import find_mesh
from ..scene.read.examples import Source, is_cache_file, read_examples
from ..scene.read.skeleton import read_skeleton
from ..scene.records.examples import save_examples
from ..scene.selection import rig_wearing


def keep_pose(obj: Object, source: Source, frame: int | None = None) -> None:
    """A source that names a shape key of the mesh is read at full strength, and left at 0."""
    key = key_blocks(obj).get(source) if isinstance(source, str) else None
    with at_frame(frame), overridden([key] if key else [], value=1.0, mute=False):
        keep_examples(obj, None if key else source, None, key.name if key else "")
    if key:
        key.value = 0


def keep_examples(obj: Object, source: Source, frames: range | None, label: str = "") -> None:
    """Over the frames, or else in the pose that is shown. They replace any of the same label, action and frames."""
    check_writable(obj)
    rig = rig_wearing(obj)
    with rest_pose(rig, []) as depsgraph:
        skeleton = read_skeleton(rig, depsgraph)
    if is_cache_file(source):
        label = Path(str(source)).name
    elif source is not None:
        source = find_mesh(source if isinstance(source, Object) else str(source), "source")
        label = source.name
    action = getattr(getattr(rig.animation_data, "action", None), "name", "")
    when = f"{frames[0]} to {frames[-1]}" if frames else current_scene().frame_current
    name = f"{label or obj.name}, {action} {when}"
    save_examples(obj, read_examples(obj, source, rig, skeleton, frames, name), skeleton)
