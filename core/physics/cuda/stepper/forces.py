"""What drives the cloth through a step, and each substep's flight, with a thread for each particle."""

import warp as wp

from ...air import AIR_DENSITY, DRAG, LIFT, SKIN_FRICTION
from ..vectors import length
from .contacts import STAGES
from .scene import Scene, move, place


@wp.struct
class Loads:
    """As `stepper.forces.Loads`, but with a row for each particle."""

    acceleration: wp.array[wp.vec3]
    wind: wp.array[wp.vec3]
    exposure: wp.array[float]
    spring: wp.array[float]
    damper: wp.array[float]


@wp.struct
class Drive:
    push: wp.vec3  # m that forces add to a move
    spring: float  # the share of the way to the guide's place that is made up
    damper: float  # and of that to its move


@wp.kernel
def load_drive(scene: Scene, loads: Loads, substep: float, drives: wp.array[Drive]) -> None:
    index = wp.tid()
    normal, wind = place(scene.normals, index), loads.wind[index] - move(scene.particles, index) / substep
    across = wp.dot(wind, normal)
    along, exposure = wind - normal * across, loads.exposure[index] * AIR_DENSITY / 2.0
    rate = exposure * (DRAG * wp.abs(across) + LIFT * length(along))
    air = normal * (across * rate / (1.0 + rate * substep * scene.substeps))
    air += along * (SKIN_FRICTION * exposure * length(along))
    spring, damper = loads.spring[index] * substep * substep, loads.damper[index] * substep
    share = 1.0 / (1.0 + spring + damper)
    if scene.particles[index, 3] > 0.0:
        push = (loads.acceleration[index] + air) * (share * substep * substep)
        drives[index] = Drive(push, spring * share, damper * share)
    else:
        drives[index] = Drive(wp.vec3(), 1.0, 0.0)


@wp.kernel
def integrate(
    particles: wp.array2d[float],
    guide: wp.array2d[float],
    drives: wp.array[Drive],
    substep: int,
    crowding: wp.array2d[float],
) -> None:
    """It also clears the contacts' crowding, which spares a launch."""
    index = wp.tid()
    drive, way = drives[index], move(particles, index)
    coasted, guided = place(particles, index) + way, place(guide, index) + move(guide, index) * float(substep + 1)
    change = drive.push + (guided - coasted) * drive.spring + (move(guide, index) - way) * drive.damper
    for axis in range(3):
        particles[index, axis] = coasted[axis] + change[axis]
        particles[index, 4 + axis] = way[axis] + change[axis]
    for stage in range(STAGES):
        crowding[stage, index] = 0.0
