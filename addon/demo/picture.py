"""A picture that sets several versions of the same poses side by side."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy

from ..common.evaluation import at_frame
from ..common.failures import explained
from .mannequin import node_of, paint
from .surfaces import add_object

Snapshot = list[bpy.types.Mesh]  # a character at one frame, in world space

_FIGURE_WIDTH = 0.95  # m
_GROUP_GAP = 0.45  # m
_VIEW_HEIGHT = 2.5  # m
_PIXELS_A_METRE = 250
_FIGURE_TURN = math.radians(-42)
_CAMERA_TILT = math.radians(6)


def freeze(objects: Sequence[bpy.types.Object], frames: Sequence[int]) -> list[Snapshot]:
    """Copies of the objects' meshes as Blender shows them at each frame."""
    snapshots = []
    for frame in frames:
        with at_frame(frame):
            graph = bpy.context.evaluated_depsgraph_get()
            snapshot = [bpy.data.meshes.new_from_object(source.evaluated_get(graph)) for source in objects]
            for mesh, source in zip(snapshot, objects, strict=True):
                mesh.transform(source.matrix_world)
        snapshots.append(snapshot)
    return snapshots


def render_comparison(groups: Mapping[str, Sequence[Snapshot]], path: Path) -> None:
    """Render each group of snapshots over its caption, from left to right, to a PNG."""
    scene: Any = bpy.data.scenes.new("Picture")
    left = _GROUP_GAP / 2
    for caption, snapshots in groups.items():
        _add_caption(scene, caption, left + len(snapshots) * _FIGURE_WIDTH / 2)
        for snapshot in snapshots:
            for mesh in snapshot:
                add_object(scene, mesh, (left + _FIGURE_WIDTH / 2, 0, 0), (0, 0, _FIGURE_TURN))
            left += _FIGURE_WIDTH
        left += _GROUP_GAP
    _add_studio(scene)
    _add_camera(scene, width=left - _GROUP_GAP / 2)
    # Cycles is the one renderer that needs neither a display nor a GPU.
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 6, 3, True
    scene.cycles.denoising_prefilter, scene.cycles.denoising_quality = "FAST", "FAST"
    scene.view_settings.view_transform = "Standard"
    scene.render.filepath = str(path)
    scene.render.use_file_extension = False
    with explained(f"'{path}' was not rendered", "Check the disk's space."):
        bpy.ops.render.render(write_still=True, scene=scene.name)


def _add_caption(scene: bpy.types.Scene, text: str, x: float) -> None:
    curve: Any = bpy.data.curves.new("Caption", "FONT")
    curve.body, curve.size, curve.align_x = text, 0.17, "CENTER"
    caption = add_object(scene, curve, (x, -2.6, 0.02), (math.pi / 2, 0, 0))
    caption.visible_shadow = False
    paint(caption, (0.01, 0.01, 0.012))


def _add_studio(scene: bpy.types.Scene) -> None:
    floor = bpy.data.meshes.new("Floor")
    floor.from_pydata([(-60, -60, 0), (60, -60, 0), (60, 60, 0), (-60, 60, 0)], [], [(0, 1, 2, 3)])
    paint(add_object(scene, floor), (0.75, 0.75, 0.77), roughness=1)
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.angle = 2.6, math.radians(15)
    add_object(scene, sun, (0, 0, 5), (math.radians(52), 0, math.radians(-45)))
    scene.world = bpy.data.worlds.new("Studio")
    node_of(scene.world, "BACKGROUND").inputs["Color"].default_value = (0.5, 0.5, 0.52, 1)


def _add_camera(scene: bpy.types.Scene, width: float) -> None:
    camera = bpy.data.cameras.new("Camera")
    camera.type, camera.sensor_fit, camera.ortho_scale = "ORTHO", "HORIZONTAL", width
    location = (width / 2, -10, 0.88 + 10 * math.tan(_CAMERA_TILT))
    scene.camera = add_object(scene, camera, location, (math.pi / 2 - _CAMERA_TILT, 0, 0))
    scene.render.resolution_x = round(width * _PIXELS_A_METRE)
    scene.render.resolution_y = round(_VIEW_HEIGHT * _PIXELS_A_METRE)
