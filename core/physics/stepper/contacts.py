"""Contacts as constraints: from the list that a search makes to batches, and their projection with friction.

A contact keeps a weighted sum of up to four particles above a plane. Weights and normal are fixed for one step.
"""

from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats, Ints
from ..constants import FRICTION, WIDTH
from ..kernels.lanes import Lanes, Vector, components, inlined, kernel, lane, load, outlined, vector
from ..kernels.particles import gather, gather_moves, nudge
from ..kernels.vectors import any_lane, dot, larger, length, smaller
from .scene import Scene

# A guessed side is taken from where the two are now, and is not trusted where surfaces cut through each other.
GUESSED, SURE, UNTANGLING, COLLIDER_GUESSED, COLLIDER, FOREIGN_SKIN, OWN_SKIN = range(7)
# Pa, the most that each kind presses. What snags the cloth on a few vertices passes through, and does not tear it off.
PRESSURES = (20000.0, 20000.0, 5000.0, 5000.0, 5000.0, 1500.0, 20000.0)
GRIP_PRESSURE = 60.0  # Pa; friction grows no further, or a pinch would drag the garment along
RECOVERY, FASTEST_RECOVERY = 0.7, 1.0  # share of an overlap that a step undoes, and m/s
LOST, STUCK = 1, 2  # the flags of ghosts
BARRING = 0.02  # m on an adult; the guide itself may be this far on the wrong side
# Within a domain these are solved in order, so that the skin has the last word.
SHEETS, FACES, POINTS, STAGES = range(4)

# The columns of a listed contact, and the rows of a batch.
WEIGHTS, NORMAL, DRIFT, DISTANCE, GAP, COLUMNS = 0, 4, 7, 10, 11, 12
FLOOR, RISE, MOST, GRIP, SHARES, ROWS = 10, 11, 12, 13, 14, 18
KIND, GROUP = 4, 5
SPREAD = 48  # the fewest batches that a group's contacts are dealt to, since neighbours in the list share particles


class Found(NamedTuple):
    """What one search lists. Its length goes on beyond the room that there is."""

    ids: Ints  # (room, 6): four particles, the kind, and the group that it is packed in
    values: Floats  # (room, COLUMNS)
    length: Ints  # (1,)


class Contacts(NamedTuple):
    ids: Ints  # (room, 4, WIDTH)
    table: Floats  # (room, ROWS, WIDTH)
    firsts: Ints  # ((domains + 1) * STAGES + 1,) batches


def found_list(room: int) -> Found:
    return Found(np.zeros((room, 6), np.int32), np.zeros((room, COLUMNS), np.float32), np.zeros(1, np.int64))


def contact_batches(room: int, groups: int) -> Contacts:
    """For this many contacts."""
    count = room // WIDTH + groups * SPREAD
    ids, table = np.zeros((count, 4, WIDTH), np.int32), np.zeros((count, ROWS, WIDTH), np.float32)
    return Contacts(ids, table, np.zeros(groups + 1, np.int32))


@inlined
def add_contact(
    found: Found,
    kind: int,
    ids: tuple[int, ...],
    weights: tuple[Lanes, ...],
    normal: Vector,
    drift: Vector,
    distance: Lanes,
    gap: Lanes,
    chosen: int,
) -> None:
    """List the chosen lane. The drift is the move in a substep, m, of a surface that is not among the particles."""
    row = found.length[0]
    found.length[0] += 1
    if row < len(found.ids):
        values, normals, drifts = found.values, components(normal), components(drift)
        for slot in range(4):
            found.ids[row, slot], values[row, WEIGHTS + slot] = ids[slot], lane(weights[slot], chosen)
        for axis in range(3):
            values[row, NORMAL + axis], values[row, DRIFT + axis] = (
                lane(normals[axis], chosen),
                lane(drifts[axis], chosen),
            )
        found.ids[row, KIND], values[row, DISTANCE], values[row, GAP] = kind, lane(distance, chosen), lane(gap, chosen)


@inlined
def _bars_the_guide(scene: Scene, found: Found, row: int) -> bool:
    """Whether the guide lies well behind a listed contact."""
    height = found.values[row, DISTANCE]
    for slot in range(4):
        index, weight = found.ids[row, slot], found.values[row, WEIGHTS + slot]
        for axis in range(3 if index < len(scene.guide) else 0):
            height += (
                weight * found.values[row, NORMAL + axis] * (scene.guide[index, axis] - scene.particles[index, axis])
            )
    return bool(height < -BARRING * scene.scale)


@kernel
def sort_contacts(found: Found, scene: Scene, homes: Ints, ghosts: Ints, seam: int, sizes: Ints) -> None:
    """Choose each contact's group, or -1 to drop it, and count it in (groups,) sizes.

    Homes are the cloth particles' domains, or the seam. Lost ghosts are let through foreign skin, and cloth whose
    side is only guessed. Stuck ones also pass any other cloth or skin that keeps them from the guide.
    """
    particles, crossed = scene.particles, scene.crossed
    for row in range(found.length[0]):
        ids, values, kind = found.ids[row], found.values[row], found.ids[row, KIND]
        home, free, ahead, behind, ghost = -1, 0, False, False, 0
        for slot in range(4):
            index, weight = ids[slot], values[WEIGHTS + slot]
            ahead, behind = ahead or (weight > 0 and crossed[index] > 0), behind or (weight < 0 and crossed[index] > 0)
            if weight != 0 and particles[index, 3] > 0:
                ghost |= ghosts[index]
                home, free = homes[index] if free == 0 or home == homes[index] else seam, free + 1
        is_let_through = ghost > 0 and kind in (GUESSED, FOREIGN_SKIN)
        if ghost >= STUCK and kind in (SURE, UNTANGLING, OWN_SKIN):
            is_let_through = _bars_the_guide(scene, found, row)
        if free == 0 or is_let_through or (kind in (GUESSED, COLLIDER_GUESSED) and ahead and behind):
            ids[GROUP] = -1
            continue
        ids[GROUP] = home * STAGES + (SHEETS if kind <= UNTANGLING else FACES if free > 1 else POINTS)
        sizes[ids[GROUP]] += 1


