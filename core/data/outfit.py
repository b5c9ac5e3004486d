"""A dressed character in its rest pose, in world space: metres, Z up."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints

MAX_INFLUENCES = 4
_POSES_AT_ONCE, _FLOATS_AT_ONCE = 16, 240_000  # skinning in tiles of this size stays in the cache


@dataclass
class Skeleton:
    """The bones that move the skin, parents before children."""

    names: list[str]
    parents: Ints  # (bones,), -1 for a root
    rest: Floats  # (bones, 4, 4), bone to armature space; a bone points along its Y axis
    lengths: Floats  # (bones,), armature units
    to_world: Floats  # (4, 4), armature space to world metres
    # (3,), m: the point of Blender's world that stands at zero here. It is zero unless the character is far away.
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    # (4, 4): what stood up a rest pose that lies down in Blender. Every matrix and position here includes it.
    upright: Floats = field(default_factory=lambda: np.eye(4))

    @property
    def heads(self) -> Floats:
        """(bones, 3), m."""
        return (self.to_world @ self.rest)[:, :3, 3]

    @property
    def tails(self) -> Floats:
        """(bones, 3), m."""
        return self.heads + (self.to_world @ self.rest)[:, :3, 1] * self.lengths[:, None]

    def at_rest(self, poses: int = 1) -> Floats:
        """(poses, bones, 4, 4) skinning matrices that move nothing."""
        return np.broadcast_to(np.eye(4, dtype=np.float32), (poses, len(self.names), 4, 4)).copy()


@dataclass(frozen=True)
class Skin:
    """Linear blend skinning (LBS). Each row of weights sums to 1; unused slots weigh 0."""

    bones: Ints  # (vertices, influences)
    weights: Floats  # (vertices, influences)

    def __getitem__(self, vertices: Ints | Bools | slice) -> "Skin":
        return Skin(self.bones[vertices], self.weights[vertices])

    def dense(self, bone_count: int) -> Floats:
        """(vertices, bones) weights."""
        table = np.zeros((len(self.bones), bone_count), np.float32)
        for bones, weights in zip(self.bones.T, self.weights.T, strict=True):
            table[np.arange(len(table)), bones] += weights
        return table

    def pose(self, positions: Floats, matrices: Floats) -> Floats:
        """Carry (vertices, 3) positions, m, by one pose's (bones, 4, 4) skinning matrices."""
        blended = np.einsum("vi,vijk->vjk", self.weights, matrices[:, :3][self.bones])
        return np.einsum("vjk,vk->vj", blended[:, :, :3], positions) + blended[:, :, 3]

    def pose_each(self, positions: Floats, matrices: Floats) -> None:
        """As `pose`, but in place, for (poses, vertices, 3) positions and (poses, bones, 4, 4) matrices."""
        for first in range(0, len(matrices), _POSES_AT_ONCE):
            poses = slice(first, first + _POSES_AT_ONCE)
            size = _FLOATS_AT_ONCE // (12 * len(matrices[poses]))
            for start in range(0, len(self.bones), size):
                vertices = slice(start, start + size)
                blended, points = self.blended(matrices[poses], vertices), positions[poses, vertices].swapaxes(1, 2)
                turned = np.einsum("pijv,pjv->piv", blended[:, :, :3], np.ascontiguousarray(points))
                for axis in range(3):
                    np.add(turned[:, axis], blended[:, axis, 3], out=points[:, axis])

    def blended(self, matrices: Floats, vertices: slice = slice(None)) -> Floats:
        """(poses, 3, 4, vertices): each vertex's weighted sum of the (poses, bones, 4, 4) skinning matrices."""
        used, table = self._by_bone
        rows = matrices[:, used, :3].transpose(0, 2, 3, 1).reshape(-1, len(used))
        return (rows @ table[:, vertices]).reshape(len(matrices), 3, 4, -1)

    @cached_property
    def _by_bone(self) -> tuple[Ints, Floats]:
        """The bones in use, and their (bones, vertices) weights."""
        used, renumbered = np.unique(self.bones, return_inverse=True)
        return used, Skin(renumbered.reshape(self.bones.shape), self.weights).dense(len(used)).T.copy()


@dataclass
class Body:
    """All the body's meshes as one, as shape keys and modifiers leave them."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3), wound so that normals point outward
    skin: Skin


@dataclass
class Material:
    """Fabric at each vertex. Every array is (vertices,)."""

    stretch: Floats  # N/m along the threads
    shear: Floats  # N/m; half of stretch is an isotropic sheet
    bend: Floats  # N·m
    density: Floats  # kg/m²
    shrink: Floats  # share of rest length lost; negative grows
    influence: Floats  # 1 is simulated, 0 is plain skinning
    pin: Floats | None  # 0 to 1; None asks for automatic pins


@dataclass
class Garment:
    """A garment with the artist's own vertices, in the artist's order."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    material: Material
    skin: Skin | None = None  # the artist's own weights, from before any result; None if the garment had none
    attached: Bools | None = None  # (vertices,): of pieces that ride on the cloth, such as buttons


@dataclass
class Outfit:
    skeleton: Skeleton
    body: Body
    garments: list[Garment]  # inner to outer
    gravity: Floats  # (3,), m/s²
    attachments: Body | None = None  # what rides on the garments from other objects
    props: Body | None = None  # what is left alone: hair, shoes, weapons


@dataclass
class Clip:
    """A stretch of motion, object motion included."""

    name: str
    fps: float
    matrices: Floats  # (frames, bones, 4, 4) skinning matrices: rest world to posed world, m
