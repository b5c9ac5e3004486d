"""Refuse what cannot be simulated, before anything is changed."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from bpy.types import Object

from ...core.data.errors import DrapeError
from ..common.limits import MAX_BODY_VERTICES, MAX_BONES, MAX_GARMENT_VERTICES, check_limit
from ..common.mesh_arrays import mesh_of
from ..common.objects import armature_modifiers, deform_bones
from ..common.overrides import library_name, reference_of
from .character import Character
from .records.cloth_faces import check_part_names
from .records.part import part_names


def character_checks(character: Character) -> list[tuple[Object, Callable[[], None]]]:
    """Quick checks that raise DrapeError, each with the object that it is about."""
    rig, garments = character.rig, character.garments
    checks = [(rig, partial(_check_rig, rig)), (rig, partial(_check_listed_once, character))]
    checks += [(body, partial(_check_body, body)) for body in character.bodies if body not in garments]
    for garment in garments:
        checks += [(garment, partial(check_garment, garment)), (garment, partial(_check_part, garment, rig))]
    return list(checks)


def check_character(character: Character) -> None:
    for _, check in character_checks(character):
        check()


def check_mesh(obj: Object) -> None:
    if obj.type != "MESH":
        raise DrapeError(f'"{obj.name}" is not a mesh. Choose a mesh object, or convert it with Object > Convert.')
    _check_not_editing(obj)


def check_takes_results(garment: Object) -> None:
    """A library override does, on its shot mesh."""
    check_mesh(garment)
    if garment.library:
        raise DrapeError(
            f'"{garment.name}" is linked from another file, so it cannot take shape keys. Select the character and use '
            "Object > Library Override > Make."
        )
    if garment.override_library and not reference_of(garment):
        raise DrapeError(
            f'"{garment.name}" is missing from its library. Use File > External Data > Find Missing Files.'
        )


def check_writable(obj: Object) -> None:
    """For set-up that is stored on the object or its mesh."""
    check_takes_results(obj)
    if obj.override_library:
        raise DrapeError(
            f'"{obj.name}" is linked from another file, and a library override cannot keep this change. Make it in '
            f"'{library_name(obj)}', or use Object > Relations > Make Local > Selected Objects."
        )


def check_garment(garment: Object) -> None:
    check_takes_results(garment)
    mesh = mesh_of(garment)
    check_limit(f'Garment "{garment.name}"', len(mesh.vertices), MAX_GARMENT_VERTICES, "vertices", "Decimate it.")
    if not mesh.polygons:
        raise DrapeError(f'Garment "{garment.name}" has no faces. Fill it in, or leave it out of the garments.')
    if mesh.shape_keys and not mesh.shape_keys.use_relative:
        raise DrapeError(f'Garment "{garment.name}" has absolute shape keys. Turn on Relative in its Shape Keys panel.')


def _check_rig(rig: Object) -> None:
    _check_not_editing(rig)
    count = len(deform_bones(rig))
    if not count:
        raise DrapeError(f'Rig "{rig.name}" has no deform bones. Turn on Deform in the properties of its bones.')
    check_limit(f'Rig "{rig.name}"', count, MAX_BONES, "deform bones", "Turn off Deform on those that move no skin.")


def _check_listed_once(character: Character) -> None:
    whole_bodies = [body for body in character.bodies if not (body in character.garments and part_names(body))]
    for name, count in Counter(obj.name for obj in (*whole_bodies, *character.garments)).items():
        if count > 1:
            raise DrapeError(
                f'"{name}" is listed twice. Name each mesh once, as either a body or a garment, '
                "or choose the vertex group or material that is its cloth."
            )


def _check_body(body: Object) -> None:
    check_mesh(body)
    count = len(mesh_of(body).vertices)
    check_limit(f'Body "{body.name}"', count, MAX_BODY_VERTICES, "vertices", "Use a lighter copy as the body.")


def _check_part(garment: Object, rig: Object) -> None:
    if garment.type == "MESH" and (names := part_names(garment)):
        check_part_names(garment, names)
        if not armature_modifiers(garment, rig):
            raise DrapeError(
                f'Only a part of "{garment.name}" is cloth, but the rest does not follow "{rig.name}". Skin it first, '
                'or simulate all of it and paint the vertex group "drape_influence".'
            )


def _check_not_editing(obj: Object) -> None:
    if obj.mode == "EDIT":
        raise DrapeError(f'"{obj.name}" is in Edit Mode, where its data cannot be used. Switch to Object Mode.')