@kernel
def lay_out(sizes: Ints, contacts: Contacts) -> None:
    """Make room for (groups,) sizes, and set those to zero."""
    for group in range(len(sizes)):
        count = max((sizes[group] + WIDTH - 1) // WIDTH, min(sizes[group], SPREAD))
        contacts.firsts[group + 1], sizes[group] = contacts.firsts[group] + count, 0


@kernel
def pack_contacts(
    found: Found, particles: Floats, areas: Floats, substep: float, substeps: int, placed: Ints, contacts: Contacts
) -> None:
    """Deal sorted contacts to their groups' batches, counting them in placed. Areas are per particle, m²."""
    for row in range(found.length[0]):
        ids, values, group = found.ids[row], found.values[row], found.ids[row, GROUP]
        if group < 0:
            continue
        count = contacts.firsts[group + 1] - contacts.firsts[group]
        batch, column = contacts.firsts[group] + placed[group] % count, placed[group] // count
        placed[group] += 1
        own, table = contacts.ids[batch], contacts.table[batch]
        if column == 0:
            for entry in range(ROWS):
                for other in range(WIDTH):
                    table[entry, other] = 0
        for axis in range(3):
            table[NORMAL + axis, column], table[DRIFT + axis, column] = values[NORMAL + axis], values[DRIFT + axis]
        free, height, mobility, lightest, area = 0, 0.0, 0.0, 0.0, 0.0
        for slot in range(4):
            index, weight = ids[slot], values[WEIGHTS + slot]
            if weight != 0 and particles[index, 3] > 0:
                own[free, column], table[WEIGHTS + free, column] = index, weight
                mobility += weight * weight * particles[index, 3]
                lightest, area, free = max(lightest, particles[index, 3]), max(area, areas[index]), free + 1
                for axis in range(3):
                    height += weight * values[NORMAL + axis] * particles[index, axis]
            else:
                for axis in range(3):
                    table[DRIFT + axis, column] -= weight * particles[index, 4 + axis]
        mobility = max(mobility, 0.2 * lightest)  # beside held cloth, a free corner has too little leverage
        for slot in range(4):
            if slot >= free:
                own[slot, column] = own[0, column]
            table[SHARES + slot, column] = table[WEIGHTS + slot, column] * particles[own[slot, column], 3] / mobility
            for other in range(1, WIDTH if column == 0 else 0):
                own[slot, other] = own[slot, 0]
        spare, rise = values[DISTANCE] - values[GAP], 0.0
        for axis in range(3):
            rise += values[NORMAL + axis] * table[DRIFT + axis, column]
        table[FLOOR, column] = height - max(spare, 0.0)
        table[RISE, column] = rise + min(RECOVERY * max(-spare, 0.0) / substeps, FASTEST_RECOVERY * substep)
        give = area * mobility * substep * substep
        table[MOST, column] = PRESSURES[ids[KIND]] * give
        table[GRIP, column] = 0 if ids[KIND] == UNTANGLING else GRIP_PRESSURE * give


@inlined
def _vector_at(table: Floats, row: int) -> Vector:
    return vector(load(table, row), load(table, row + 1), load(table, row + 2))


@inlined
def _project(particles: Floats, contacts: Contacts, group: int, slots: int, substep: int) -> None:
    ids, table = contacts.ids, contacts.table
    for batch in range(contacts.firsts[group], contacts.firsts[group + 1]):
        row, point, slip = batch * ROWS, vector(0, 0, 0), 0 - _vector_at(table, batch * ROWS + DRIFT)
        for slot in range(slots):
            point += gather(particles, ids, 4 * batch + slot)[0] * load(table, row + WEIGHTS + slot)
        normal = _vector_at(table, row + NORMAL)
        depth = load(table, row + FLOOR) + load(table, row + RISE) * (substep + 1) - dot(normal, point)
        if not any_lane(depth > 0):
            continue
        push = smaller(larger(depth, 0), load(table, row + MOST))
        for slot in range(slots):
            slip += gather_moves(particles, ids, 4 * batch + slot) * load(table, row + WEIGHTS + slot)
        slip -= normal * dot(normal, slip)
        change = normal * push - slip * smaller(FRICTION * smaller(push, load(table, row + GRIP)) / length(slip), 1)
        for slot in range(slots):
            nudge(particles, ids, 4 * batch + slot, change * load(table, row + SHARES + slot))


@outlined
def project_contacts(particles: Floats, contacts: Contacts, domain: int, substep: int) -> None:
    for stage in (SHEETS, FACES):
        _project(particles, contacts, domain * STAGES + stage, 4, substep)
    _project(particles, contacts, domain * STAGES + POINTS, 1, substep)
