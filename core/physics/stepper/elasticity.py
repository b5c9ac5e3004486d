"""Stretch, shear and bending as constraints. At small strain their energy is that of `reference`.

Each constraint remembers its value from the substep before, which damps the cloth's deformation but not its flight.
"""

from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats, Ints
from ..constants import FOLD_STIFFENING, SOFTENING_STRAIN, WIDTH
from ..kernels.lanes import (
    Lanes,
    Vector,
    components,
    inlined,
    kernel,
    lane_array,
    load,
    outlined,
    sqrt,
    store,
    vector,
    where,
)
from ..kernels.particles import gather, nudge
from ..kernels.vectors import TINY, cross, dot, larger, read, size, smaller, write
from .domains import Domains, batches

# The rows of a batch of triangles, each a vector.
WARP, WEFT, COUPLING, STIFFNESS, REST_STRAIN, LAST_STRAIN, TRIANGLE_ROWS = range(7)
# The rows of a batch of hinges, each a float. Damping is in substeps.
COSINE, SINE, BENDING, DAMPING, LAST_BEND, HINGE_ROWS = range(6)
TAUTEST = 3.0  # the most that taut threads add to the stiffness, as a factor
WIDEST_TURN = 0.2  # radians in a substep, for which the gradient still holds


class Batches(NamedTuple):
    ids: Ints  # (batches, corners, WIDTH) particles
    table: Floats  # the rows above, for each batch
    firsts: Ints  # (domains + 2,) batches; the last group is the seam


def triangle_batches(
    triangles: Ints, inverse_rest: Floats, stiffness: Floats, inverse_masses: Floats, domains: Domains
) -> tuple[Batches, Ints]:
    """And the (batches, WIDTH) triangles in them.

    Stiffness is (triangles, 3): of stretch and of shear, J times the substep squared, and one over the strain at which
    the threads are taut. The other arrays are as in `Elements`, on particles.
    """
    chosen, real, firsts = batches(triangles, domains)
    warp, weft = (np.c_[-inverse_rest[:, :, axis].sum(1), inverse_rest[:, :, axis]] for axis in range(2))
    weights = inverse_masses[triangles]
    coupling = np.stack([(weights * a * b).sum(1) for a, b in ((warp, warp), (warp, weft), (weft, weft))], 1)
    table = lane_array(len(chosen) * TRIANGLE_ROWS).reshape(-1, TRIANGLE_ROWS, 3, WIDTH)
    for row, values in ((WARP, warp), (WEFT, weft), (COUPLING, coupling), (STIFFNESS, stiffness)):
        table[:, row] = (values[chosen] * real[..., None]).swapaxes(1, 2)
    return Batches(np.ascontiguousarray(triangles[chosen].swapaxes(1, 2), np.int32), table, firsts), chosen


def hinge_batches(hinges: Ints, angles: Floats, stiffness: Floats, domains: Domains) -> Batches:
    """Stiffness is (hinges,), J times the substep squared. The other arrays are as in `Elements`, on particles."""
    chosen, real, firsts = batches(hinges, domains)
    table = np.zeros((len(chosen), HINGE_ROWS, WIDTH), np.float32)
    table[:, COSINE], table[:, SINE], table[:, BENDING] = angles[chosen, 0], angles[chosen, 1], stiffness[chosen] * real
    return Batches(np.ascontiguousarray(hinges[chosen].swapaxes(1, 2), np.int32), table, firsts)


@inlined
def _impulse(
    value: Lanes, last: Lanes, stiffness: Lanes, mobility: Lanes, damping: Lanes | float
) -> tuple[Lanes, Lanes]:
    """One constraint's multiplier in an implicit substep, and its value after that. Damping is in substeps."""
    impulse = stiffness * ((last - value) * damping - value) / (1 + stiffness * mobility * (1 + damping))
    return impulse, value + mobility * impulse


@inlined
def _tautness(strain: Lanes, inverse_taut: Lanes) -> Lanes:
    """Threads are crimped, and stiffen as they are pulled straight."""
    share = larger(strain, 0) * inverse_taut
    return 1 + smaller(share * share, TAUTEST)


