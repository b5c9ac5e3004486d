"""Force fields, hooks and keyframes, as an artist adds them to steer a bake."""

import bpy
from blender_figures import add_object


def add_field(name, kind="WIND", strength=1000, **settings):
    bpy.ops.object.effector_add(type=kind)
    made = bpy.context.object
    made.name = name
    for owner in list(made.users_collection):
        owner.objects.unlink(made)
    bpy.context.scene.collection.objects.link(made)
    for setting, value in {"strength": strength, **settings}.items():
        setattr(made.field, setting, value)
    return made


def add_hook(garment, vertices=range(20), name="Hook"):
    """To a new empty, which rises through the shot."""
    hook = garment.modifiers.new(name, "HOOK")
    hook.object = add_object("Hand", None)
    hook.vertex_indices_set(list(vertices))
    key(hook.object, "location", {1: (0, 0, 0), 12: (0.1, 0, 0.3)})
    return hook


def key(owner, name, values):
    """The values are by frame."""
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)
