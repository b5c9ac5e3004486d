"""Bending stiffness against the size of the triangles."""

import figures
import numpy as np

from neural_drape.core.physics.elements import elements_of
from neural_drape.core.skinning.outfit import SkinnedOutfit


def test_coarse_cloth_is_too_stiff_to_crumple_and_fine_cloth_keeps_its_fabric():
    def bending(count):
        positions, triangles = figures.grid(count, count)
        (mesh,) = SkinnedOutfit(figures.humanoid(figures.garment("Cape", positions + (0, 0.3, 1.4), triangles))).meshes
        return np.median(elements_of(mesh, np.zeros(len(positions))).bending)

    assert bending(6) > 50 * bending(40)
    assert np.isclose(bending(40), bending(60), rtol=1e-3)
