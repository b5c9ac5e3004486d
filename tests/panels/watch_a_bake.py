"""Runs inside Blender's window: watch a bake and cancel it, stop the next, and bake a part of that again."""

from pathlib import Path

import bpy
import window_hand as hand
from bl_ext.user_default import neural_drape
from bl_ext.user_default.neural_drape.addon.sidebar.preview import NAME
from bl_ext.user_default.neural_drape.addon.sidebar.status import status

ops = bpy.ops.neural_drape


def press(operator, **properties):
    with bpy.context.temp_override(window=hand.window(), area=hand.viewport(), region=hand.sidebar()):
        operator("INVOKE_DEFAULT", True, **properties)


def watch_frames():
    frames = set()

    def has_advanced():
        assert status.job is not None, f"the bake ended unseen: {status.error}"
        if NAME in bpy.data.objects["Skirt"].modifiers:
            frames.add(bpy.context.scene.frame_current)
        return len(frames) >= 2

    yield from hand.until(has_advanced, "solved frames")


def finish():
    yield from hand.until(lambda: status.job is None, "the result")
    assert not status.error, status.error
    assert bpy.context.scene.frame_current == 3 and NAME not in bpy.data.objects["Skirt"].modifiers


def script():
    bpy.context.scene.neural_drape_bake.motion = 0  # which spares the learning of motion
    yield from hand.open_tab("Neural Drape")
    press(ops.bake)
    assert not ops.stop.poll()
    yield from watch_frames()
    ops.cancel()
    yield from finish()
    assert neural_drape.list_bakes() == []
    press(ops.bake)
    yield from watch_frames()
    ops.stop()
    yield from finish()
    press(ops.rebake, frames=(20, 30))
    assert status.job is not None
    yield from finish()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(__file__).with_name("out.blend")))


hand.perform(script())
