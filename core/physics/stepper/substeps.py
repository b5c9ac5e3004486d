"""The inner loop: the substeps of one step, shared among threads."""

from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats, Ints
from ..constants import WIDTH
from ..kernels.atomics import claim, count_up, peek
from ..kernels.lanes import components, kernel, lane_array, outlined
from ..kernels.particles import coast, gather, gather_moves, nudge
from ..kernels.vectors import read
from .contacts import Contacts, project_contacts
from .domains import Domains
from .elasticity import Batches, project_hinges, project_triangles

# The rows of a block of particles in the drive, each a vector: where the guide is at the step's start and its move in
# a substep, m; what forces add to a move, m; and the shares of the way to the guide's place and move that are made up.
GUIDE, GUIDE_MOVE, PUSH, PULLS, DRIVE_ROWS = range(5)
CURRENT, DONE, CLAIMS = range(3)  # counters: the substep, the domains done in all, and each domain's substep


class Drive(NamedTuple):
    ids: Ints  # (particles,), counting up
    table: Floats  # (blocks, DRIVE_ROWS, 3, WIDTH)
    firsts: Ints  # (domains + 1,) blocks


def drive_for(domains: Domains) -> Drive:
    count = int(domains.firsts[-1])
    table = lane_array(count // WIDTH * DRIVE_ROWS).reshape(-1, DRIVE_ROWS, 3, WIDTH)
    return Drive(np.arange(count, dtype=np.int32), table, domains.firsts // WIDTH)


@outlined
def _integrate(particles: Floats, drive: Drive, domain: int, substep: int) -> None:
    for block in range(drive.firsts[domain], drive.firsts[domain + 1]):
        for index in range(block * WIDTH, (block + 1) * WIDTH):
            coast(particles, index)
        row = block * DRIVE_ROWS
        move = read(drive.table, row + GUIDE_MOVE)
        astray = read(drive.table, row + GUIDE) + move * (substep + 1) - gather(particles, drive.ids, block)[0]
        spring, damper, _ = components(read(drive.table, row + PULLS))
        change = (
            read(drive.table, row + PUSH)
            + astray * spring
            + (move - gather_moves(particles, drive.ids, block)) * damper
        )
        nudge(particles, drive.ids, block, change)


@outlined
def _project(
    particles: Floats,
    triangles: Batches,
    hinges: Batches,
    contacts: Contacts,
    damping: float,
    group: int,
    substep: int,
) -> None:
    project_hinges(particles, hinges, group)
    project_triangles(particles, triangles, group, damping)
    project_contacts(particles, contacts, group, substep)


@kernel
def run_substeps(
    particles: Floats,
    drive: Drive,
    triangles: Batches,
    hinges: Batches,
    contacts: Contacts,
    damping: float,
    substeps: int,
    progress: Ints,
    first_domain: int,
) -> None:
    """Any number of threads may call this at once, with the same (CLAIMS + domains,) counters at zero.

    Each takes whatever domain is still to do, so one that comes late holds nobody up. Whoever finishes the last domain
    of a substep solves the seam. Damping is that of stretch, in substeps.
    """
    domains, substep = len(drive.firsts) - 1, peek(progress, CURRENT)
    while substep < substeps:
        for turn in range(domains):
            domain = (first_domain + turn) % domains
            if peek(progress, CLAIMS + domain) == substep and claim(progress, CLAIMS + domain, substep):
                _integrate(particles, drive, domain, substep)
                _project(particles, triangles, hinges, contacts, damping, domain, substep)
                if count_up(progress, DONE) == (substep + 1) * domains:
                    _project(particles, triangles, hinges, contacts, damping, domains, substep)
                    count_up(progress, CURRENT)
        substep = peek(progress, CURRENT)
