"""Make the objects of an SMPL body, and keep its joints in step with its shape."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from ....core.data import archive
from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ....core.data.smpl import SmplBody
from ...common.mesh_arrays import fill_group, mesh_of
from ...common.objects import armature_of, current_scene, rig_of
from ...common.temporary_state import editing
from ...scene.records.drivers import add_drivers
from ...scene.records.expressions import Formula, cosine
from ...scene.records.shape_keys import put_keys

PROPERTY = "neural_drape_smpl"
LEAF_LENGTH = 0.4  # of a bone with no children, as a share of its parent's


@dataclass
class StoredJoints:
    names: list[str]
    joints: Floats  # (joints, 3), armature space
    shapes: Floats  # (shape keys, joints, 3)


def shape_key_name(index: int) -> str:
    return f"Shape{index:03}"


def build_body(model: SmplBody) -> Object:
    """It stands on the 3D cursor, and keeps the model's own coordinates. Returns the mesh object."""
    scene = current_scene()
    unit = scene.unit_settings.scale_length
    rig = bpy.data.objects.new(f"{model.family} Rig", bpy.data.armatures.new(model.family))
    mesh = bpy.data.meshes.new(model.family)
    mesh.from_pydata((model.positions / unit).tolist(), [], model.triangles.tolist())
    mesh.shade_smooth()
    body = bpy.data.objects.new(f"{model.family} Body", mesh)
    for obj in (rig, body):
        bpy.context.collection.objects.link(obj)
    rig.location = scene.cursor.location - Vector((0, 0, model.positions[:, 2].min() / unit))
    stored = StoredJoints(model.names, model.joints / unit, model.joint_shapes / unit)
    _add_bones(rig, model, stored.joints)
    body.parent = rig
    modifier: Any = body.modifiers.new("Armature", "ARMATURE")
    modifier.object = rig
    for name, column in zip(model.names, model.weights.T, strict=True):
        fill_group(body, name, np.flatnonzero(column > 0), column[column > 0])
    _add_keys(body, rig, model, unit)
    body[PROPERTY] = {"joints": archive.dumps(stored)}
    return body


def _add_bones(rig: Object, model: SmplBody, joints: Floats) -> None:
    with editing(rig):
        bones = armature_of(rig).edit_bones
        for joint, (name, parent) in enumerate(zip(model.names, model.parents, strict=True)):
            children = joints[model.parents == joint]
            if name in ("pelvis", "spine3"):  # point up the spine, not at a hip or a collarbone
                children = children[[np.abs(children[:, 0] - joints[joint, 0]).argmin()]]
            span = children.mean(0) - joints[joint] if len(children) else LEAF_LENGTH * (joints[joint] - joints[parent])
            bone = bones.new(name)
            bone.head = joints[joint]
            bone.tail = joints[joint] + (span if np.linalg.norm(span) > 1e-3 else (0, 0, 0.02))
            bone.parent = bones[model.names[parent]] if parent >= 0 else None


def _add_keys(body: Object, rig: Object, model: SmplBody, unit: float) -> None:
    """A pose blend shape is linear in its joint's rotation matrix, whose entries are cosines between bone axes."""
    shapes = {shape_key_name(index): offsets for index, offsets in enumerate(model.shapes)}
    axes = np.array([armature_of(rig).bones[name].matrix_local for name in model.names], np.float32)[:, :3, :3]
    formulas = []
    for joint, by_entry in enumerate(model.correctives, start=1):
        parent = model.parents[joint]
        for first, second in product(range(3), repeat=2):
            name = f"Pose {model.names[joint]} {'XYZ'[first]}{'XYZ'[second]}"
            directions = axes[parent, :, first], axes[joint, :, second]
            shapes[name] = np.tensordot(np.outer(*directions), by_entry, 2)
            expression, variables = cosine(np.array([parent, first, joint, second]), model.names)
            formulas.append(Formula(name, None, f"{expression}{-np.dot(*directions):+.7f}", variables))
    put_keys(body, {name: (model.positions + offsets) / unit for name, offsets in shapes.items()})
    for block in mesh_of(body).shape_keys.key_blocks[1:]:
        block.slider_min, block.slider_max = -5, 5
    add_drivers(body, rig, formulas)


def place_joints(body: Object) -> None:
    """Move the bones to where the shape keys put the joints. They keep their axes, which the pose keys read."""
    rig, keys, stored = rig_of(body), mesh_of(body).shape_keys, body.get(PROPERTY)
    data = stored.get("joints") if hasattr(stored, "to_dict") else None
    if not isinstance(data, bytes) or rig is None or keys is None:
        raise DrapeError(f'"{body.name}" is not a rigged body from Add SMPL Body. Select one of those.')
    model = archive.loads(StoredJoints, data)
    if rig.library or not rig.visible_get() or not set(model.names) <= set(armature_of(rig).bones.keys()):
        raise DrapeError(f'Rig "{rig.name}" is linked, hidden or has renamed bones. Undo that to update its joints.')
    values = [getattr(keys.key_blocks.get(shape_key_name(index)), "value", 0.0) for index in range(len(model.shapes))]
    with editing(rig):
        bones = armature_of(rig).edit_bones
        for name, head in zip(model.names, model.joints + np.tensordot(values, model.shapes, 1), strict=True):
            bones[name].translate(Vector(head) - bones[name].head)
