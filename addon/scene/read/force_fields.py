"""Read the scene's force fields."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, LayerCollection, Object

from ....core.data.arrays import Floats
from ....core.data.force_field import FIELD_KINDS, Falloff, ForceField
from ...common.evaluation import in_metres
from ...common.objects import current_scene

_SHAPES = ("POINT", "PLANE", "LINE")
_SIDES = {"BOTH": 0, "POSITIVE": 1, "NEGATIVE": -1}


def enabled_fields() -> list[Object]:
    """Those that Blender's own physics would feel. A closed eye in the Outliner does not turn one off."""
    found = {obj for obj in _objects_in(bpy.context.view_layer.layer_collection) if _is_field(obj)}
    return sorted(found, key=lambda obj: obj.name_full)


def why_left_out(obj: Object) -> str:
    """A note on a field that a bake cannot follow. Empty if it can."""
    field: Any = obj.field
    if field.type not in FIELD_KINDS:
        kind = field.bl_rna.properties["type"].enum_items[field.type].name
        cause = f"it is of the type {kind}. Use Wind, Turbulence, Force or Vortex."
    elif field.falloff_type == "CONE":
        cause = "its falloff is a cone. Use Sphere or Tube."
    elif field.shape not in _SHAPES:
        cause = "it takes its shape from its object. Use Point, Line or Plane."
    else:
        return ""
    return f'The force field "{obj.name}" was left out, since {cause}'


class FieldReader:
    def __init__(self, obj: Object, depsgraph: Depsgraph) -> None:
        """All but its place and strength is taken from this depsgraph, which is at the shot's first frame."""
        field: Any = obj.evaluated_get(depsgraph).field
        unit = current_scene().unit_settings.scale_length

        def falloff(power: float, least: float, has_least: bool, most: float, has_most: bool) -> Falloff:
            return Falloff(power, unit * least * has_least, unit * most if has_most else None)

        along = field.distance_min, field.use_min_distance, field.distance_max, field.use_max_distance
        across = field.radial_min, field.use_radial_min, field.radial_max, field.use_radial_max
        self.obj = obj
        self.settings = ForceField(
            name="",
            kind=field.type,
            matrices=np.empty((0, 4, 4)),
            strengths=np.empty(0),
            shape=field.shape,
            falloff=falloff(field.falloff_power, *along),
            radial=falloff(field.radial_falloff, *across) if field.falloff_type == "TUBE" else None,
            side=_SIDES[field.z_direction],
            size=unit * field.size,
            noise=field.noise,
            seed=field.seed,
        )

    def read(self, depsgraph: Depsgraph) -> tuple[Floats, float]:
        """Its (4, 4) matrix to world metres, without scale, and its strength."""
        evaluated = self.obj.evaluated_get(depsgraph)
        matrix = in_metres(evaluated.matrix_world)
        left, _, right = np.linalg.svd(np.nan_to_num(matrix[:3, :3]))
        matrix[:3, :3] = left @ right
        matrix[:3, 0] *= np.sign(np.linalg.det(matrix[:3, :3]))  # a mirrored field keeps its Z
        return matrix, evaluated.field.strength

    def over_shot(self, matrices: Floats, strengths: Floats) -> ForceField:
        return replace(self.settings, name=self.obj.name, matrices=matrices, strengths=strengths)


def _objects_in(layer: LayerCollection) -> Iterator[Object]:
    if not layer.collection.hide_viewport:
        yield from () if layer.exclude else layer.collection.objects
        for child in layer.children:
            yield from _objects_in(child)


def _is_field(obj: Object) -> bool:
    return obj.field is not None and obj.field.type != "NONE" and obj.field.apply_to_location and not obj.hide_viewport
