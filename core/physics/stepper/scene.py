"""What every search for contacts reads, and how far ahead it looks."""

from typing import NamedTuple

from ...data.arrays import Floats, Ints
from ..kernels.lanes import Lanes, Vector, inlined, kernel, lane
from ..kernels.vectors import dot, larger, length, same

# The columns of a particle's traits, which are gathered as particles are: its place at rest, m, and its layer; then
# its garment or -1; 1 if it is modelled through that garment, or else on a closed collider; and how far linings and
# trim stand in from it and out from it, m.
LAYER, OWNER, EXEMPT, INNER, OUTER = 3, 4, 5, 6, 7
SOLID = EXEMPT
SLACK, TRAVEL_SLACK = 0.0015, 0.25  # for what a step does not foresee: m on an adult, and a share of the travel


class Scene(NamedTuple):
    particles: Floats  # the cloth's, the body's, then the colliders'
    traits: Floats
    normals: Floats  # rows like particles, of cloth and body; outward
    rest_normals: Floats  # the cloth's, as it is modelled
    guide: Floats  # rows like the particles of the cloth
    crossed: Ints  # (particles,): a search sets those to 1 at which surfaces cut each other
    substeps: int
    scale: float  # the body's size over an adult's


@inlined
def approach(relative: Vector, normal: Vector, scale: float) -> Lanes:
    """How much nearer two things may come along the normal between them, m, given their relative travel, m."""
    return SLACK * scale + TRAVEL_SLACK * length(relative) + larger(0 - dot(relative, normal), 0)


@kernel
def vertex_normals(particles: Floats, triangles: Ints, first: int, end: int, normals: Floats) -> None:
    """Fill a run of rows, from their (triangles, 3)."""
    for index in range(first, end):
        for axis in range(3):
            normals[index, axis] = 0
    for t in range(len(triangles)):
        a, b, c = particles[triangles[t, 0]], particles[triangles[t, 1]], particles[triangles[t, 2]]
        ux, uy, uz, vx, vy, vz = b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]
        for corner in range(3):
            normals[triangles[t, corner], 0] += uy * vz - uz * vy
            normals[triangles[t, corner], 1] += uz * vx - ux * vz
            normals[triangles[t, corner], 2] += ux * vy - uy * vx
    for index in range(first, end):
        inverse = lane(1 / length(same(normals, index)), 0)
        for axis in range(3):
            normals[index, axis] *= inverse
