"""Evaluate a few objects without disturbing the artist's scene."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from numbers import Integral
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.data.arrays import Floats
from ...core.data.outfit import Skeleton
from .objects import armature_of, current_scene
from .valid import Valid


def in_metres(matrix: Any, origin: Floats | float = 0.0) -> Floats:
    """A (4, 4) matrix to Blender's world, as one to world metres, measured from Skeleton.origin if that is given."""
    scale = current_scene().unit_settings.scale_length
    scaled = np.diag([scale, scale, scale, 1.0]) @ np.array(matrix)
    scaled[:3, 3] -= origin
    return scaled


def placement(evaluated: Object, skeleton: Skeleton) -> Floats:
    """The (4, 4) matrix from an object that is evaluated in the rest pose to the space of the skeleton, m."""
    return skeleton.upright @ in_metres(evaluated.matrix_world, skeleton.origin)


@contextmanager
def overridden(owners: Iterable[Any], **settings: object) -> Iterator[None]:
    """Set attributes for a while. One that has the value already is not written, which would cost an update."""
    with ExitStack() as stack:
        for owner, (attribute, value) in product(owners, settings.items()):
            if (earlier := getattr(owner, attribute)) != value:
                setattr(owner, attribute, value)
                stack.callback(setattr, owner, attribute, earlier)
        yield


@contextmanager
def scratch_scene(objects: Iterable[Object]) -> Iterator[Scene]:
    """A scene of just these objects, hidden ones included.

    Blender still evaluates whatever they depend on. Changing its frame costs nothing for the rest of the file, leaves
    simulation caches alone and writes no animated value back to the originals.
    """
    source = current_scene()
    with ExitStack() as stack:
        scene = bpy.data.scenes.new("Neural Drape scratch")
        stack.callback(bpy.data.scenes.remove, scene)
        scene.render.fps, scene.render.fps_base = source.render.fps, source.render.fps_base
        scene.frame_current, scene.frame_subframe = source.frame_current, source.frame_subframe
        for obj in set(objects):
            scene.collection.objects.link(obj)
            stack.enter_context(overridden([obj], hide_viewport=False))
        yield scene


@contextmanager
def shown_scene(scene: Scene) -> Iterator[None]:
    """Make operators, such as Blender's importers and exporters, work on this scene."""
    window = bpy.context.window
    with ExitStack() as stack:
        if window is not None:
            stack.callback(setattr, window, "view_layer", window.view_layer)
            stack.enter_context(overridden([window], scene=scene))
        stack.enter_context(bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]))
        yield


def evaluate(scene: Scene, frame: float) -> Depsgraph:
    scene.frame_set(int(frame // 1), subframe=frame % 1)
    depsgraph = scene.view_layers[0].depsgraph
    assert depsgraph is not None
    return depsgraph


@contextmanager
def rest_pose(rig: Object | None, objects: Iterable[Object]) -> Iterator[Depsgraph]:
    """The rig and the objects at the current frame, with the rig in Rest Position."""
    rigs = [rig] if rig else []
    with overridden(map(armature_of, rigs), pose_position="REST"), scratch_scene([*rigs, *objects]) as scene:
        yield evaluate(scene, scene.frame_float)


@contextmanager
def posed_scene(rig: Object, objects: Iterable[Object] = ()) -> Iterator[Scene]:
    """A scratch scene of the rig and the objects, with the rig in Pose Position."""
    with overridden([armature_of(rig)], pose_position="POSE"), scratch_scene([rig, *objects]) as scene:
        yield scene


@contextmanager
def at_frame(frame: int | None) -> Iterator[None]:
    """None leaves the scene as it is, with any pose that is not keyed."""
    scene = current_scene()
    if frame is None or frame == scene.frame_current:
        yield
        return
    Valid("a whole number", lambda value: isinstance(value, Integral)).check("frame", frame)
    earlier = scene.frame_current
    scene.frame_set(frame)
    try:
        yield
    finally:
        scene.frame_set(earlier)
