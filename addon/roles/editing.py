"""Change roles as the artist asks. The first change saves them all, and detection then leaves them alone."""

from contextlib import suppress

import numpy as np
from bpy.types import ArmatureModifier, Object

from ...core.data.arrays import Bools, Ints
from ...core.data.errors import DrapeError
from ...core.data.roles import Role
from ..read.checks import check_writable
from ..read.evaluation import rig_of
from ..store.part import parts_kept, save_part
from ..store.record import has_result
from ..store.roles import can_store_roles, store_roles
from ..store.setup import save_attachments, save_choice, save_meshes
from .casting import Casting, save_roles
from .detection import detect_roles, suggest_order


def change_roles(rig: Object, casting: Casting, obj: Object, faces: Bools, role: Role) -> None:
    """Give (faces,) of one mesh a role, and save the rig's casting with that."""
    if not faces.any():
        raise DrapeError(f'No face of "{obj.name}" is chosen. Select some, or name another piece.')
    earlier = casting.roles.get(obj, np.full(len(faces), Role.ALONE))
    roles = np.where(faces, role, earlier)
    _check(rig, obj, roles, earlier)
    changed = Casting(casting.roles | {obj: roles}, order=casting.garments)
    if not changed.bodies:
        raise DrapeError(f'That would leave "{rig.name}" without a body. Make another piece the body first.')
    save_casting(rig, changed)
    save_choice(rig, "has_roles", True)
    if obj in changed.garments and obj not in casting.garments:
        with suppress(DrapeError):  # if no order is plain, the new garment stays the outermost
            save_meshes(rig, changed.bodies, suggest_order(rig, changed.bodies, changed.garments))


def detect_again(rig: Object, listed: list[Object]) -> Casting:
    """Forget the artist's choices on the listed meshes, but for those that carry a result, and save what is found."""
    with parts_kept(only_on_failure=True):
        for obj in listed:
            if not has_result(obj) and can_store_roles(obj):
                store_roles(obj, None)
                save_part(obj, [])
        casting = detect_roles(rig)
        save_casting(rig, casting)
    save_choice(rig, "has_roles", False)
    return casting


def save_casting(rig: Object, casting: Casting) -> None:
    if rig.library:
        raise DrapeError(f'Rig "{rig.name}" is linked from another file. Make a library override of it.')
    with parts_kept(only_on_failure=True):
        for obj, roles in casting.roles.items():
            save_roles(obj, roles)
    save_meshes(rig, casting.bodies, casting.garments)
    save_attachments(rig, casting.attachments)


def _check(rig: Object, obj: Object, roles: Ints, earlier: Ints) -> None:
    present = set(np.unique(roles).tolist())
    if rig_of(obj) not in (rig, None):
        raise DrapeError(f'"{obj.name}" follows another rig than "{rig.name}". Select that character.')
    if Role.BODY in present and rig_of(obj) is None:
        raise DrapeError(f'"{obj.name}" is not rigged, so it cannot be body. Skin it first.')
    if has_result(obj) and Role.CLOTH in earlier and Role.CLOTH not in present:
        raise DrapeError(f'This is the only cloth of "{obj.name}", which is simulated. Press Remove first.')
    if present & {Role.CLOTH, Role.ATTACHMENT}:
        check_writable(obj)
    if len(present) > 1 and not can_store_roles(obj):
        raise DrapeError(f'The mesh of "{obj.name}" is linked, so all of it must have one role. Make it local.')
    is_skinned = any(isinstance(one, ArmatureModifier) and one.object == rig for one in obj.modifiers)
    if Role.CLOTH in present and not present <= {Role.CLOTH, Role.ATTACHMENT} and not is_skinned:
        raise DrapeError(
            f'"{obj.name}" is not skinned, so what is not its cloth would stay behind. Skin it first, '
            "or make those faces an attachment."
        )
