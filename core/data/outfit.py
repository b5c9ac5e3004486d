"""A dressed character in its rest pose, in world space: metres, Z up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Bools, Floats, Ints
from .lbs import Skin
from .triangles import boundary_edges, edge_lengths, joined_meshes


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
    # (4, 4): the rotation that stands up a rest pose which lies down in Blender. Everything here includes it.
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


def lineage_of(parents: Ints) -> Bools:
    """(bones, bones): whether the column is the row itself or one of its ancestors."""
    table = np.eye(len(parents), dtype=bool)
    for bone, ancestor in enumerate(parents):
        while ancestor >= 0:
            table[bone, ancestor], ancestor = True, parents[ancestor]
    return table


@dataclass
class Body:
    """All the body's meshes as one, as shape keys and modifiers leave them."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3), wound so that normals point outward
    skin: Skin


def joined_bodies(bodies: Sequence[Body]) -> Body:
    """One body from several, under the first one's name, with nothing welded."""
    skin = Skin.joined([body.skin for body in bodies])
    return Body(bodies[0].name, *joined_meshes([(body.positions, body.triangles) for body in bodies]), skin)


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

    def mapped(self, carry: Callable[[Floats], Floats]) -> "Material":
        """On other vertices, to which `carry` takes each array."""
        return replace(self, **{name: carry(values) for name, values in vars(self).items() if values is not None})


# Metres on an adult.
SEAM_GAP, WIDEST_SEAM_GAP = 0.006, 0.02
SEWN = 0.02  # a sewing edge that is longer has yet to be pulled shut


@dataclass
class Fastening:
    """The artist's say in which parts of a garment are joined."""

    gap: float = SEAM_GAP  # m on an adult; open edges this near each other are a seam, and at 0 none are
    sewing: Ints | None = None  # (edges, 2) vertices of loose edges
    fastened: Bools | None = None  # (vertices,): painted to join the cloth across from them
    opened: Bools | None = None  # (vertices,): painted to join nothing

    @property
    def used_sewing(self) -> Ints:
        """(edges, 2), without those that are painted open."""
        sewing = np.zeros((0, 2), int) if self.sewing is None else self.sewing
        return sewing if self.opened is None else sewing[~self.opened[sewing].any(1)]

    def renumbered(self, order: Ints) -> "Fastening":
        """For the same vertices in another (vertices,) order."""
        fastened, opened = (None if marked is None else marked[order] for marked in (self.fastened, self.opened))
        return Fastening(self.gap, None if self.sewing is None else np.argsort(order)[self.sewing], fastened, opened)


@dataclass
class Garment:
    """A garment with the artist's own vertices, in the artist's order."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    material: Material
    skin: Skin | None = None  # the artist's own weights, from before any result; None if the garment had none
    attached: Bools | None = None  # (vertices,): of pieces that ride on the cloth, such as buttons
    fastening: Fastening = field(default_factory=Fastening)

    def long_sewing(self, scale: float) -> Ints:
        """The (edges, 2) sewing edges that have yet to be pulled shut, on a body of this size over an adult's."""
        sewing = self.fastening.used_sewing
        return sewing[edge_lengths(self.positions, sewing) > SEWN * scale]

    def is_pattern(self, scale: float) -> bool:
        """Whether its panels are to be pulled together. A few long edges are strays, unless they join open edges."""
        long = self.long_sewing(scale)
        return len(long) >= 8 or (len(long) >= 3 and bool(np.isin(long, boundary_edges(self.triangles)).all()))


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
