"""What draping did to a Figure: `Damage(figure, before, after)`, of a `record(figure)` from each time. Metres."""

from itertools import permutations
from typing import NamedTuple

import bpy
import igl
import numpy as np
from blender_figures import shown, triangles
from mathutils.bvhtree import BVHTree

TOUCHING = 0.008
CORE_BONES = ("hips", "spine", "chest", "neck", "upper_arm", "forearm", "thigh", "shin")


class Record(NamedTuple):
    points: np.ndarray  # (poses, vertices of all meshes, 3), the rest pose first
    bones: np.ndarray  # (poses, core bones, 4, 4), scaled so that each runs from the origin to y = 1


def record(figure, frames=(1, 6, 14, 28, 36)):
    rig, scene = figure.rig, bpy.context.scene
    core = [bone for bone in rig.pose.bones if bone.name.split(".")[0] in CORE_BONES]
    current, points, bones = scene.frame_current, [], []
    for position, frame in [("REST", current), *(("POSE", frame) for frame in frames)]:
        rig.data.pose_position = position
        scene.frame_set(frame)
        points.append(np.vstack([shown(obj) for obj in figure.meshes]))
        bones.append([np.array(rig.matrix_world @ bone.matrix) * [*[bone.bone.length] * 3, 1] for bone in core])
    scene.frame_set(current)
    if len(points[0]) != sum(len(obj.data.vertices) for obj in figure.meshes):
        raise ValueError("A modifier changes the number of vertices, so they cannot be compared")
    return Record(np.array(points), np.array(bones))


def _distances(points, chosen, faces):
    return np.sqrt(igl.point_mesh_squared_distance(points[chosen], points, faces)[0])


class Damage:
    def __init__(self, figure, before, after):
        self.before, self.after, self.bones = before.points, after.points, before.bones
        self.shifts = np.linalg.norm(self.after - self.before, axis=-1)
        self.faces, first = {}, 0
        for obj in figure.meshes:
            rest = self.before[0, first : first + len(obj.data.vertices)]
            polygons = [triangle.polygon_index for triangle in obj.data.loop_triangles]
            # Split vertices count as one unless they part, or each triangle would cut its neighbours.
            paths = np.hstack([rest, *self.after[:, first : first + len(rest)]]).round(4)
            _, kept, twin = np.unique(paths, axis=0, return_index=True, return_inverse=True)
            welded = first + kept[twin.ravel()][triangles(obj)]
            self.faces |= {label: welded[p.faces[polygons]] for label, p in figure.pieces.items() if p.obj == obj}
            first += len(rest)
        self.vertices = {label: np.unique(faces) for label, faces in self.faces.items()}
        self._all_faces = np.vstack(list(self.faces.values())).tolist()

    def gaps(self):
        """{(label, other): how much further from `other` the points of `label` that touch it at rest now get}"""
        gaps = {}
        for label, other in permutations(self.faces, 2):
            own, faces = self.vertices[label], self.faces[other]
            touching = own[_distances(self.before[0], own, faces) < TOUCHING]
            if len(touching):
                was, now = ([_distances(at, touching, faces) for at in poses] for poses in (self.before, self.after))
                gaps[label, other] = float(np.subtract(now, was).max())
        return gaps

    def hollow_in_view(self):
        """The rise in the share of sight lines from outside that reach a bone, for the worst bone and pose."""
        # Lines run across the bone, since one along it leaves by a hem or a cuff that was always open.
        steps = np.arange(400)
        starts = np.c_[0 * steps, (steps + 0.5) / len(steps), 0 * steps, 1 + 0 * steps]
        ways = np.c_[np.cos(2.4 * steps), 1.6 * (steps * 0.755 % 1 - 0.5), np.sin(2.4 * steps), 0 * steps]

        def open_shares(points, bones):
            tree = BVHTree.FromPolygons(points.tolist(), self._all_faces)
            rays = np.stack([starts, ways], axis=1) @ bones[:, None, :3].swapaxes(-1, -2)
            return [np.mean([tree.ray_cast(*ray)[0] is None for ray in bone]) for bone in rays.tolist()]

        was, now = (list(map(open_shares, poses, self.bones)) for poses in (self.before, self.after))
        return float(np.subtract(now, was).max())

    def furthest_move(self, *labels):
        """Of these pieces in any pose; by default of the head, the hands and the feet or shoes."""
        labels = labels or self.vertices.keys() & {"head", "hands", "feet", "shoes"}
        return float(max(self.shifts[:, self.vertices[label]].max() for label in labels))

    def rise_at_rest(self):
        """How far the vertex that rose most did. Up is along the hips, so that a rest pose may lie down."""
        up = self.bones[0, 0, :3, 1]
        return float(((self.after[0] - self.before[0]) @ up).max() / np.linalg.norm(up))

    def added_cuts(self):
        """The rise in the share of triangles that pass through another, as a mean over the poses."""

        def cutting(points):
            tree = BVHTree.FromPolygons(points.tolist(), self._all_faces)
            return len(np.unique(tree.overlap(tree))) / len(self._all_faces)

        return float(np.mean([cutting(now) - cutting(was) for was, now in zip(self.before, self.after, strict=True)]))

    def share_moved(self, label, further_than=0.01):
        """The share of a piece's vertices that moved this far in some pose."""
        return float((self.shifts[:, self.vertices[label]].max(0) > further_than).mean())
