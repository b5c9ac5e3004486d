"""Decide which of the scene's rigs is meant: that of the given meshes, else the selected or the only one."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core.data.errors import DrapeError
from ..common.objects import current_scene, rig_of, scene_meshes
from ..common.wording import listed
from .records.result import has_result
from .records.setup import saved_character


def simulated_garments() -> list[Object]:
    """Those of the selected character, or of the only one that has any."""
    garments = [obj for obj in scene_meshes() if has_result(obj)]
    if not garments:
        raise DrapeError("No garment in this scene has been simulated, so there is nothing to remove.")
    rigs = _rigs_of(garments)
    chosen = selected_rig() or (_only_rig(rigs) if rigs else None)
    if rigs and chosen not in rigs:
        raise DrapeError(f'The selected character "{chosen.name}" is not simulated. Select one of: {listed(rigs)}.')
    return [garment for garment in garments if rig_of(garment) == chosen]


def selected_rig() -> Object | None:
    """That of the active object, else the one that lists it as a garment, else the scene's only character."""
    active = bpy.context.view_layer.objects.active
    if active is not None and (own := active if active.type == "ARMATURE" else rig_of(active)):
        return own
    rigs = _rigs_of(scene_meshes())
    if len(rigs) > 1:
        rigs = {rig for rig in rigs if active in saved_character(rig).garments}
    return rigs.pop() if len(rigs) == 1 else None


def rig_of_bodies(bodies: list[Object]) -> Object:
    for body in bodies:
        if rig_of(body) is None:
            raise DrapeError(f'Body "{body.name}" is not rigged. Give it an Armature modifier and weights first.')
    rigs = _rigs_of(bodies)
    if len(rigs) > 1:
        raise DrapeError(f"The body's meshes follow different rigs: {listed(rigs)}. Simulate one character at a time.")
    return rigs.pop()


def rig_wearing(*meshes: Object) -> Object:
    """The rig that moves the meshes, else that of the selected or the only character."""
    rigs = _rigs_of(scene_meshes())
    if not rigs:
        for obj in (obj for obj in current_scene().objects if obj.instance_collection):
            if obj.instance_collection.library and _rigs_of(obj.instance_collection.all_objects):
                raise DrapeError(
                    f'"{obj.name}" is an instance of a linked character, which cannot take cloth of its own. '
                    "Select it and use Object > Library Override > Make."
                )
        raise DrapeError("This scene has no rigged body. Give the body an Armature modifier and weights first.")
    if worn_by := _rigs_of(meshes):
        return _only_rig(worn_by)
    selected = selected_rig()
    return selected if selected is not None and selected in rigs else _only_rig(rigs)


def _only_rig(rigs: set[Object]) -> Object:
    if len(rigs) > 1:
        raise DrapeError(f"There are several characters: {listed(rigs)}. Select one, or name its meshes.")
    return next(iter(rigs))


def _rigs_of(meshes: Iterable[Object]) -> set[Object]:
    return {rig for obj in meshes if (rig := rig_of(obj))}
