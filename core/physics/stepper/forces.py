"""What drives the cloth through a step: gravity, air, and the pull of the guide."""

from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats
from ..air import AIR_DENSITY, DRAG, LIFT, SKIN_FRICTION
from ..kernels.lanes import kernel, load, vector, where
from ..kernels.particles import gather, gather_moves
from ..kernels.vectors import dot, length, read, size, write
from .substeps import DRIVE_ROWS, GUIDE, GUIDE_MOVE, PULLS, PUSH, Drive


class Loads(NamedTuple):
    """For each of the cloth's particles. Vectors are (blocks, 3, WIDTH), and numbers (particles,)."""

    acceleration: Floats  # m/s²
    wind: Floats  # m/s
    exposure: Floats  # m²/kg that the air acts on
    spring: Floats  # 1/s², to the guide's place
    damper: Floats  # 1/s, to the guide's velocity


@kernel
def aim(poses: Floats, start: Floats, end: Floats, substeps: int, first: int, last: int, targets: Floats) -> None:
    """Give a run of particle rows the place and move between two blends of (4, particles, 3) poses, by (4,) weights."""
    for index in range(first, last):
        for axis in range(3):
            here, onward = poses[1, index, axis], np.float32(0)
            for pose in (0, 2, 3):
                change = poses[pose, index, axis] - poses[1, index, axis]
                here, onward = here + start[pose] * change, onward + (end[pose] - start[pose]) * change
            targets[index, axis], targets[index, 4 + axis] = here, onward / substeps


@kernel
def load_drive(
    particles: Floats, guide: Floats, normals: Floats, loads: Loads, substep: float, substeps: int, drive: Drive
) -> None:
    """The guide and the normals are rows like those of the particles."""
    for block in range(len(drive.table)):
        normal = gather(normals, drive.ids, block)[0]
        wind = read(loads.wind, block) - gather_moves(particles, drive.ids, block) * (1 / substep)
        across = dot(wind, normal)
        along = wind - normal * across
        exposure, speed = load(loads.exposure, block) * (AIR_DENSITY / 2), length(along)
        rate = exposure * (DRAG * size(across) + LIFT * speed)
        air = normal * (across * rate / (1 + rate * substep * substeps)) + along * (SKIN_FRICTION * exposure * speed)
        spring, damper = load(loads.spring, block) * substep**2, load(loads.damper, block) * substep
        is_free, share, row = gather(particles, drive.ids, block)[1] > 0, 1 / (1 + spring + damper), block * DRIVE_ROWS
        write(drive.table, row + GUIDE, gather(guide, drive.ids, block)[0])
        write(drive.table, row + GUIDE_MOVE, gather_moves(guide, drive.ids, block))
        write(drive.table, row + PUSH, where(is_free, (read(loads.acceleration, block) + air) * share * substep**2, 0))
        write(drive.table, row + PULLS, where(is_free, vector(spring * share, damper * share, 0), vector(1, 0, 0)))
