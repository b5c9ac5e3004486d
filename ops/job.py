"""Operators that wait for the engine: in the background when clicked, and blocking when a script calls them."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from bpy.props import FloatProperty
from bpy.types import Context, Event, OperatorProperties

from ..addon.common.window import is_dragging, is_rendering, redraw
from ..addon.features.bake.job import Baking
from ..addon.jobs.job import Job
from ..addon.sidebar.bake_preview import BakePreview
from ..addon.sidebar.preview import Preview
from ..addon.sidebar.status import status
from ..core.data.errors import DrapeError
from ..core.data.job import Progress
from .base import CharacterOperator, DrapeOperator, Outcome

POLL_SECONDS = 0.2
_clean_up = ExitStack()


def minutes_property(default: float) -> Any:
    return FloatProperty(
        name="Minutes", description="How long to train", default=default, min=0.01, options={"SKIP_SAVE"}
    )


def cancel_running() -> None:
    """End the background job, if there is one, and remove its timer and preview."""
    status.job = status.progress = None
    _clean_up.close()


class JobOperator(CharacterOperator):
    """A subclass provides `start`. The job's `finish` is the only thing that changes the file."""

    shows_preview = False  # of a Simulation or a Baking, while it runs in the background
    in_background = False

    def start(self) -> Job:
        raise NotImplementedError

    def conclude(self, result: Any) -> None:
        """Report what the job's `finish` returned: by default, notes or something that has them."""
        self.warn(getattr(result, "notes", result) or ())

    def run(self) -> None:
        self.conclude(self.start().complete())

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        self.in_background = True
        status.error, status.energies, status.stopping, status.waiting_for = "", [], False, ""
        status.frame, status.unshown = None, ""
        return self._guarded(lambda: self._begin(context))

    def modal(self, context: Context | None, event: Event | None) -> Outcome:
        if status.job is not self._job:
            return {"CANCELLED"}
        # While an animation plays, Esc is meant for the animation.
        if event.type == "ESC" and event.value == "PRESS" and not context.screen.is_animation_playing:
            self.cancel(context)
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        return self._guarded(lambda: self._tick(context)) if event.type == "TIMER" else {"PASS_THROUGH"}

    def cancel(self, context: Context | None) -> None:
        """Blender calls this too, when it loads another file or quits."""
        if status.job is getattr(self, "_job", None):
            cancel_running()

    def _begin(self, context: Context | None) -> Outcome:
        status.job = self._job = self.start()
        manager = context.window_manager
        _clean_up.callback(redraw)
        _clean_up.callback(self._job.run.cancel)
        _clean_up.callback(manager.event_timer_remove, manager.event_timer_add(POLL_SECONDS, window=context.window))
        if self.shows_preview:
            job: Any = self._job
            self._preview: Any = BakePreview(job) if isinstance(job, Baking) else Preview(job)
            _clean_up.callback(self._preview.close)
        manager.modal_handler_add(self)
        redraw()
        return {"RUNNING_MODAL"}

    def _tick(self, context: Context | None) -> Outcome:
        job, preview = self._job, None
        for update in job.run.poll():
            if isinstance(update, Progress):
                status.progress = update
                if update.quality is not None:
                    status.energies.append(update.quality.energy)
                redraw()
            else:
                preview = update
        reason = _reason_to_wait(context)
        if job.run.done:
            job.run.result()  # raises at once if the job failed
            if not reason:
                cancel_running()
                self.conclude(job.finish())
                return {"FINISHED"}
            if status.waiting_for != reason:
                status.waiting_for = reason
                redraw()
        elif self.shows_preview and not is_rendering():
            self._preview.show(preview)
            if preview is not None:
                redraw()
        return {"PASS_THROUGH"}

    def _guarded(self, step: Callable[[], Outcome]) -> Outcome:
        try:
            return step()
        except DrapeError as error:
            # An error opens a pop-up, which would take the mouse from an artist who has gone on to other work.
            level: Outcome = {"WARNING" if hasattr(self, "_job") else "ERROR"}
            cancel_running()
            status.error = str(error)
            self.report(level, status.error)
            return {"CANCELLED"}
        except BaseException:
            cancel_running()
            raise


def _reason_to_wait(context: Context | None) -> str:
    """Why a result cannot be written at this moment; empty if it can."""
    if context.mode.startswith("EDIT") or context.mode == "SCULPT":
        return "Switch to Object Mode to get the result."
    if is_rendering():
        return "The result follows after the render."
    return "Release the mouse to get the result." if is_dragging() else ""


class NEURAL_DRAPE_OT_stop(DrapeOperator):
    bl_label = "Stop"

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if isinstance(status.job, Baking):
            return "End the bake now and keep the frames that are solved. The others are filled in without the solver"
        return "End the training now and keep the best result so far"

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        # Earlier, a stop would keep a half-learned motion for every later bake.
        if isinstance(status.job, Baking) and status.frame is None:
            cls.poll_message_set("No frame is solved yet")
            return False
        return status.job is not None and not status.stopping

    def run(self) -> None:
        status.job.run.stop()
        status.stopping = True


class NEURAL_DRAPE_OT_cancel(DrapeOperator):
    """End the work now and change nothing (Esc)"""

    bl_label = "Cancel"

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return status.job is not None

    def run(self) -> None:
        cancel_running()
