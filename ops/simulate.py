"""The Neural Simulate button."""

from bpy.props import FloatProperty
from bpy.types import Context, Event, Operator

from ..addon import api
from ..addon.character import find_character
from ..addon.jobs import Simulation
from ..addon.status import status
from ..core.data.job import Progress, Report
from .base import CharacterOperator, Outcome

POLL_SECONDS = 0.2


def cancel_running() -> None:
    if status.simulation is not None:
        status.simulation.run.cancel()
    status.simulation = status.progress = None


class NEURAL_DRAPE_OT_simulate(CharacterOperator):
    """Learn how the selected character's garments drape, and make them follow any pose. Esc cancels"""

    bl_idname = "neural_drape.simulate"
    bl_label = "Neural Simulate"

    minutes: FloatProperty(name="Minutes", description="How long to train", default=2.0, min=0.01)

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(lambda: self._summarise(api.simulate(minutes=self.minutes)))

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        if self.attempt(self._start) == {"CANCELLED"}:
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context | None, event: Event | None) -> Outcome:
        simulation = status.simulation
        if simulation is None or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        for update in simulation.run.poll():
            if isinstance(update, Progress):
                status.progress = update
                _redraw(context)
        # A finished result waits until the artist leaves Edit Mode, where it could not be written.
        if not simulation.run.done or context.mode.startswith("EDIT"):
            return {"PASS_THROUGH"}
        try:
            return self.attempt(lambda: self._summarise(simulation.finish()))
        finally:
            self.cancel(context)

    def cancel(self, context: Context | None) -> None:
        """Blender calls this too, when it loads another file or quits."""
        cancel_running()
        context.window_manager.event_timer_remove(self._timer)
        _redraw(context)

    def _start(self) -> None:
        status.simulation = Simulation(find_character(), api.checked_settings(self.minutes))

    def _summarise(self, report: Report) -> None:
        for note in report.notes:
            self.report({"WARNING"}, note)
        inside, skinned = report.quality.inside_pct, report.skinned_quality.inside_pct
        self.report(
            {"INFO"}, f"Simulated: {inside:.2f}% of the cloth is inside the body ({skinned:.2f}% with weights alone)"
        )


class NEURAL_DRAPE_OT_stop(Operator):
    """End the simulation now and keep the best result so far"""

    bl_idname = "neural_drape.stop"
    bl_label = "Stop"

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return status.simulation is not None

    def execute(self, context: Context | None) -> Outcome:
        status.simulation.run.stop()
        return {"FINISHED"}


def _redraw(context: Context | None) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()
