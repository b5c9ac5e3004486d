"""The stepper: cloth in motion, among a body and colliders whose motion is given."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch

from ...data.arrays import Bools, Floats, Ints
from ...parallel.threads import even_runs, in_threads
from .. import reference
from ..constants import WIDTH
from ..elements import Elements
from ..kernels.atomics import counters
from ..kernels.lanes import lane_array
from ..kernels.particles import particle_rows
from . import contacts, forces, substeps
from .domains import in_blocks, split
from .elasticity import LAST_BEND, LAST_STRAIN, REST_STRAIN, hinge_batches, triangle_batches
from .pace import Pace
from .probes import Wearer, build_skin
from .scene import INNER, LAYER, OWNER, SOLID, Scene
from .search import Obstacle, Search
from .skin_search import FOREIGN, OWN, PIERCED
from .stiff_bending import StiffBending, excess_stiffness

STRETCH_DAMPING, BEND_DAMPING = 0.002, 0.01  # s
PIERCING = 0.001  # m on an adult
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
    thickness: Floats  # (vertices, 2), m, that linings and trim stand in from the sheet and out from it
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
        self, cloth: Cloth, wearer: Wearer | None, obstacles: list[Obstacle], floor: float | None, fps: float
    ) -> None:
        """The floor is a height, m. The obstacles that move keep their order in the poses of `advance`."""
        self._cloth, self._floor, self._pace = cloth, floor, Pace(cloth.rest, cloth.outward, cloth.scale, fps)
        substep = self.substep = self._pace.substep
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
        self._obstacles, self._shifted = [slice(*run) for run in pairwise(ends[1:].tolist())], np.zeros(3)
        self._moving_end = int(ends[1 + sum(one.moves for one in obstacles)])

        self._particles, self._guide, traits = particle_rows(len(rest)), particle_rows(count), particle_rows(len(rest))
        self._particles[:, :3] = traits[:, :3] = rest
        masses = np.maximum(elements.masses, LIGHTEST * np.median(elements.masses))
        self._particles[numbers, 3] = np.where(cloth.held, 0, 1 / masses)
        traits[:, OWNER], traits[numbers, OWNER], traits[numbers, LAYER] = -1, cloth.garments, cloth.layers
        traits[numbers, INNER:] = cloth.thickness
        for one, rows in zip(obstacles, self._obstacles, strict=True):
            traits[rows, SOLID] = one.is_solid
        scene = Scene(
            self._particles, traits, particle_rows(ends[1]), self._guide, np.zeros(len(rest), np.uint8), 1, cloth.scale
        )
        skin = build_skin(wearer, rest, self._order, numbers, cloth.scale) if wearer else None
        colliders = [(one.triangles + first, one.moves) for one, first in zip(obstacles, ends[1:], strict=False)]
        self._search = Search(scene, np.ascontiguousarray(numbers[cloth.outward]), count, skin, colliders)

        stiffness = elements.membrane[:, :1] * np.c_[np.ones(len(cloth.taut)), elements.membrane[:, 1]] * substep**2
        triangles, hinges = numbers[elements.triangles], numbers[elements.hinges]
        self._triangles, self._batched = triangle_batches(
            triangles, elements.inverse_rest, np.c_[stiffness, 1 / cloth.taut], self._particles[:, 3], domains
        )
        excess = excess_stiffness(self._particles, hinges, elements.bending, substep)
        self._hinges = hinge_batches(hinges, elements.angles, (elements.bending - excess) * substep**2, domains)
        stiff = hinges[excess > 0], elements.angles[excess > 0], excess[excess > 0]
        self._stiff = StiffBending(self._particles, *stiff, domains) if excess.any() else None
        self._damping = np.array([STRETCH_DAMPING, BEND_DAMPING], np.float32) / np.float32(substep)
        self._homes, self._domains = domains.labels.astype(np.int32), domains.count
        for corners in (triangles, hinges):
            self._homes[corners[domains.of_elements(corners) == domains.count]] = domains.count
        table = lane_array(count // WIDTH * substeps.DRIVE_ROWS).reshape(count // WIDTH, -1, 3, WIDTH)
        self._drive = substeps.Drive(np.arange(count, dtype=np.int32), table, domains.firsts // WIDTH)
        self._ghosts = np.zeros(count, np.uint8)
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

    def place(self, positions: Floats, velocities: Floats | float = 0.0, depth: float | None = None) -> None:
        """Both are (vertices, 3), m and m/s. A depth makes it a new start, up to that far, m, inside the skin."""
        self._particles[: self._count, :3] = positions[self._order]
        self._particles[: self._count, 4:7] = np.broadcast_to(velocities, positions.shape)[self._order] * self.substep
        self._search.forget()
        if depth is not None:
            self._triangles.table[:, LAST_STRAIN] = self._hinges.table[:, LAST_BEND] = 0
        if self._search.skin and depth is not None:
            self._search.skin.depths[OWN], self._search.skin.depths[FOREIGN] = depth, 0

    def faults(self) -> tuple[Bools, Bools]:
        """The (vertices,) at which cloth cuts cloth, and those that are inside skin which they do not cover."""
        search, is_pierced = self._search, np.zeros(self._count, bool)
        cuts = search.cuts()
        if search.skin:
            is_pierced = search.skin.allowed[:, FOREIGN] > PIERCING * self._cloth.scale
        return np.isin(self._numbers, cuts[cuts.max(1, initial=0) < self._count]), is_pierced[self._numbers]

    def let_through(self, lost: Bools, pierced: Bools) -> None:
        """Lost (vertices,) pass through cloth and foreign skin. The pierced are taken under that skin, not over it."""
        self._ghosts[:] = lost[self._order]
        if self._search.skin:
            self._search.skin.allowed[:, PIERCED] = pierced[self._order]

    def shift_scenery(self, shift: Floats) -> None:
        """Move the floor and the obstacles that stand still, by (3,), m."""
        self._shifted = self._shifted + shift
        self._particles[self._moving_end :, :3] = self._search.scene.traits[self._moving_end :, :3] + self._shifted
        self._search.refit_scenery()

    def recut(self, shape: Floats) -> None:
        """Take a (vertices, 3) shape, m, as free of strain."""
        rest, elements = self._cloth.rest, self._cloth.elements
        shapes = torch.from_numpy(np.stack([rest, shape], 2, dtype=np.float32))
        strains = reference.strains(
            shapes, torch.from_numpy(elements.triangles), torch.from_numpy(elements.inverse_rest)
        )
        self._triangles.table[:, REST_STRAIN] = strains.diff().numpy()[:, self._batched, 0].swapaxes(0, 1)

    def advance(self, given: list[list[Floats]], pulls: Pulls) -> None:
        """A frame, from the second of four poses to the third, along the Catmull-Rom spline through them all.

        A pose is the (vertices, 3), m, of the guide, the body if there is one, and each obstacle that moves.
        """
        poses = np.stack([np.concatenate([guide[self._order], *others], dtype=np.float32) for guide, *others in given])
        moves, cloth = (poses[2] - poses[1]) * self._pace.fps, self._particles[: self._count]
        relative = cloth[:, 4:7] / self.substep - moves[: self._count]
        steps = self._pace.steps(
            relative, self._passing_speed(poses, moves[: self._count].mean(0)), len(self._search.cuts()) // 2
        )
        count = self._pace.substeps // steps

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
            if self._stiff:
                self._stiff.kick(self._particles, self.substep, count)
            self._search.run(count, None if self._floor is None else self._floor + self._shifted[2])
            self._pack(count)
            forces.load_drive(self._particles, self._guide, normals, loads, self.substep, count, self._drive)
            self._run(count)

    def _passing_speed(self, poses: Floats, velocity: Floats) -> float:
        """Of the fastest collider that comes by in this frame, m/s, relative to cloth of this (3,) velocity."""
        cloth, speed = self._particles[: self._count, :3], 0.0
        for rows in self._obstacles:
            moves = rows.start < self._moving_end
            ends = poses[1:3, rows] if moves else self._particles[None, rows, :3]
            reach = np.abs(velocity) / self._pace.fps + 0.1 * self._cloth.scale
            if (ends.min((0, 1)) < cloth.max(0) + reach).all() and (ends.max((0, 1)) > cloth.min(0) - reach).all():
                speed = max(speed, np.linalg.norm((ends[-1] - ends[0]) * self._pace.fps - velocity, axis=1).max())
        return speed

    def _run(self, count: int) -> None:
        progress, runs = counters(substeps.CLAIMS + self._domains), even_runs(self._domains)
        tables = self._drive, self._triangles, self._hinges, self._contacts, self._damping
        in_threads(lambda _, run: substeps.run_substeps(self._particles, *tables, count, progress, run[0]), runs)

    def _pack(self, count: int) -> None:
        sizes, search = self._sizes, self._search
        sizes.fill(0)
        for found in search.found:
            contacts.sort_contacts(
                found, self._particles, self._homes, search.scene.crossed, self._ghosts, self._domains, sizes
            )
        if sizes.sum() // WIDTH + len(sizes) * contacts.SPREAD > len(self._contacts.ids):
            self._contacts = contacts.contact_batches(2 * sizes.sum(), len(sizes))
        contacts.lay_out(sizes, self._contacts)
        for found in search.found:
            contacts.pack_contacts(found, self._particles, self._areas, self.substep, count, sizes, self._contacts)
