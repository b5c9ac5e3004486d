"""A cache of the roles that were last detected. Detection is slow, and runs again only when its inputs change."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.data.arrays import Bools, Ints
from ...core.data.errors import DrapeError
from ...core.data.roles import Role
from ..common.handle import Handle, found
from ..common.mesh_arrays import digest, fingerprint, mesh_of, read_array, read_ints
from ..common.objects import armature_of, is_animated, rig_of, scene_meshes
from ..scene.character import Character
from ..scene.records.maps import PAINTED_GROUPS
from ..scene.records.part import part_names
from ..scene.records.result import has_result
from ..scene.records.roles import stored_roles
from ..scene.roles.detection import detect_roles
from ..scene.roles.role_map import RoleMap


class RoleMapHandle:
    """A RoleMap that holds its objects by handles, so that it survives undo and renaming."""

    def __init__(self, role_map: RoleMap) -> None:
        self._meshes: list[tuple[Handle, Ints, Bools | None]] = [
            (Handle(obj), roles, role_map.candidates.get(obj)) for obj, roles in role_map.roles.items()
        ]
        self._order = [Handle(obj) for obj in role_map.order]

    def get(self) -> RoleMap:
        """Without the meshes that have since been deleted, or have gained or lost faces."""
        role_map = RoleMap({}, order=found(self._order))
        for handle, roles, candidates in self._meshes:
            obj = handle.find()
            if obj is not None and len(mesh_of(obj).polygons) == len(roles):
                role_map.roles[obj] = roles
                if candidates is not None:
                    role_map.candidates[obj] = candidates
        return role_map


@dataclass
class _Detection:
    rig: int  # its session_uid
    key: list[object]
    outcome: RoleMapHandle | str  # or why there is none


_last: _Detection | None = None


def detected_roles(saved: Character) -> RoleMap:
    """The bodies and garments that are saved on the rig are taken as given."""
    global _last
    rig = saved.rig
    meshes = [obj for obj in scene_meshes() if rig_of(obj) in (rig, None)]
    is_editing = any(obj.mode == "EDIT" for obj in (rig, *meshes))  # where a mesh's data cannot be relied on
    key = [] if is_editing else _cache_key(saved, meshes)
    if _last is None or _last.rig != rig.session_uid or not (is_editing or _last.key == key):
        try:
            outcome: RoleMapHandle | str = RoleMapHandle(detect_roles(saved))
        except DrapeError as error:
            outcome = str(error)
        _last = _Detection(rig.session_uid, key, outcome)
    if isinstance(_last.outcome, str):
        raise DrapeError(_last.outcome)
    return _last.outcome.get()


def with_candidates(rig: Object, role_map: RoleMap) -> RoleMap:
    """Add the detected candidates for cloth to saved roles, or accepting one would drop the others from the panel."""
    if _last is not None and _last.rig == rig.session_uid and isinstance(_last.outcome, RoleMapHandle):
        for obj, faces in _last.outcome.get().candidates.items():
            if obj in role_map.roles:
                role_map.candidates[obj] = faces & np.isin(role_map.roles[obj], (Role.BODY, Role.ALONE))
    return role_map


def _cache_key(saved: Character, meshes: list[Object]) -> list[object]:
    """What detection depends on, except for the values of weights, which are slow to read."""
    rig = saved.rig
    has_bare_meshes = any(rig_of(obj) is None and obj.visible_get() for obj in meshes)
    return [
        [[obj.session_uid for obj in listed] for listed in (saved.bodies, saved.garments)],
        read_array(armature_of(rig).bones, "matrix_local", 16).tobytes(),
        _placement(rig) if has_bare_meshes else None,
        *map(_mesh_key, meshes),
    ]


def _mesh_key(obj: Object) -> object:
    mesh, roles = mesh_of(obj), stored_roles(obj)
    faces = digest(read_ints(mesh.polygons, "material_index"), b"" if roles is None else roles)
    return (
        (obj.session_uid, obj.name, obj.visible_get(), rig_of(obj) is None, _placement(obj)),
        (fingerprint(mesh), faces, part_names(obj), has_result(obj)),
        [slot.name for slot in obj.material_slots],
        [group.name for group in obj.vertex_groups if group.name not in PAINTED_GROUPS.values()],
        [modifier.type for modifier in obj.modifiers if modifier.show_viewport],
    )


def _placement(obj: Object) -> object:
    return None if is_animated(obj) else obj.matrix_basis.copy()
