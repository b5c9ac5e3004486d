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
from ..common.status import redraw, status
from ..scene.character import Character
from .changes import Deferred
from .faults import find_penetration, find_stretch
from .survey import current_survey

KINDS = ("PENETRATION", "STRETCH")
FULL_STRAIN = 0.3  # drawn in full red
_BLUE = (0.0, 0.6, 1.0)  # stands out from the tint
shown: set[str] = set()
_handler: Any = None


@dataclass
class Marks:
    inside: Floats  # (points, 3)
    tints: list[tuple[Floats, Floats, Ints]]  # (vertices, 3) positions, (vertices, 4) colours, triangles
    batches: list[tuple[Any, Any, Any]] | None = None  # made at the first draw, which has a GPU context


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
        return _marks_of(survey.character()) if survey.is_saved else None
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


def current_marks() -> Marks | None:
    """None while the pose changes, since old marks would hang in the air, and while they would hide paint."""
    if not shown or status.job is not None or bpy.context.mode not in ("OBJECT", "POSE") or current_survey() is None:
        return None
    found = marks.get()
    return found if marks.is_current else None


def _draw() -> None:
    view: Any = bpy.context.space_data
    found = current_marks() if view.overlay.show_overlays else None
    if found is None:
        return
    if found.batches is None:
        found.batches = _batches(found)
    gpu.state.blend_set("ALPHA")
    gpu.state.point_size_set(6 * bpy.context.preferences.system.ui_scale)
    for depth_test, shader, batch in found.batches:
        gpu.state.depth_test_set(depth_test)
        batch.draw(shader)
    gpu.state.point_size_set(1)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _batches(found: Marks) -> list[tuple[Any, Any, Any]]:
    """Each with its depth test and shader."""
    smooth, batches = gpu.shader.from_builtin("SMOOTH_COLOR"), []
    for positions, colours, triangles in found.tints:
        tint: Any = {"pos": positions, "color": colours}
        batches.append(("LESS_EQUAL", smooth, batch_for_shader(smooth, "TRIS", tint, indices=triangles.tolist())))
    # From 4.5 only the point shaders heed the point size on every back end.
    flat = gpu.shader.from_builtin("POINT_FLAT_COLOR" if bpy.app.version >= (4, 5) else "FLAT_COLOR")
    for depth_test, alpha in (("NONE", 0.35), ("LESS_EQUAL", 1.0)) if len(found.inside) else ():  # faint when hidden
        dots: Any = {"pos": found.inside, "color": [(*_BLUE, alpha)] * len(found.inside)}
        batches.append((depth_test, flat, batch_for_shader(flat, "POINTS", dots)))
    return batches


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
