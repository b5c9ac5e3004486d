"""Redraw Blender's 3D views and preferences, and ask what its windows are busy with."""

from typing import Any

import bpy


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type in ("VIEW_3D", "PREFERENCES"):
                area.tag_redraw()


def is_dragging() -> bool:
    """True in the middle of a transform or a brush stroke, which holds on to the data that it changes."""
    running = (op.bl_idname for window in bpy.context.window_manager.windows for op in window.modal_operators)
    return any(name.startswith(("TRANSFORM_OT", "PAINT_OT", "SCULPT_OT", "POSE_OT")) for name in running)


def is_playing() -> bool:
    """True also while the artist scrubs."""
    return any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)


def is_rendering() -> bool:
    app: Any = bpy.app  # its stubs say that the function returns nothing
    return app.is_job_running("RENDER")
