"""Keep Live Swing up to date while the artist animates."""

import bpy
from bpy.types import Action, Armature, Depsgraph, Key, Object

from ...core.data.errors import DrapeError
from ..common.mesh_arrays import key_blocks
from ..common.objects import current_scene, fps_of, rig_of, scene_meshes
from ..scene.records.model import has_live_swing
from ..scene.records.shape_keys import SWING
from ..scene.swing import refresh
from .changes import Deferred


def _swinging_rigs() -> set[Object]:
    """Not those whose swing is muted, as under a bake."""
    garments = (obj for obj in scene_meshes() if has_live_swing(obj) and not key_blocks(obj)[SWING.strength].mute)
    return set(filter(None, map(rig_of, garments)))


def _timing() -> tuple[int, int, int, float]:
    scene = current_scene()
    return scene.session_uid, scene.frame_start, scene.frame_end, fps_of(scene)


class _Watch(Deferred):
    """Its value is what went wrong, by the rig's session_uid. Scrubbing and playing start nothing."""

    is_urgent = True
    _last_timing: object = None

    def notice_edit(self, depsgraph: Depsgraph | None) -> None:
        if depsgraph is None or self._last_timing != _timing() or any(map(_moves_rigs, depsgraph.updates)):
            self._last_timing = _timing()
            if _swinging_rigs():
                self.get()

    def compute(self) -> dict[int, str]:
        faults = {}
        for rig in _swinging_rigs():
            try:
                refresh(rig)
            except DrapeError as error:
                faults[rig.session_uid] = str(error)
        return faults


def _moves_rigs(update: bpy.types.DepsgraphUpdate) -> bool:
    """Whatever moves a rig, such as the target of a constraint, updates that too."""
    block = update.id
    if isinstance(block, Object):
        return block.type == "ARMATURE" and (update.is_updated_transform or update.is_updated_geometry)
    return isinstance(block, Action | Armature | Key)


_watch = _Watch()


def swing_fault(rig: Object) -> str:
    """Why its swing could not be brought up to date, for drawing. Empty if it could."""
    return (_watch.value or {}).get(rig.session_uid, "")
