"""Cache what is too slow to compute while drawing, and refresh it from a timer once the artist pauses."""

from typing import Any

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph

from ..common.events import Listeners
from ..common.objects import current_scene
from ..common.window import is_dragging, is_playing, is_rendering, redraw
from .status import status

PAUSE_SECONDS = 0.3
BREATH_SECONDS = 0.15  # between the turns of long work, which so leaves the window most of its time
_values: list["Deferred"] = []
_quiet = True  # nothing has changed since the timer last ran
_refreshing = False


# Not a typing.Generic: its cache would keep the class alive, and the bpy module would then hang on exit.
class Deferred:
    """A cached value, which any edit of the scene makes stale. A subclass provides `compute`."""

    value: Any = None
    is_current = False
    is_wanted = False  # something has asked for it while it was stale
    is_urgent = False  # it is refreshed even while the animation plays

    def __init__(self) -> None:
        _values.append(self)

    def compute(self) -> Any:
        raise NotImplementedError

    def notice_edit(self, depsgraph: Depsgraph | None) -> None:
        """For any change but that of the frame. Without a depsgraph, anything may have changed."""

    def go_on(self) -> None:
        """For `compute` to call if it needs another turn."""
        self.is_current, self.is_wanted = False, True

    def get(self) -> Any:
        """The last value. If the scene has changed since, a new one follows, with a redraw."""
        if not self.is_current:
            self.is_wanted = True
            if not bpy.app.timers.is_registered(_refresh_when_idle):
                bpy.app.timers.register(_refresh_when_idle, first_interval=0.05)
        return self.value

    def refresh(self) -> Any:
        global _refreshing
        _refreshing = True  # computing causes depsgraph updates, which must not count as edits
        self.is_current, self.value = True, None  # a failure is not tried again until something changes
        try:
            self.value = self.compute()
            bpy.context.view_layer.update()
        finally:
            _refreshing = False
        return self.value


@handlers.persistent
def _note_change(*_: object) -> None:
    global _quiet
    if not _refreshing:
        _quiet = False
        for value in _values:
            value.is_current = False


@handlers.persistent
def _note_edit(_: object = None, depsgraph: object = None) -> None:
    if not _refreshing:
        _note_change()
        for value in _values:
            value.notice_edit(depsgraph if isinstance(depsgraph, Depsgraph) else None)


@handlers.persistent
def _forget(*_: object) -> None:
    status.error = ""
    for value in _values:
        value.value, value.is_current, value.is_wanted = None, False, False
        value.notice_edit(None)


def _refresh_when_idle() -> float | None:
    global _quiet
    if not any(value.is_wanted for value in _values):
        redraw()  # a sub-panel that has just come back overlaps the others until it is drawn a second time
        return None
    was_quiet, _quiet = _quiet, True
    editing = any(obj.mode == "EDIT" for obj in current_scene().objects)
    # While a job runs, the garments may show its preview in place of their own shape.
    if editing or status.job is not None or is_dragging() or is_rendering():
        return PAUSE_SECONDS
    due = [value for value in _values if (value.is_urgent if is_playing() else was_quiet)]
    if not any(value.is_wanted for value in due):
        return PAUSE_SECONDS
    for value in due:  # in order of creation, since the overlays build on the survey
        if value.is_wanted:
            value.is_wanted = False
            value.refresh()
    redraw()
    return BREATH_SECONDS if any(value.is_wanted for value in _values) else PAUSE_SECONDS


_EDITS: list[Any] = [handlers.depsgraph_update_post, handlers.undo_post, handlers.redo_post]
_LISTENERS = Listeners({_note_edit: _EDITS, _note_change: [handlers.frame_change_post], _forget: [handlers.load_post]})
register = _LISTENERS.attach


def unregister() -> None:
    _LISTENERS.detach()
    if bpy.app.timers.is_registered(_refresh_when_idle):
        bpy.app.timers.unregister(_refresh_when_idle)
    _forget()
