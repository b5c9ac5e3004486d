"""Draw dots on what is joined."""

import numpy as np

from ...core.data.triangles import unit
from ..common.objects import current_scene
from ..common.spatial import kd_tree
from ..common.window import redraw
from ..features.seams.job import GarmentSeams
from ..scene.read.shown import modelled_and_shown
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
        points = {seams.garment.find(): seams.points for seams in self._seams if len(seams.points)}
        joined = [garment for garment in worn.garments if garment in points and garment.visible_get()]
        lift = LIFT / current_scene().unit_settings.scale_length
        for garment, modelled, shown in modelled_and_shown(worn.rig, joined, local=True):
            tree = kd_tree(modelled)  # modifiers may renumber the vertices
            rows = np.unique([tree.find(point)[1] for point in points[garment].tolist()])
            dots.append(shown.positions[rows] + lift * unit(shown.normals[rows]))
        return Marks(np.vstack(dots).astype(np.float32), [])


stitch_marks = SeamOverlay()
