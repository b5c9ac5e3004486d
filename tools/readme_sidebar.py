"""Runs inside Blender's window, for readme_pictures.py: frame the demo beside the sidebar and take a picture."""

import math

import bpy
import window_hand as hand
from bl_ext.user_default.neural_drape.addon.demo.dance import PICTURE_FRAMES
from mathutils import Euler


def script() -> hand.Steps:
    yield from hand.open_tab("Neural Drape")
    bpy.context.scene.frame_set(PICTURE_FRAMES[-1])
    space = hand.viewport().spaces.active
    space.overlay.show_bones = space.overlay.show_cursor = space.overlay.show_outline_selected = False
    space.overlay.show_relationship_lines = space.overlay.show_object_origins = False
    space.region_3d.view_rotation = Euler((math.radians(82), 0, math.radians(30))).to_quaternion()
    space.region_3d.view_location, space.region_3d.view_distance = (0.3, 0.15, 1.0), 2.6
    bpy.context.preferences.system.viewport_aa = "8"
    yield from hand.move(hand.viewport().width // 4, hand.viewport().height // 2)
    yield from hand.photograph("sidebar")


hand.perform(script())