@outlined
def project_triangles(particles: Floats, triangles: Batches, group: int, damping: float) -> None:
    ids, table = triangles.ids, triangles.table
    for batch in range(triangles.firsts[group], triangles.firsts[group + 1]):
        row = batch * TRIANGLE_ROWS
        origin, weight_a = gather(particles, ids, 3 * batch)
        b, weight_b = gather(particles, ids, 3 * batch + 1)
        c, weight_c = gather(particles, ids, 3 * batch + 2)
        warp_a, warp_b, warp_c = components(read(table, row + WARP))
        weft_a, weft_b, weft_c = components(read(table, row + WEFT))
        warps, both, wefts = components(read(table, row + COUPLING))
        stretch, shear, inverse_taut = components(read(table, row + STIFFNESS))
        rest_along, rest_across, rest_skew = components(read(table, row + REST_STRAIN))
        last_along, last_across, last_skew = components(read(table, row + LAST_STRAIN))
        warp, weft = (b - origin) * warp_b + (c - origin) * warp_c, (b - origin) * weft_b + (c - origin) * weft_c

        # The three constraints are solved in turn, on the dot products of warp and weft alone.
        uu, uv, vv = dot(warp, warp), dot(warp, weft), dot(weft, weft)
        along_on_across, along_on_skew = both * uv, warps * uv + both * uu
        across_on_skew, skews = both * vv + wefts * uv, warps * vv + 2 * both * uv + wefts * uu
        along, across = (uu - 1) * 0.5 - rest_along, (vv - 1) * 0.5 - rest_across
        softening = 1 / sqrt(1 + (along * along + across * across) * (1 / SOFTENING_STRAIN**2))
        stretch, shear = stretch * softening, shear * softening
        on_along, along = _impulse(along, last_along, stretch * _tautness(along, inverse_taut), warps * uu, damping)
        stiffness, across = stretch * _tautness(across, inverse_taut), across + along_on_across * on_along
        on_across, across = _impulse(across, last_across, stiffness, wefts * vv, damping)
        skew = uv - rest_skew + along_on_skew * on_along + across_on_skew * on_across
        on_skew, skew = _impulse(skew, last_skew, shear, skews, damping)
        write(table, row + LAST_STRAIN, vector(along, across, skew))

        on_warp, on_weft = warp * on_along + weft * on_skew, weft * on_across + warp * on_skew
        nudge(particles, ids, 3 * batch, (on_warp * warp_a + on_weft * weft_a) * weight_a)
        nudge(particles, ids, 3 * batch + 1, (on_warp * warp_b + on_weft * weft_b) * weight_b)
        nudge(particles, ids, 3 * batch + 2, (on_warp * warp_c + on_weft * weft_c) * weight_c)


@inlined
def _hinge(particles: Floats, hinges: Batches, batch: int) -> tuple[Lanes, Lanes, tuple[Vector, ...], Lanes]:
    """A batch's bend, the stiffness that gives its moment, its gradients over the masses, and its mobility."""
    ids, table, row = hinges.ids, hinges.table, batch * HINGE_ROWS
    origin, weight_start = gather(particles, ids, 4 * batch)
    end, weight_end = gather(particles, ids, 4 * batch + 1)
    left, weight_left = gather(particles, ids, 4 * batch + 2)
    right, weight_right = gather(particles, ids, 4 * batch + 3)
    edge, to_left, to_right = end - origin, left - origin, right - origin
    left_normal, right_normal = cross(edge, to_left), cross(to_right, edge)
    over_left, over_right = 1 / (dot(left_normal, left_normal) + 1e-18), 1 / (dot(right_normal, right_normal) + 1e-18)
    edge_squared = dot(edge, edge) + TINY
    span, inverse = sqrt(edge_squared), sqrt(over_left * over_right)
    cosine, sine = dot(left_normal, right_normal) * inverse, dot(left_normal, to_right) * span * inverse
    rest_cosine, rest_sine = load(table, row + COSINE), load(table, row + SINE)
    fold = 1 - (cosine * rest_cosine + sine * rest_sine)
    # The bend is twice the sine of half the angle from rest. Past 120 degrees the moment no longer falls.
    half_cosine = sqrt(larger(1 - fold * 0.5, 1e-4))
    bend = (sine * rest_cosine - cosine * rest_sine) / half_cosine
    stiffness = load(table, row + BENDING) * (1 + fold * (2 * FOLD_STIFFENING)) * larger(half_cosine, 0.5)
    on_left, on_right = left_normal * (span * over_left), right_normal * (span * over_right)
    on_end = (on_left * dot(to_left, edge) + on_right * dot(to_right, edge)) * (-1 / edge_squared)
    on_start = 0 - on_left - on_right - on_end
    mobility = edge_squared * (weight_left * over_left + weight_right * over_right)
    mobility += weight_end * dot(on_end, on_end) + weight_start * dot(on_start, on_start)
    return (
        bend,
        stiffness,
        (on_start * weight_start, on_end * weight_end, on_left * weight_left, on_right * weight_right),
        mobility,
    )


@outlined
def project_hinges(particles: Floats, hinges: Batches, group: int) -> None:
    for batch in range(hinges.firsts[group], hinges.firsts[group + 1]):
        bend, stiffness, ways, mobility = _hinge(particles, hinges, batch)
        last = load(hinges.table, batch * HINGE_ROWS + LAST_BEND)
        damping = load(hinges.table, batch * HINGE_ROWS + DAMPING)
        impulse, _ = _impulse(bend, where(bend * last < -1, bend, last), stiffness, mobility, damping)
        impulse = where(
            size(impulse * mobility) > WIDEST_TURN, impulse * (WIDEST_TURN / size(impulse * mobility)), impulse
        )
        store(hinges.table, batch * HINGE_ROWS + LAST_BEND, bend + mobility * impulse)
        for corner in range(4):
            nudge(particles, hinges.ids, 4 * batch + corner, ways[corner] * impulse)


@kernel
def add_bending_forces(particles: Floats, hinges: Batches, forces: Floats) -> None:
    """For particles whose inverse masses are 1, and hinges whose stiffness is in J. Forces, N, are rows like them."""
    for batch in range(len(hinges.ids)):
        bend, stiffness, ways, _ = _hinge(particles, hinges, batch)
        for corner in range(4):
            nudge(forces, hinges.ids, 4 * batch + corner, ways[corner] * (0 - stiffness * bend))
