"""Draw the cloth's faults over the 3D view. Nothing is added to the scene."""

from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import SpaceView3D
from gpu_extras.batch import batch_for_shader

from ...core.data.arrays import Floats, Ints
from ...core.data.errors import DrapeError
from ..character import Character
from ..status import redraw, status
from .changes import Deferred
from .faults import find_penetration, find_stretch
from .survey import current_survey

KINDS = ("PENETRATION", "STRETCH")
FULL_STRAIN = 0.3  # drawn in full red
_DOT = (0.0, 0.9, 1.0, 1.0)  # stands out from the tint
shown: set[str] = set()
_handler: Any = None


@dataclass
class Marks:
    inside: Floats  # (points, 3)
    tints: list[tuple[Floats, Floats, Ints]]  # (vertices, 3) positions, (vertices, 4) colours, triangles
    batches: list[tuple[Any, Any]] | None = None  # made at the first draw, which has a GPU context


def toggle(kind: str) -> None:
    shown.symmetric_difference_update({kind})
    marks.is_current = False
    redraw()


def _find_marks() -> Marks | None:
    survey = current_survey()
    if survey is None:
        marks.is_current = False
        return None
    try:
        return _marks_of(survey.character())
    except DrapeError:  # such as a part that is gone, which simulating will explain
        return None


def _marks_of(character: Character) -> Marks:
    character.garments = [garment for garment in character.garments if garment.visible_get()]
    found = Marks(find_penetration(character) if "PENETRATION" in shown else np.empty((0, 3)), [])
    for stretch in find_stretch(character) if "STRETCH" in shown else []:
        level = np.clip(stretch.strain / FULL_STRAIN, 0, 1)
        colours = np.stack([np.ones_like(level), 0.9 * (1 - level), 0 * level, np.clip(2.5 * level - 0.3, 0, 0.8)], 1)
        found.tints.append((stretch.positions, colours, stretch.triangles))
    return found


marks = Deferred(_find_marks)


def _draw() -> None:
    view: Any = bpy.context.space_data
    hidden = status.job is not None or bpy.context.mode not in ("OBJECT", "POSE") or not view.overlay.show_overlays
    if not shown or hidden or current_survey() is None:
        return
    found = marks.get()
    if found is None or not marks.is_current:  # old marks would hang in the air
        return
    if found.batches is None:
        found.batches = _batches(found)
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.blend_set("ALPHA")
    gpu.state.point_size_set(6 * bpy.context.preferences.system.ui_scale)
    for shader, batch in found.batches:
        batch.draw(shader)
    gpu.state.point_size_set(1)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _batches(found: Marks) -> list[tuple[Any, Any]]:
    smooth = gpu.shader.from_builtin("SMOOTH_COLOR")
    parts: list[tuple[Any, Any, Any, Any]] = [
        (smooth, "TRIS", {"pos": positions, "color": colours}, triangles)
        for positions, colours, triangles in found.tints
    ]
    if len(found.inside):
        # From 4.5 only the point shaders heed the point size on every back end.
        dots = gpu.shader.from_builtin("POINT_FLAT_COLOR" if bpy.app.version >= (4, 5) else "FLAT_COLOR")
        parts.append((dots, "POINTS", {"pos": found.inside, "color": [_DOT] * len(found.inside)}, None))
    return [(shader, batch_for_shader(shader, kind, data, indices=faces)) for shader, kind, data, faces in parts]


def register() -> None:
    global _handler
    if not bpy.app.background:
        _handler = SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")


def unregister() -> None:
    global _handler
    if _handler is not None:
        SpaceView3D.draw_handler_remove(_handler, "WINDOW")
    _handler = None
    shown.clear()
