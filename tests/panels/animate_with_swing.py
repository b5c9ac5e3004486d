"""Runs inside Blender's window: Live Swing follows edits by itself, also during playback and after an undo."""

import bpy
import window_hand as hand
from bl_ext.user_default.neural_drape.addon.sidebar import changes


def curves():
    """The name of the strip changes with them."""
    return bpy.data.objects["Skirt"].data.shape_keys.animation_data.nla_tracks["Drape Swing"].strips[0].name


def key_a_leap(distance):
    rig = bpy.data.objects["Rig"]
    for frame, rig.location.x in ((1, 0), (10, distance)):
        rig.keyframe_insert("location", frame=frame)
    rig.update_tag()


def script():
    with bpy.context.temp_override(window=hand.window(), area=hand.viewport()):
        bpy.ops.neural_drape.live_swing("EXEC_DEFAULT", True)
    first = curves()
    key_a_leap(0.3)
    yield from hand.until(lambda: curves() != first, "a refresh with the sidebar closed")
    with bpy.context.temp_override(window=hand.window(), area=hand.viewport()):
        bpy.ops.ed.undo_push(message="Leap")
        bpy.ops.screen.animation_play()
    second = curves()
    key_a_leap(-0.3)
    yield from hand.until(lambda: curves() != second, "a refresh during playback")
    with bpy.context.temp_override(window=hand.window(), area=hand.viewport()):
        bpy.ops.screen.animation_cancel()
        bpy.ops.ed.undo_push(message="Leap back")
        bpy.ops.ed.undo()
    yield from hand.until(lambda: curves() == second, "the earlier swing")
    yield from hand.open_tab("Neural Drape")
    yield from hand.until(lambda: not bpy.app.timers.is_registered(changes._refresh_when_idle), "the refreshes to end")
    assert len([action for action in bpy.data.actions if "swing" in action.name]) == 2


hand.perform(script())
