"""One thread's memory for a block of poses, and the kernels in the order that they run."""

import numpy as np

from ..data.arrays import Floats, Ints
from .constants import TERMS, TIGHTEST_HOLLOW, WIDTH
from .kernels import contact, elastic, search
from .kernels import lbs as skinning
from .system import ClothSystem


def lane_array(rows: int) -> Floats:
    """(rows, 3, WIDTH) zeros that start on a cache line, so that no row straddles two."""
    size = rows * 3 * WIDTH
    memory = np.full(size + 16, 0, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(rows, 3, WIDTH)


def lane_matrices(matrices: Floats) -> Floats:
    """(WIDTH, bones, 4, 4) skinning matrices in the layout of the kernels."""
    return np.ascontiguousarray(matrices[:, :, :3].transpose(1, 3, 2, 0), np.float32).reshape(-1, 3, WIDTH)


def load_compiler() -> None:
    """The first call of any kernel takes about a second longer than the others."""
    contact.place_samples(lane_array(1), np.zeros((0, 3), np.int32), 0)


class Workspace:
    def __init__(self, system: ClothSystem) -> None:
        self.system = system
        points = system.first_body_point + len(system.body.positions)
        # One large allocation, for which numpy asks the system for huge pages.
        self.x, self.normals, self.gradient = np.split(
            lane_array(2 * points + system.first_body_point), [points, 2 * points]
        )
        self.placed = lane_array(2 * len(system.patches.centres))
        self._eased = lane_array(len(system.elements.triangles))
        self.visited = np.zeros(len(system.triangles), np.int32)
        self._reserve(system.first_body_point)
        self.count = 0

    def _reserve(self, contacts: int) -> None:
        self.pairs, self.frames = np.zeros((contacts, 3), np.int32), lane_array(2 * contacts)

    def pose(self, offsets: Floats, body_offsets: Floats | None, block: int, weights: Floats, matrices: Floats) -> None:
        """Skin cloth and body. Offsets are (vertices, 3, poses), m; matrices come from lane_matrices."""
        system, body = self.system, self.system.body
        skinning.pose_cloth(system.rest, offsets, block, system.skin.bones, weights, matrices, self.x)
        skin = body.skin.bones, body.skin.weights, matrices, self.x[system.first_body_point :]
        if body_offsets is None:
            skinning.pose_body(body.positions, *skin)
        else:
            skinning.pose_cloth(body.positions, body_offsets, block, *skin)

    def find_contacts(self, margin: float = 0.0, hollow: float = TIGHTEST_HOLLOW) -> None:
        """List what is within margin of touching, also in hollows of this radius. Both are metres on an adult."""
        system = self.system
        contact.place_samples(self.x, system.samples, len(system.rest))
        self.normals.fill(0)
        search.surface_normals(self.x, system.triangles, system.sides, self.normals)
        contact.place_samples(self.normals, system.samples, len(system.rest))
        search.place_patches(self.x, self.normals, system.patches, self.placed)
        surfaces = (
            system.points,
            self.x,
            self.normals,
            system.triangles,
            system.neighbours,
            system.sides,
            system.areas,
        )
        asked = system.patches, system.probes, self.placed, margin * system.scale, hollow * system.scale
        while True:
            self.count = search.find_contacts(*surfaces, *asked, self.visited, self.pairs, self.frames)
            if self.count < len(self.pairs):
                return
            self._reserve(2 * len(self.pairs))

    def use_contacts(self, pairs: Ints, frames: Floats) -> None:
        """Take up the result of an earlier search."""
        contact.place_samples(self.x, self.system.samples, len(self.system.rest))
        if len(pairs) >= len(self.pairs):
            self._reserve(2 * len(pairs))
        self.count = len(pairs)
        self.pairs[: len(pairs)], self.frames[: len(frames)] = pairs, frames

    def energy(self, cut: Floats | None, block: int) -> Floats:
        """(TERMS, WIDTH), J, with the contacts last found, and its gradient in self.gradient. Pins are left at zero.

        Cut is (vertices, 3, poses), m: what is added to the unstretched cloth.
        """
        system, elements, x, gradient = self.system, self.system.elements, self.x, self.gradient
        energies = np.zeros((len(TERMS), WIDTH), np.float32)
        gradient.fill(0)
        if system.use_springs:
            elastic.springs(x, elements.edges, elements.lengths, elements.springs, gradient, energies[0])
        else:
            weave, eased = (elements.triangles, elements.grain), self._eased[: 0 if cut is None else None]
            if cut is not None:
                elastic.ease(system.rest, cut, block, *weave, eased)
            elastic.membrane(x, *weave, elements.membrane, eased, gradient, energies[0])
        elastic.bending(x, elements.hinges, elements.angles, elements.bending, gradient, energies[1])
        elastic.gravity(x, system.loads, gradient, energies[2])
        pairs = self.pairs[: self.count]
        contact.contact(x, system.triangles, pairs, self.frames, system.probes.gaps, gradient, energies[3])
        contact.share_samples(gradient, system.samples, len(system.rest))
        return energies
