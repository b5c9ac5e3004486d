"""Take back a write that failed or was cancelled."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Mesh, Object

from ...common.mesh_arrays import mesh_of
from ...common.mirror import mirrors_of
from ...common.objects import deform_bone_names
from ..character import Character
from ..records import following
from ..records import result as record
from ..records.drivers import add_drivers, read_drivers, remove_drivers
from ..records.maps import PIN_GROUP
from ..records.original import MODIFIER_NAME, capture, restore
from ..records.shape_keys import FAMILIES, FOLLOWING, read_own_keys, set_own_keys
from .releasing import check_releasable
from .rigging import add_modifier
from .working_copy import ENTRY, put_back

_FAMILIES = (*FAMILIES, FOLLOWING)
_KEY_SETTINGS = ("slider_min", "slider_max", "value", "mute")


class Snapshot:
    """Everything that writing a result changes on one garment or attachment, an earlier result included."""

    def __init__(self, garment: Object, rig: Object) -> None:
        self._garment, self._rig, self._parent = garment, rig, garment.parent
        records = {
            record.PROPERTY: record.record_of(garment),
            following.PROPERTY: following.following_record(garment) if following.is_following(garment) else None,
        }
        self._records = {name: None if stored is None else stored.to_dict() for name, stored in records.items()}
        self._rigging = capture(garment, deform_bone_names(rig) | {PIN_GROUP})
        self._shapes = {family: read_own_keys(garment, family) for family in _FAMILIES}
        self._key_settings = {
            (name, setting): getattr(mesh_of(garment).shape_keys.key_blocks[name], setting)
            for shapes in self._shapes.values()
            for name in shapes
            for setting in _KEY_SETTINGS
        }
        self._formulas = [formula for family in _FAMILIES for formula in read_drivers(garment, family)]
        self._mesh, self._modifier_place = mesh_of(garment), garment.modifiers.find(MODIFIER_NAME)
        self._mirrors = {modifier.name: int(modifier.show_render) for modifier in mirrors_of(garment)}
        self._mirrors_off = [one.name for one in garment.modifiers if one.type == "MIRROR" and not one.show_viewport]

    def restore(self) -> None:
        garment = self._garment
        # First, since a record may be the only user of the mesh that a working copy was made from.
        for name, stored in self._records.items():
            garment.pop(name, None)
            if stored is not None:
                garment[name] = stored
        if mesh_of(garment) != self._mesh:
            put_back(garment, self._mesh, self._mirrors)
            for modifier in (one for one in mirrors_of(garment) if one.name in self._mirrors_off):
                modifier.show_viewport = modifier.show_render = False
        for family, shapes in self._shapes.items():
            remove_drivers(garment, family)
            set_own_keys(garment, shapes, family)
        for (name, setting), value in self._key_settings.items():
            setattr(mesh_of(garment).shape_keys.key_blocks[name], setting, value)
        add_drivers(garment, self._rig, self._formulas)
        if self._modifier_place >= 0 and MODIFIER_NAME not in garment.modifiers:
            add_modifier(garment, self._rig, self._modifier_place)
        restore(garment, self._rigging, self._parent)


@contextmanager
def all_or_nothing(character: Character) -> Iterator[None]:
    """Whatever follows the rig's garments now is covered too."""
    followers = following.followers_of(character.rig)
    check_releasable(followers)
    local = [obj for obj in character.attachments if obj.type == "MESH" and obj.mode != "EDIT" and obj.is_editable]
    local = [obj for obj in local if not obj.override_library]
    # Attachments come last, since their drivers read the garments' keys.
    snapshots = [Snapshot(obj, character.rig) for obj in dict.fromkeys([*character.garments, *followers, *local])]
    with ExitStack() as stack:
        for follower in followers:
            if ENTRY in following.following_record(follower):
                stack.enter_context(_kept_alive(mesh_of(follower)))
        try:
            yield
        except BaseException:
            for snapshot in snapshots:
                snapshot.restore()
            raise


@contextmanager
def _kept_alive(working_copy: Mesh) -> Iterator[None]:
    """Releasing an attachment deletes its working copy, which a snapshot may still need."""
    earlier, working_copy.use_fake_user = working_copy.use_fake_user, True
    try:
        yield
    finally:
        working_copy.use_fake_user = earlier
        if not working_copy.users:
            bpy.data.meshes.remove(working_copy)
