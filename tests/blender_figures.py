"""The figures of figures.py as Blender objects, and ways to look at them."""

import bpy
import figures
import igl
import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.read.outfit import read_outfit

LAST_FRAME = 12


def add_object(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def add_mesh(name, positions, triangles):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(positions.tolist(), [], triangles.tolist())
    return add_object(name, mesh)


def add_garment(garment):
    return add_mesh(garment.name, garment.positions, garment.triangles)


def paint(obj, name, weights):
    group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
    for vertex in np.flatnonzero(weights):
        group.add([int(vertex)], float(weights[vertex]), "REPLACE")


def animate(rig, seed=0):
    rng = np.random.default_rng(seed)
    for frame in (1, LAST_FRAME // 2, LAST_FRAME):
        for bone in rig.pose.bones:
            bone.rotation_mode = "XYZ"
            bone.rotation_euler = rng.normal(0, 0.15, 3)
            bone.keyframe_insert("rotation_euler", frame=frame)


def build_character(suffix=""):
    outfit = figures.humanoid(figures.skirt(f"Skirt{suffix}"), figures.top(f"Top{suffix}"))
    skeleton = outfit.skeleton
    rig = add_object(f"Rig{suffix}", bpy.data.armatures.new("Rig"))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for name, parent, rest, length in zip(
        skeleton.names, skeleton.parents, skeleton.rest, skeleton.lengths, strict=True
    ):
        bone = rig.data.edit_bones.new(name)
        bone.tail = (0, length, 0)
        bone.matrix = Matrix(rest.tolist())
        bone.parent = rig.data.edit_bones[skeleton.names[parent]] if parent >= 0 else None
    bpy.ops.object.mode_set(mode="OBJECT")
    body = add_mesh(f"Body{suffix}", outfit.body.positions, outfit.body.triangles)
    for name, weights in zip(skeleton.names, outfit.body.skin.dense(len(skeleton.names)).T, strict=True):
        paint(body, name, weights)
    body.parent = rig
    body.modifiers.new("Armature", "ARMATURE").object = rig
    animate(rig)
    garments = [add_garment(garment) for garment in outfit.garments]
    bpy.context.scene.frame_set(3)
    return Character(rig, [body], garments)


def outfit_of(character):
    return read_outfit(character)


def shown(obj, frame=None):
    """(vertices, 3) world positions, m, as Blender evaluates them."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([evaluated.matrix_world @ vertex.co for vertex in evaluated.data.vertices])
    return points * bpy.context.scene.unit_settings.scale_length


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)


def describe(obj):
    """Everything about a garment that a result could change, in a form that compares with ==."""
    mesh, keys = obj.data, obj.data.shape_keys

    def settings(struct):
        plain = [p for p in struct.bl_rna.properties if not p.is_readonly and p.type != "COLLECTION"]
        values = {p.identifier: getattr(struct, p.identifier) for p in plain}
        values |= {p.identifier: values[p.identifier][:] for p in plain if getattr(p, "is_array", False)}
        return {name: getattr(value, "name", value) for name, value in values.items()}

    def drivers(owner):
        animation = owner and owner.animation_data
        return animation and [(d.data_path, d.array_index, d.driver.expression) for d in animation.drivers]

    return {
        "positions": [vertex.co[:] for vertex in mesh.vertices],
        "groups": [group.name for group in obj.vertex_groups],
        "weights": [{item.group: item.weight for item in vertex.groups} for vertex in mesh.vertices],
        "modifiers": [settings(modifier) for modifier in obj.modifiers],
        "parent": (obj.parent and obj.parent.name, obj.parent_type, obj.parent_bone),
        "matrices": np.array([obj.matrix_parent_inverse, obj.matrix_basis]).tolist(),
        "keys": keys and [(block.name, [point.co[:] for point in block.data]) for block in keys.key_blocks],
        "active": (obj.vertex_groups.active_index if obj.vertex_groups else None, obj.active_shape_key_index),
        "drivers": [drivers(owner) for owner in (obj, mesh, keys)],
        "properties": (sorted(obj.keys()), sorted(mesh.keys())),
    }


def triangles(obj):
    return np.array([triangle.vertices for triangle in obj.data.loop_triangles])


def depth_in(body, garment):
    """How deep the garment's deepest vertex is in the body as both are shown, m. Negative if all are outside."""
    points, skin = shown(garment), (shown(body), triangles(body))
    distances = np.sqrt(igl.point_mesh_squared_distance(points, *skin)[0])
    return (distances * np.where(igl.fast_winding_number(*skin, points) > 0.5, 1, -1)).max()


def crossings(one, other):
    first, second = (BVHTree.FromPolygons(shown(obj).tolist(), triangles(obj).tolist()) for obj in (one, other))
    return len(first.overlap(second))


def reshape(obj, positions):
    obj.data.vertices.foreach_set("co", np.ravel(positions).astype(np.float32))
    obj.data.update()
