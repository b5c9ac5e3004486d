"""Write a motion as BVH in the ways that studios do. Y is up, and the figure's left is +X."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from neural_drape.core.data.triangles import unit


@dataclass
class Take:
    """A motion on a skeleton in a real rest pose. A joint with no name is an End Site."""

    names: list[str]
    parents: list[int]
    heads: np.ndarray  # (joints, 3)
    rotations: np.ndarray  # (frames, joints, 3, 3), in world space
    places: np.ndarray  # (frames, joints, 3)

    def __getitem__(self, frames):
        return replace(self, rotations=self.rotations[frames], places=self.places[frames])

    def children(self, joint):
        return [child for child, parent in enumerate(self.parents) if parent == joint]

    def with_joint(self, name, parent, head, child=None):
        """With one more that is fixed to its parent, and takes over one of the parent's children."""
        parents = [len(self.names) if joint == child else above for joint, above in enumerate(self.parents)]
        place = self.places[:, parent] + self.rotations[:, parent] @ (head - self.heads[parent])
        return Take(
            [*self.names, name],
            [*parents, parent],
            np.vstack([self.heads, head]),
            np.concatenate([self.rotations, self.rotations[:, [parent]]], axis=1),
            np.concatenate([self.places, place[:, None]], axis=1),
        )

    def with_twist_joints(self, names, share=0.5, inline=True):
        """Part of the way along the bone that ends at each of the named joints."""
        take = self
        for joint in map(self.names.index, names):
            parent = self.parents[joint]
            head = self.heads[parent] + share * (self.heads[joint] - self.heads[parent])
            take = take.with_joint(f"Extra{len(take.names)}", parent, head, joint if inline else None)
        return take

    def with_locator(self):
        """Under a root that stays at the origin."""
        take = self.with_joint("Reference", 0, np.zeros(3))
        take.parents = [len(self.names) if parent < 0 else parent for parent in self.parents] + [-1]
        take.rotations[:, -1], take.places[:, -1] = np.eye(3), 0
        return take

    def nameless(self):
        return replace(self, names=[name and f"J{joint}" for joint, name in enumerate(self.names)])


def own_axes(take, mirrored=True, axis=0, rolls=None):
    """(joints, 3, 3): axes with one along each bone, and backward on the right side if mirrored. Rolls are radians."""
    axes = np.zeros((len(take.names), 3, 3))

    def visit(joint, along):
        below = [take.heads[child] - take.heads[joint] for child in take.children(joint)]
        if len(below) > 2 and abs(take.heads[joint, 0]) < 0.02 * np.ptp(take.heads):  # the pelvis or the chest
            along = np.array([0, 1.0, 0])
        elif np.any(below):
            along = unit(max(below, key=np.linalg.norm))
        across = np.array([0, 1.0, 0] if abs(along[0]) > 0.7 else [1.0, 0, 0])
        way = -along if mirrored and take.heads[joint, 0] < -0.02 * np.ptp(take.heads) else along
        third = unit(np.cross(way, across))
        roll = Rotation.from_rotvec(way * (0 if rolls is None else rolls[joint])).as_matrix()
        axes[joint] = np.roll(roll @ np.stack([way, np.cross(third, way), third], axis=1), axis, axis=1)
        for child in take.children(joint):
            visit(child, along)

    visit(take.parents.index(-1), np.array([0, 1.0, 0]))
    return axes


def bvh_of(take, axes=None, fps=30, end_sites=False):
    """With six channels a joint, in the (joints, 3, 3) axes given, or else in the world's. End Sites may be empty."""
    axes = np.tile(np.eye(3), (len(take.names), 1, 1)) if axes is None else axes
    turns, columns = take.rotations @ axes, []

    def lines(joint):
        parent = take.parents[joint]
        offset = take.heads[joint] if parent < 0 else (take.heads[joint] - take.heads[parent]) @ axes[parent]
        if not take.names[joint]:
            return ["End Site", "{", "OFFSET {:.4f} {:.4f} {:.4f}".format(*offset * end_sites), "}"]
        above, start = (np.eye(3), 0) if parent < 0 else (turns[:, parent].swapaxes(1, 2), take.places[:, parent])
        columns.append((above @ (take.places[:, joint] - start)[..., None])[..., 0])
        with warnings.catch_warnings(action="ignore"):  # in gimbal lock the angles are still right
            columns.append(Rotation.from_matrix(above @ turns[:, joint]).as_euler("ZXY", degrees=True))
        return [
            f"{'ROOT' if parent < 0 else 'JOINT'} {take.names[joint]}",
            "{",
            "OFFSET {:.4f} {:.4f} {:.4f}".format(*offset),
            "CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation",
            *(line for child in take.children(joint) for line in lines(child)),
            "}",
        ]

    head = [
        "HIERARCHY",
        *lines(take.parents.index(-1)),
        "MOTION",
        f"Frames: {len(turns)}",
        f"Frame Time: {1 / fps}",
    ]
    return "\n".join([*head, *(" ".join(f"{value:.4f}" for value in row) for row in np.hstack(columns)), ""])
