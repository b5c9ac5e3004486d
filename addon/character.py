"""Decide which rig, bodies and garments are meant: those given, else those saved, else those detected."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import bpy
from bpy.types import Object

from ..core.data.errors import DrapeError
from .read.checks import check_mesh, check_writable
from .read.detection import detect_bodies, detect_garments, detect_parts, garments_on
from .read.evaluation import current_scene, rig_of
from .read.parts import check_part_names
from .store.part import part_names, save_part
from .store.record import has_result
from .store.setup import saved_attachments, saved_meshes

Meshes = Object | str | Iterable[Object | str] | None


@dataclass
class Character:
    rig: Object
    bodies: list[Object]
    garments: list[Object]  # inner to outer
    attachments: list[Object] = field(default_factory=list)  # other objects that ride on the garments, whole or in part


def find_character(body: Meshes = None, garments: Meshes = None) -> Character:
    bodies = [] if body is None else find_meshes(body, "body")
    clothes = [] if garments is None else find_garments(garments)
    rig = _rig_of_bodies(bodies) if bodies else _choose_rig(clothes)
    saved_bodies, saved_garments = saved_meshes(rig)
    whole = [obj for obj in clothes if not part_names(obj)]
    bodies = bodies or [obj for obj in saved_bodies if obj not in whole] or detect_bodies(rig, whole)
    clothes = clothes or [obj for obj in saved_garments if obj not in bodies or part_names(obj)]
    return Character(rig, bodies, clothes or adopt_garments(rig, bodies), saved_attachments(rig))


def find_body(body: Meshes = None) -> tuple[Object, list[Object]]:
    """The rig and the body's meshes, for work that needs no garment."""
    bodies = [] if body is None else find_meshes(body, "body")
    rig = _rig_of_bodies(bodies) if bodies else _choose_rig([])
    saved_bodies, garments = saved_meshes(rig)
    return rig, bodies or saved_bodies or detect_bodies(rig, [obj for obj in garments if not part_names(obj)])


def rig_wearing(mesh: Object) -> Object:
    """The rig that moves a mesh, else that of the character at hand."""
    return _choose_rig([mesh])


def adopt_garments(rig: Object, bodies: list[Object]) -> list[Object]:
    """As detect_garments, but if the only clothes are materials of the body, save those as its cloth."""
    if garments := garments_on(rig, bodies):
        return garments
    for mesh, names in detect_parts(rig, bodies).items():
        check_writable(mesh)
        save_part(mesh, names)
    return detect_garments(rig, bodies)


def find_garments(given: Object | str | Iterable[Object | str]) -> list[Object]:
    """As find_meshes, but "Mesh:Part" also saves a vertex group or material as the mesh's cloth. "Mesh:" clears it."""
    garments: list[Object] = []
    parts: dict[Object, list[str]] = {}
    for item in [given] if isinstance(given, Object | str) else given:
        mesh, part = _split_part(item)
        (garment,) = find_meshes([mesh], "garment")
        if part is None or garment not in parts:
            garments.append(garment)
        if part is not None:
            parts.setdefault(garment, []).extend([part] if part else [])
    for garment, names in parts.items():
        check_writable(garment)
        check_part_names(garment, names)
    for garment, names in parts.items():
        save_part(garment, names)
    return find_meshes(garments, "garment")


def _split_part(item: Object | str) -> tuple[Object | str, str | None]:
    """Names may hold colons of their own, so the longest one of an object wins."""
    objects = current_scene().objects
    if isinstance(item, str) and item not in objects:
        for colon in reversed(range(len(item))):
            if item[colon] == ":" and item[:colon] in objects:
                return item[:colon], item[colon + 1 :]
    return item, None


def find_meshes(given: Object | str | Iterable[Object | str], role: str) -> list[Object]:
    """One or more mesh objects of the current scene, from objects or names."""
    objects = current_scene().objects
    found = []
    for item in [given] if isinstance(given, Object | str) else given:
        obj = objects.get(item) if isinstance(item, str) else item
        if not isinstance(obj, Object) or obj.name not in objects:
            meshes = _listed(obj for obj in objects if obj.type == "MESH") or "none"
            name = getattr(item, "name", item)
            raise DrapeError(f'The {role} "{name}" is not an object of this scene. Its meshes are: {meshes}.')
        check_mesh(obj)
        found.append(obj)
    if not found:
        raise DrapeError(f"No {role} was given. Name at least one mesh.")
    return found


def simulated_garments() -> list[Object]:
    """Those of the selected character, or of the only one that has any."""
    garments = [obj for obj in current_scene().objects if obj.type == "MESH" and has_result(obj)]
    if not garments:
        raise DrapeError("No garment in this scene has been simulated, so there is nothing to remove.")
    rigs = {rig for garment in garments if (rig := rig_of(garment))}
    chosen = selected_rig() or (_only_rig(rigs) if rigs else None)
    if rigs and chosen not in rigs:
        raise DrapeError(f'The selected character "{chosen.name}" is not simulated. Select one of: {_listed(rigs)}.')
    return [garment for garment in garments if rig_of(garment) == chosen]


def selected_rig() -> Object | None:
    """That of the active object, else the one that lists it as a garment, else the scene's only character."""
    active, objects = bpy.context.view_layer.objects.active, current_scene().objects
    if active is not None and (own := active if active.type == "ARMATURE" else rig_of(active)):
        return own
    rigs = {rig for obj in objects if obj.type == "MESH" and (rig := rig_of(obj))}
    if len(rigs) > 1:
        rigs = {rig for rig in rigs if active in saved_meshes(rig)[1]}
    return rigs.pop() if len(rigs) == 1 else None


def _rig_of_bodies(bodies: list[Object]) -> Object:
    rigs = set()
    for body in bodies:
        rig = rig_of(body)
        if rig is None:
            raise DrapeError(f'Body "{body.name}" is not rigged. Give it an Armature modifier and weights first.')
        rigs.add(rig)
    if len(rigs) > 1:
        raise DrapeError(f"The body's meshes follow different rigs: {_listed(rigs)}. Simulate one character at a time.")
    return rigs.pop()


def _choose_rig(garments: list[Object]) -> Object:
    rigs = {rig for obj in current_scene().objects if obj.type == "MESH" and (rig := rig_of(obj))}
    if not rigs:
        raise DrapeError("This scene has no rigged body. Give the body an Armature modifier and weights first.")
    worn_by = {rig for garment in garments if (rig := rig_of(garment))}
    if worn_by:
        return _only_rig(worn_by)
    selected = selected_rig()
    return selected if selected is not None and selected in rigs else _only_rig(rigs)


def _only_rig(rigs: set[Object]) -> Object:
    if len(rigs) > 1:
        raise DrapeError(f"There are several characters: {_listed(rigs)}. Select one, or name its meshes.")
    return next(iter(rigs))


def _listed(objects: Iterable[Object]) -> str:
    return ", ".join(sorted(f'"{obj.name}"' for obj in objects))
