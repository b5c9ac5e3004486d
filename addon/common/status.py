"""The one job that runs in the background of Blender's window. Operators set it and panels show it."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import bpy

from ...core.data.job import Progress


class Job(Protocol):
    run: Any  # an EngineRun, or something with its interface

    def complete(self) -> Any: ...

    def finish(self) -> Any:
        """Write the result, once the run is done."""


@dataclass
class Status:
    job: Job | None = None
    progress: Progress | None = None
    energies: list[float] = field(default_factory=list)  # the cloth's, at each validation so far
    stopping: bool = False
    waiting_for: str = ""  # what the artist must do before the finished job can be written
    error: str = ""  # stays in the panel, since a failure may come while the artist is away


status = Status()


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def is_dragging() -> bool:
    """True in the middle of a transform or a brush stroke, which holds on to the data that it changes."""
    running = (op.bl_idname for window in bpy.context.window_manager.windows for op in window.modal_operators)
    return any(name.startswith(("TRANSFORM_OT", "PAINT_OT", "SCULPT_OT", "POSE_OT")) for name in running)


def is_rendering() -> bool:
    app: Any = bpy.app  # its stubs say that the function returns nothing
    return app.is_job_running("RENDER")
