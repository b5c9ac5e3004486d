"""Draw dots on what is joined."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.data.arrays import Floats
from ...core.data.triangles import unit
from ..common.evaluation import rest_pose
from ..common.spatial import kd_tree
from ..common.window import redraw
from ..features.seams.job import GarmentSeams
from ..scene.read.shown import shape_of, undraped
from .fault_overlay import FaultOverlay, Marks
from .faults import LIFT
from .survey import Survey

_GREEN = (0.1, 1.0, 0.2)


class SeamOverlay(FaultOverlay):
    colour = _GREEN
    _seams: tuple[GarmentSeams, ...] = ()

    def show(self, seams: list[GarmentSeams]) -> None:
        """An empty list hides it."""
        self._seams, self.is_on, self.is_current = tuple(seams), bool(seams), False
        redraw()

    def compute_from(self, survey: Survey) -> Marks:
        worn, dots = survey.character(), [np.empty((0, 3))]
        for seams in self._seams:
            garment = seams.garment.find()
            if garment is not None and garment in worn.garments and garment.visible_get() and len(seams.points):
                dots.append(_posed(seams.points, garment, worn.rig))
        return Marks(np.vstack(dots).astype(np.float32), [])


stitch_marks = SeamOverlay()


def _posed(points: Floats, garment: Object, rig: Object) -> Floats:
    """From (points, 3) local rest positions to the shown vertices nearest them, since modifiers may renumber those."""
    with undraped(garment), rest_pose(rig, [garment]) as at_rest:
        modelled = shape_of(garment, garment, at_rest).positions
    shown, tree = shape_of(garment, None, bpy.context.evaluated_depsgraph_get()), kd_tree(modelled)
    if len(shown.positions) != len(modelled):  # a modifier such as Weld may give another mesh in each pose
        return np.empty((0, 3))
    rows = np.unique([tree.find(point)[1] for point in points.tolist()])
    return shown.positions[rows] + unit(shown.normals[rows]) * LIFT / bpy.context.scene.unit_settings.scale_length
