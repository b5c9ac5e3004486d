"""One thread's memory for a block of poses, and the kernels in the order that they run."""

import numpy as np

from ..data.arrays import Floats
from .constants import TERMS, TIGHTEST_HOLLOW, WIDTH
from .kernels import contact, elastic, lbs, search
from .kernels.lanes import lane_array
from .system import ClothSystem


def lane_matrices(matrices: Floats, block: int) -> Floats:
    """One block of (poses, bones, 4, 4) skinning matrices, in the layout of the kernels."""
    rows = matrices[block * WIDTH : (block + 1) * WIDTH, :, :3]
    return np.ascontiguousarray(rows.transpose(1, 3, 2, 0), np.float32).reshape(-1, 3, WIDTH)


def load_compiler() -> None:
    """The first call of any kernel takes about a second longer than the others."""
    contact.place_samples(lane_array(1), np.zeros((0, 3), np.int32), 0)


class Workspace:
    def __init__(self, system: ClothSystem) -> None:
        self.system = system
        points = len(system.points)
        # One large allocation, for which numpy asks the system for huge pages.
        self.x, self.normals, self.gradient = np.split(
            lane_array(2 * points + system.first_body_point), [points, 2 * points]
        )
        self.placed = lane_array(2 * len(system.patches.centres))
        self._rest_strain = lane_array(len(system.elements.triangles))
        self.visited = np.zeros(len(system.triangles), np.int32)
        self._reserve(system.first_body_point)
        self.count = 0

    def _reserve(self, contacts: int) -> None:
        self.pairs, self.frames = np.zeros((contacts, 3), np.int32), lane_array(2 * contacts)

    def pose(self, offsets: Floats, body_offsets: Floats | None, block: int, weights: Floats, matrices: Floats) -> None:
        """Skin cloth and body. Offsets are (vertices, 3, poses), m; matrices come from lane_matrices."""
        system, body = self.system, self.system.body
        lbs.pose(system.rest, offsets, block, system.skin.bones, weights, matrices, self.x, 0)
        skin = body.skin.bones, body.skin.weights, matrices, self.x[system.first_body_point :]
        lbs.pose(body.positions, body_offsets, block, *skin, 0)

    def find_contacts(self) -> None:
        system = self.system
        contact.place_samples(self.x, system.samples, len(system.rest))
        self.normals.fill(0)
        search.surface_normals(self.x, system.triangles, system.sides, self.normals)
        contact.place_samples(self.normals, system.samples, len(system.rest))
        search.place_patches(self.x, self.normals, system.patches, self.placed)
        mesh = system.triangles, system.neighbours, system.sides, system.areas
        surfaces = self.x, self.normals, *mesh
        asked = system.patches, system.probes, self.placed, TIGHTEST_HOLLOW * system.scale
        plies = system.plies, len(system.probes.gaps)
        while True:
            count = search.find_contacts(*surfaces, *asked, self.visited, self.pairs, self.frames)
            self.count = search.find_ply_contacts(self.x, system.triangles, *plies, count, self.pairs, self.frames)
            if self.count < len(self.pairs):
                return
            self._reserve(2 * len(self.pairs))

    def energy(self, rest_offsets: Floats | None, block: int) -> Floats:
        """(TERMS, WIDTH), J, with the contacts last found, and its gradient in self.gradient. Pins are left at zero.

        Rest offsets, (vertices, 3, poses), m, change the cloth's rest shape.
        """
        system, elements, x, gradient = self.system, self.system.elements, self.x, self.gradient
        energies = np.zeros((len(TERMS), WIDTH), np.float32)
        gradient.fill(0)
        if system.use_springs:
            elastic.springs(x, elements.edges, elements.lengths, elements.springs, gradient, energies[0])
        else:
            weave, rest_strain = (
                (elements.triangles, elements.inverse_rest),
                self._rest_strain[: 0 if rest_offsets is None else None],
            )
            if rest_offsets is not None:
                elastic.rest_strains(system.rest, rest_offsets, block, *weave, rest_strain)
            elastic.membrane(x, *weave, elements.membrane, rest_strain, gradient, energies[0])
        hinges = elements.hinges, elements.angles, elements.bending, elements.friction, elements.creasing
        elastic.bending(x, *hinges, gradient, energies[1])
        elastic.gravity(x, system.loads, gradient, energies[2])
        pairs = self.pairs[: self.count]
        contact.contact(x, system.triangles, pairs, self.frames, system.gaps, gradient, energies[3])
        contact.share_samples(gradient, system.samples, len(system.rest))
        return energies
