"""Undo cuts between sheets, by making the line of each cut shorter (Volino and Magnenat-Thalmann 2006)."""

from numba.cpython.unsafe.numbers import trailing_zeros

from ...data.arrays import Floats
from ..kernels.lanes import Lanes, Vector, bits, inlined, spread, sqrt, vector, where
from ..kernels.particles import gather
from ..kernels.vectors import cross, dot, length, same, unit
from .contacts import UNTANGLING, Found, add_contact
from .scene import LAYER, OWNER, Scene
from .sheets import Sheet
from .sides import rules
from .tree import NORMAL, shape

Edge = tuple[int, int, int, int]  # particles: the ends, and the tips of the triangles beside it, the same on a rim
OVERLAP = 0.003  # m on an adult, that a cut is treated as
STRAIGHT = 0.2  # a line that turns by less than this at an edge, in radians, is pushed less


@inlined
def _shortening(particles: Floats, edge: Edge, facing: Vector) -> Vector:
    """The way to move an edge that cuts triangles of this normal, so that the cut in its own triangles shortens."""
    start = same(particles, edge[0])
    along, way = same(particles, edge[1]) - start, vector(0, 0, 0)
    rise = dot(along, facing)
    for side in range(1 if edge[2] == edge[3] else 2):
        own = cross(along, same(particles, edge[3] if side else edge[2]) - start)
        line = unit(cross(facing, own))
        line = line * where(dot(line, cross(own, along)) < 0, -1, 1)
        way += line - facing * (dot(along, line) * rise / (rise * rise + 1e-12))
    return way


@inlined
def add_cuts(scene: Scene, edge: Edge, sheet: Sheet, leaf: int, cuts: Lanes, u: Lanes, v: Lanes, found: Found) -> None:
    """For an edge that cuts the flagged triangles of a leaf at barycentric (u, v)."""
    corners, facing, none = sheet.tree.corners, shape(sheet.tree, leaf, NORMAL), vector(0, 0, 0)
    rest_span = same(scene.traits, edge[0]) - gather(scene.traits, corners, 3 * leaf)[0]
    side = rules(scene, edge[0], sheet, leaf, rest_span, facing)[1]
    if (
        scene.traits[corners[leaf, 0, 0], OWNER] < 0
        or scene.traits[corners[leaf, 0, 0], LAYER] == scene.traits[edge[0], LAYER]
    ):
        side = spread(0)  # only the order of layers tells which way a cut is undone
    way = where(side == 0, _shortening(scene.particles, edge, facing), facing * side)
    strength, weights = length(way), (spread(1), u + v - 1, 0 - u, 0 - v)
    depth, hits = strength / sqrt(strength * strength + STRAIGHT**2) * (OVERLAP * scene.scale), bits(cuts)
    while hits:
        hit, hits = trailing_zeros(hits), hits & (hits - 1)
        for corner in range(3):
            scene.crossed[corners[leaf, corner, hit]] = 1
        for end in (edge[0], edge[1]):
            scene.crossed[end], ids = 1, (end, corners[leaf, 0, hit], corners[leaf, 1, hit], corners[leaf, 2, hit])
            add_contact(found, UNTANGLING, ids, weights, way / strength, none, spread(0), depth, hit)
