"""Change roles as the artist asks. The first change saves them all, and detection then leaves them alone."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import Role
from ...common.mesh_arrays import digest
from ...common.objects import armature_modifiers, rig_of
from ..character import Character
from ..checks import check_takes_results
from ..read.props import meshes_on
from ..records.part import parts_kept, save_part
from ..records.result import has_result
from ..records.roles import can_store_roles, store_roles
from ..records.setup import save_character, save_choice
from ..records.summary import Summary, load_summary, save_summary
from .detection import detect_roles, suggest_order
from .role_map import RoleMap, is_partly_cloth, save_roles, saved_roles

_SIMULATED_WITH = "roles:"  # among a summary's inputs, once a role has been changed


class Change(NamedTuple):
    obj: Object
    faces: Bools  # (faces,)
    role: Role


def change_roles(rig: Object, role_map: RoleMap, changes: Sequence[Change]) -> RoleMap:
    """Make the changes in order, all or none, and save all the rig's roles with them."""
    check_own_rig(rig)
    changed = mark_changes(rig, role_map, changes)
    save_character(changed.character(rig))
    save_choice(rig, "has_roles", True)
    _note_simulated_roles(role_map)
    rig.update_tag()  # the sidebar looks again only after an update, and Blender sends none for these
    return changed


def mark_changes(rig: Object, role_map: RoleMap, changes: Sequence[Change]) -> RoleMap:
    """As change_roles, but only the meshes are marked, which `parts_kept` can take back."""
    changed = RoleMap(dict(role_map.roles), dict(role_map.candidates), role_map.garments)
    for obj, faces, role in changes:
        if not faces.any():
            raise DrapeError(f'That piece holds no whole face of "{obj.name}". Assign faces to it, or choose another.')
        changed.roles[obj] = np.where(faces, role, changed.roles.get(obj, Role.ALONE))
        changed.candidates[obj] = changed.candidates.get(obj, False) & ~faces
    touched = list(dict.fromkeys(change.obj for change in changes))
    for obj in touched:
        _check(rig, obj, changed.roles[obj], was_cloth=obj in role_map.garments)
    if not changed.bodies:
        raise DrapeError(f'That would leave "{rig.name}" without a body. Make another piece the body first.')
    mark_meshes(
        changed, [obj for obj in touched if not np.array_equal(changed.roles[obj], role_map.roles.get(obj, ()))]
    )
    changed.order = _layers(rig, changed, role_map.garments)
    return changed


def detect_again(rig: Object, listed: list[Object]) -> RoleMap:
    """Forget the artist's choices, but for meshes that carry a result, and save what is found."""
    with parts_kept(only_on_failure=True):
        for obj in {*listed, *meshes_on(rig)}:
            if not has_result(obj) and can_store_roles(obj):
                store_roles(obj, None)
                save_part(obj, [])
        role_map = detect_roles(Character(rig))
        check_own_rig(rig)
        mark_meshes(role_map)
        save_character(role_map.character(rig))
    save_choice(rig, "has_roles", False)
    return role_map


def mark_meshes(role_map: RoleMap, changed: Collection[Object] = ()) -> None:
    """Save the roles on the meshes. One that has them already is not touched, so a vertex group stays its cloth."""
    with parts_kept(only_on_failure=True):
        for obj, roles in role_map.roles.items():
            listed_as = next((role for role in (Role.CLOTH, Role.BODY, Role.ATTACHMENT) if role in roles), Role.ALONE)
            if obj not in changed and not np.array_equal(roles, saved_roles(obj, listed_as)):
                save_roles(obj, roles)
        for obj in changed:  # last, since objects may share a mesh
            save_roles(obj, role_map.roles[obj])


def check_own_rig(rig: Object) -> None:
    if rig.library:
        raise DrapeError(f'Rig "{rig.name}" is linked from another file. Make a library override of it.')


def _note_simulated_roles(role_map: RoleMap) -> None:
    """Add the roles from before a change to each result's summary, for `has_other_roles`."""
    for garment in role_map.garments:
        with suppress(DrapeError):  # a damaged result is out of date anyway
            summary = load_summary(garment)
            if summary and not any(entry.startswith(_SIMULATED_WITH) for entry in summary.inputs):
                save_summary(garment, Summary(summary.report, [*summary.inputs, _entry(role_map)]))


def has_other_roles(summary: Summary, role_map: RoleMap) -> bool:
    """Whether the result was made with other roles than these."""
    return any(entry.startswith(_SIMULATED_WITH) and entry != _entry(role_map) for entry in summary.inputs)


def _entry(role_map: RoleMap) -> str:
    """A digest of the roles. Renaming, reordering and hiding do not change it."""
    meshes = sorted(roles.astype(np.int8).tobytes() for roles in role_map.roles.values() if (roles != Role.ALONE).any())
    return _SIMULATED_WITH + digest(b"\0".join(meshes))[:16]


def _layers(rig: Object, role_map: RoleMap, earlier: list[Object]) -> list[Object]:
    """New garments go where they seem to lie, and the earlier ones keep their order."""
    garments = role_map.garments
    layers = [obj for obj in garments if obj in earlier]
    if len(garments) < 2 or layers == garments:
        return garments
    try:
        suggested = suggest_order(role_map.character(rig))
    except DrapeError:  # no order is clear, so the new ones are outermost
        return garments
    for rank, obj in enumerate(suggested):
        if obj not in layers:
            layers.insert(max((layers.index(inner) + 1 for inner in suggested[:rank]), default=0), obj)
    return layers


def _check(rig: Object, obj: Object, roles: Ints, was_cloth: bool) -> None:
    present = set(np.unique(roles).tolist())
    if rig_of(obj) not in (rig, None):
        raise DrapeError(f'"{obj.name}" follows another rig than "{rig.name}". Select that character.')
    if Role.BODY in present and rig_of(obj) is None:
        raise DrapeError(f'"{obj.name}" is not rigged, so it cannot be body. Skin it first.')
    if has_result(obj) and was_cloth and Role.CLOTH not in present:
        raise DrapeError(f'This is the only cloth of "{obj.name}", which is simulated. Press Remove first.')
    if present & {Role.CLOTH, Role.ATTACHMENT}:
        check_takes_results(obj)
    if len(present) > 1 and present != {Role.CLOTH, Role.BODY} and not can_store_roles(obj):
        raise DrapeError(f'The mesh of "{obj.name}" is linked, so its faces cannot take roles. Make it local.')
    if is_partly_cloth(roles) and not armature_modifiers(obj, rig):
        raise DrapeError(
            f'"{obj.name}" is not skinned, so what is not its cloth would stay behind. Skin it first, '
            "give all of it one role, or make those faces an attachment."
        )
