"""The base class of what is drawn over the 3D view. Nothing is added to the scene."""

from typing import Any

import bpy
import gpu
from bpy.types import SpaceView3D

from .changes import Deferred
from .status import status
from .survey import Survey, current_survey


class Overlay(Deferred):
    """A subclass provides `compute_from`, which may be slow, and `draw`, which runs at every redraw."""

    is_on = False
    _survey: Survey | None = None  # the one that the value was computed from
    _handler: Any = None

    def compute(self) -> Any:
        self._survey = current_survey()
        return self.compute_from(self._survey) if self._survey else None

    def compute_from(self, survey: Survey) -> Any:
        raise NotImplementedError

    def draw(self, value: Any) -> None:
        raise NotImplementedError

    def visible(self) -> Any:
        """The last value for this character. None where it would hide paint, a selection or the preview of a job."""
        may_show = self.is_on and status.job is None and bpy.context.mode in ("OBJECT", "POSE")
        survey = current_survey() if may_show else None
        if survey is None:
            return None
        if survey is not self._survey:
            self.is_current = False
        value = self.get()
        return value if self._survey and self._survey.rig.find() == survey.rig.find() else None

    def register(self) -> None:
        if not bpy.app.background:
            self._handler = SpaceView3D.draw_handler_add(self._draw_in_view, (), "WINDOW", "POST_VIEW")

    def unregister(self) -> None:
        if self._handler is not None:
            SpaceView3D.draw_handler_remove(self._handler, "WINDOW")
        vars(self).clear()  # back to the class's defaults: off, and holding nothing on the GPU

    def _draw_in_view(self) -> None:
        if bpy.context.space_data.overlay.show_overlays and (value := self.visible()):
            self.draw(value)
            gpu.state.depth_test_set("NONE")
