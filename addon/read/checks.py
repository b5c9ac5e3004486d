"""Refuse what cannot be simulated, before anything is changed."""

from collections import Counter
from collections.abc import Sequence

from bpy.types import Object

from ...core.data.errors import DrapeError
from ..mesh_arrays import mesh_of
from .evaluation import armature_of


def check_character(rig: Object, bodies: Sequence[Object], garments: Sequence[Object]) -> None:
    if not any(bone.use_deform for bone in armature_of(rig).bones):
        raise DrapeError(f'Rig "{rig.name}" has no deform bones. Turn on Deform in the properties of its bones.')
    for name, count in Counter(obj.name for obj in (*bodies, *garments)).items():
        if count > 1:
            raise DrapeError(f'"{name}" is listed twice. Name each mesh once, as either a body or a garment.')
    _check_not_editing(rig)
    for obj in (*bodies, *garments):
        check_mesh(obj)
    for garment in garments:
        check_garment(garment)


def check_mesh(obj: Object) -> None:
    if obj.type != "MESH":
        raise DrapeError(f'"{obj.name}" is not a mesh. Choose a mesh object, or convert it with Object > Convert.')
    _check_not_editing(obj)


def check_writable(garment: Object) -> None:
    check_mesh(garment)
    mesh = mesh_of(garment)
    if any(data.library or data.override_library for data in (garment, mesh)):
        raise DrapeError(
            f'Garment "{garment.name}" is linked from another file, so it cannot take shape keys. '
            "Use Object > Relations > Make Local > Selected Objects and Data."
        )
    if mesh.users - mesh.use_fake_user > 1:
        raise DrapeError(
            f'Garment "{garment.name}" shares its mesh with another object, which would change too. '
            "Use Object > Relations > Make Single User > Object & Data."
        )


def check_garment(garment: Object) -> None:
    check_writable(garment)
    mesh = mesh_of(garment)
    if not mesh.polygons:
        raise DrapeError(f'Garment "{garment.name}" has no faces. Fill it in, or leave it out of the garments.')
    if mesh.shape_keys and not mesh.shape_keys.use_relative:
        raise DrapeError(f'Garment "{garment.name}" has absolute shape keys. Turn on Relative in its Shape Keys panel.')
    for modifier in garment.modifiers:
        if modifier.type == "MIRROR" and modifier.show_viewport:
            raise DrapeError(
                f'Garment "{garment.name}" has a Mirror modifier, so its two sides cannot drape differently. '
                f'Apply the modifier "{modifier.name}".'
            )


def _check_not_editing(obj: Object) -> None:
    if obj.mode == "EDIT":
        raise DrapeError(f'"{obj.name}" is in Edit Mode, where its data cannot be used. Switch to Object Mode.')
