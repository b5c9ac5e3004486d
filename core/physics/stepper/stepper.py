"""The stepper: cloth in motion, among a body and colliders whose motion is given."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...data.arrays import Bools, Floats, Ints
from ...parallel.threads import even_runs, in_threads
from ..constants import WIDTH
from ..elements import Elements
from ..kernels.atomics import counters
from ..kernels.lanes import lane_array
from ..kernels.particles import particle_rows
from . import contacts, forces, substeps
from .domains import in_blocks, split
from .elasticity import hinge_batches, triangle_batches
from .probes import Wearer, build_skin
from .scene import LAYER, OWNER, Scene
from .search import Obstacle, Search

STRETCH_DAMPING, BEND_DAMPING = 0.002, 0.01  # s
LIGHTEST = 0.3  # of the median; a lighter vertex could not pass the tension on, so it is given this mass


@dataclass
class Cloth:
    """All garments as one mesh."""

    rest: Floats  # (vertices, 3), m
    elements: Elements
    taut: Floats  # (triangles,): the strain at which the threads stiffen
    outward: Ints  # (triangles, 3): the elements' triangles, wound so that their normals point away from the body
    garments: Ints  # (vertices,)
    layers: Ints  # (vertices,), higher further out
    areas: Floats  # (vertices,), m² in contact
    held: Bools  # (vertices,): follows the guide exactly
    scale: float = 1.0  # the body's size over an adult's


@dataclass
class Pulls:
    """What acts on the cloth through a frame, for each vertex or for all; see `forces.Loads`."""

    acceleration: Floats  # (vertices, 3) or (3,)
    wind: Floats | float = 0.0
    exposure: Floats | float = 0.0
    spring: Floats | float = 0.0
    damper: Floats | float = 0.0


class Stepper:
    def __init__(
        self, cloth: Cloth, wearer: Wearer | None, obstacles: list[Obstacle], floor: float | None, substep: float
    ) -> None:
        """The floor is a height, m, and the substep is in seconds."""
        self.substep, self.floor = substep, floor
        domains, elements = split(cloth.rest), cloth.elements
        count = self._count = int(domains.firsts[-1])
        self._order = np.pad(domains.order, (0, count - len(domains.order)), mode="edge")
        numbers = self._numbers = np.argsort(domains.order).astype(np.int32)
        obstacles = sorted(obstacles, key=lambda one: not one.moves)
        parts = [
            cloth.rest[self._order],
            wearer.rest if wearer else np.zeros((0, 3)),
            *(o.positions for o in obstacles),
        ]
        ends, rest = np.cumsum([len(part) for part in parts]), np.vstack(parts)
        self._moving_end = int(ends[1 + sum(one.moves for one in obstacles)])

        self._particles, self._guide, traits = particle_rows(len(rest)), particle_rows(count), particle_rows(len(rest))
        self._particles[:, :3] = traits[:, :3] = rest
        masses = np.maximum(elements.masses, LIGHTEST * np.median(elements.masses))
        self._particles[numbers, 3] = np.where(cloth.held, 0, 1 / masses)
        traits[:, OWNER], traits[numbers, OWNER], traits[numbers, LAYER] = -1, cloth.garments, cloth.layers
        scene = Scene(self._particles, traits, particle_rows(ends[1]), np.zeros(len(rest), np.uint8), 1, cloth.scale)
        skin = build_skin(wearer, rest, self._order, numbers) if wearer else None
        colliders = [(one.triangles + first, one.moves) for one, first in zip(obstacles, ends[1:], strict=False)]
        self._search = Search(scene, np.ascontiguousarray(numbers[cloth.outward]), count, skin, colliders)

        stiffness = elements.membrane[:, :1] * np.c_[np.ones(len(cloth.taut)), elements.membrane[:, 1]] * substep**2
        triangles, hinges = numbers[elements.triangles], numbers[elements.hinges]
        self._triangles, self._batched = triangle_batches(
            triangles, elements.inverse_rest, np.c_[stiffness, 1 / cloth.taut], self._particles[:, 3], domains
        )
        self._hinges = hinge_batches(hinges, elements.angles, elements.bending * substep**2, domains)
        self._damping = np.array([STRETCH_DAMPING, BEND_DAMPING], np.float32) / np.float32(substep)
        self._homes, self._domains = domains.labels.astype(np.int32), domains.count
        for corners in (triangles, hinges):
            self._homes[corners[domains.of_elements(corners) == domains.count]] = domains.count
        table = lane_array(count // WIDTH * substeps.DRIVE_ROWS).reshape(count // WIDTH, -1, 3, WIDTH)
        self._drive = substeps.Drive(np.arange(count, dtype=np.int32), table, domains.firsts // WIDTH)
        self._areas = cloth.areas[self._order].astype(np.float32)
        self._sizes = np.zeros((self._domains + 1) * contacts.STAGES, np.int64)
        self._contacts = contacts.contact_batches(count, len(self._sizes))

    @property
    def positions(self) -> Floats:
        """(vertices, 3), m."""
        return self._particles[self._numbers, :3]

    @property
    def velocities(self) -> Floats:
        """(vertices, 3), m/s."""
        return self._particles[self._numbers, 4:7] / np.float32(self.substep)

    def place(self, positions: Floats, velocities: Floats | float = 0.0, depth: float = 0.0) -> None:
        self._particles[: self._count, :3] = positions[self._order]
        self._particles[: self._count, 4:7] = np.broadcast_to(velocities, positions.shape)[self._order] * self.substep
        if self._search.skin:
            self._search.skin.depths[0], self._search.skin.depths[1] = depth, 0

    def pose(self, guide: Floats, *others: Floats) -> Floats:
        """The (vertices, 3) guide, the body and the obstacles that move, m, as one pose for `advance`."""
        return np.concatenate([guide[self._order], *others], dtype=np.float32)

    def advance(self, poses: Floats, pulls: Pulls, steps: int, count: int) -> None:
        """From the second of four poses to the third, in steps of this count of substeps."""

        def each(values: Floats | float, shape: tuple[int, ...] = ()) -> Floats:
            return np.broadcast_to(values, (len(self._numbers), *shape))[self._order].astype(np.float32)

        vectors = (in_blocks(each(values, (3,))) for values in (pulls.acceleration, pulls.wind))
        loads = forces.Loads(*vectors, *map(each, (pulls.exposure, pulls.spring, pulls.damper)))
        t = np.linspace(0, 1, steps + 1, dtype=np.float32)[:, None]
        blends = np.hstack([t * ((2 - t) * t - 1), 0 * t, t * ((4 - 3 * t) * t + 1), t * t * (t - 1)]) / 2
        normals = self._search.scene.normals
        for start, end in pairwise(blends):
            forces.aim(poses, start, end, count, 0, self._count, self._guide)
            forces.aim(poses, start, end, count, self._count, self._moving_end, self._particles)
            self._search.run(count, self.floor)
            self._pack(count)
            forces.load_drive(self._particles, self._guide, normals, loads, self.substep, count, self._drive)
            self._run(count)

    def _run(self, count: int) -> None:
        progress, runs = counters(substeps.CLAIMS + self._domains), even_runs(self._domains)
        tables = self._drive, self._triangles, self._hinges, self._contacts, self._damping
        in_threads(lambda _, run: substeps.run_substeps(self._particles, *tables, count, progress, run[0]), runs)

    def _pack(self, count: int) -> None:
        sizes, search = self._sizes, self._search
        sizes.fill(0)
        for found in search.found:
            contacts.sort_contacts(found, self._particles, self._homes, search.scene.crossed, self._domains, sizes)
        if sizes.sum() // WIDTH + len(sizes) * contacts.SPREAD > len(self._contacts.ids):
            self._contacts = contacts.contact_batches(2 * sizes.sum(), len(sizes))
        contacts.lay_out(sizes, self._contacts)
        for found in search.found:
            contacts.pack_contacts(found, self._particles, self._areas, self.substep, count, sizes, self._contacts)
