"""Turns Models into a rigged, animated figure in the scene, under names that give nothing away."""

from dataclasses import dataclass
from typing import NamedTuple

import bpy
import numpy as np
from blender_figures import add_object, paint
from mathutils import Matrix

from .anatomy import humanoid_bones
from .motion import key_run

MOST_BONES = 4  # to a vertex, as game engines allow
BARE = {label: {"body"} for label in ("skin", "head", "hands", "feet")}


class Piece(NamedTuple):
    obj: bpy.types.Object
    faces: np.ndarray  # bool, over obj.data.polygons
    roles: set[str]  # any of these is right


@dataclass
class Figure:
    rig: bpy.types.Object
    pieces: dict[str, Piece]  # every face is in exactly one

    @property
    def meshes(self):
        return list(dict.fromkeys(piece.obj for piece in self.pieces.values()))


def _stretched(physique, bones, points, weights):
    def share_below(*roots):
        family = set(roots)
        for name, (parent, *_) in bones.items():
            if parent in family:
                family.add(name)
        return np.array([sum(weight for bone, weight in row.items() if bone in family) for row in weights])

    return physique.stretch(np.array(points, float), share_below("head"), share_below("upper_arm.L", "upper_arm.R"))


def _add_rig(physique, bones):
    rig = add_object("Armature", bpy.data.armatures.new("Armature"))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for name, (parent, *ends) in bones.items():
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail = _stretched(physique, bones, ends, [{name: 1}] * 2)
        bone.parent = rig.data.edit_bones[parent] if parent else None
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


class Assembly:
    def __init__(self, physique, roles, extra_bones=None):
        """`roles` is {label: acceptable roles} for all but the bare skin."""
        self.physique, self.roles, self.bones = physique, BARE | roles, humanoid_bones() | (extra_bones or {})
        self.figure = Figure(_add_rig(physique, self.bones), {})

    def add(self, model, bone=None, faceted=False):
        """Adds an object, skinned or else parented to this bone.

        A faceted one has one material, and triangles that share no vertices, as flat shading comes out of glTF.
        """
        faces, labels = list(model.faces), list(model.faces.values())
        if faceted:
            labels = [label for face, label in model.faces.items() for _ in face[2:]]
            used = np.ravel([(face[0], *face[at : at + 2]) for face in faces for at in range(1, len(face) - 1)])
            faces = np.arange(len(used)).reshape(-1, 3).tolist()
        else:
            used = np.unique(np.concatenate(faces))
            faces = [np.searchsorted(used, face).tolist() for face in faces]
        mesh = bpy.data.meshes.new(f"Mesh.{len(bpy.data.meshes) + 1:03}")
        points = _stretched(self.physique, self.bones, model.points, model.weights)
        mesh.from_pydata(points[used].tolist(), [], faces, shade_flat=faceted)
        obj = add_object(mesh.name, mesh)
        obj.parent = self.figure.rig
        if bone:
            self._hang(obj, bone)
        else:
            self._skin(obj, model.weights, used)
        self._colour(mesh, ["skin" if faceted or label in BARE else label for label in labels])
        for label in dict.fromkeys(labels):
            assert label not in self.figure.pieces, f"{label} is in two objects"
            self.figure.pieces[label] = Piece(obj, np.array(labels) == label, set(self.roles[label]))

    def finish(self):
        key_run(self.figure.rig, self.physique.arm_drop)
        return self.figure

    def _hang(self, obj, name):
        bone = self.figure.rig.data.bones[name]
        obj.parent_type, obj.parent_bone = "BONE", name
        obj.matrix_parent_inverse = (bone.matrix_local @ Matrix.Translation((0, bone.length, 0))).inverted()

    def _skin(self, obj, weights, used):
        table = np.array([[row.get(bone, 0) for bone in self.bones] for row in weights], float)[used]
        np.put_along_axis(table, np.argsort(table, axis=1)[:, :-MOST_BONES], 0, axis=1)
        table[table < 1e-3] = 0
        for bone, column in zip(self.bones, table.T / table.sum(1), strict=True):
            if column.any():
                paint(obj, bone, column)
        obj.modifiers.new("Armature", "ARMATURE").object = self.figure.rig

    @staticmethod
    def _colour(mesh, kinds):
        distinct, slots = np.unique(kinds, return_inverse=True)
        for _ in distinct:
            material = bpy.data.materials.new(f"Mat.{len(bpy.data.materials) + 1}")
            material.diffuse_color = (*np.random.default_rng(len(bpy.data.materials)).uniform(0.1, 0.9, 3), 1)
            mesh.materials.append(material)
        mesh.polygons.foreach_set("material_index", slots.tolist())
