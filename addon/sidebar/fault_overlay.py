"""Draw dots where the cloth is inside the body, and a tint where it is stretched."""

from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...core.data.arrays import Floats
from ...core.data.errors import DrapeError
from ..common.window import redraw
from .faults import Stretch, find_penetration, find_stretch
from .overlay import Overlay
from .survey import Survey

KINDS = ("PENETRATION", "STRETCH")
FULL_STRAIN = 0.3  # drawn in full red
_BLUE = (0.0, 0.6, 1.0)  # stands out from the tint


@dataclass
class Marks:
    inside: Floats  # (points, 3), world
    stretches: list[Stretch]
    batches: list[tuple[Any, Any, Any]] | None = None  # made at the first draw, which has a GPU context


class FaultOverlay(Overlay):
    colour = _BLUE  # of the dots
    kinds: frozenset[str] = frozenset()  # those of KINDS that are on

    def toggle(self, kind: str) -> None:
        self.kinds ^= {kind}
        self.is_on, self.is_current = bool(self.kinds), False
        redraw()

    def compute_from(self, survey: Survey) -> Marks | None:
        if not survey.is_saved:
            return None
        try:
            character = survey.character()
            character.garments = [garment for garment in character.garments if garment.visible_get()]
            inside = find_penetration(character) if "PENETRATION" in self.kinds else np.empty((0, 3))
            return Marks(inside, find_stretch(character) if "STRETCH" in self.kinds else [])
        except DrapeError:  # such as a part that is gone, which simulating will explain
            return None

    def visible(self) -> Marks | None:
        """None while the pose changes too, since old marks would hang in the air."""
        marks = super().visible()
        return marks if self.is_current else None

    def draw(self, marks: Marks) -> None:
        if marks.batches is None:
            marks.batches = _batches(marks, self.colour)
        gpu.state.blend_set("ALPHA")
        gpu.state.point_size_set(6 * bpy.context.preferences.system.ui_scale)
        for depth_test, shader, batch in marks.batches:
            gpu.state.depth_test_set(depth_test)
            batch.draw(shader)
        gpu.state.point_size_set(1)
        gpu.state.blend_set("NONE")


fault_marks = FaultOverlay()


def _batches(marks: Marks, colour: tuple[float, float, float]) -> list[tuple[Any, Any, Any]]:
    """Each with its depth test and shader."""
    smooth, batches = gpu.shader.from_builtin("SMOOTH_COLOR"), []
    for stretch in marks.stretches:
        level, triangles = np.clip(stretch.strain / FULL_STRAIN, 0, 1), stretch.triangles.tolist()
        colours = np.stack([np.ones_like(level), 0.9 * (1 - level), 0 * level, np.clip(2.5 * level - 0.3, 0, 0.8)], 1)
        tint: Any = {"pos": stretch.positions, "color": colours}
        batches.append(("LESS_EQUAL", smooth, batch_for_shader(smooth, "TRIS", tint, indices=triangles)))
    # From 4.5 only the point shaders heed the point size on every back end.
    flat = gpu.shader.from_builtin("POINT_FLAT_COLOR" if bpy.app.version >= (4, 5) else "FLAT_COLOR")
    for depth_test, alpha in (("NONE", 0.35), ("LESS_EQUAL", 1.0)) if len(marks.inside) else ():  # faint when hidden
        dots: Any = {"pos": marks.inside, "color": [(*colour, alpha)] * len(marks.inside)}
        batches.append((depth_test, flat, batch_for_shader(flat, "POINTS", dots)))
    return batches
