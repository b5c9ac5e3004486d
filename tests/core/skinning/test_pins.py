"""Automatic pins."""

import figures
import numpy as np
import pytest

from neural_drape.core.geometry.cloth import cloth_mesh
from neural_drape.core.skinning.pins import automatic_pins

FIGURE = figures.humanoid(arm_drop=75)


def pins_of(garment):
    mesh = cloth_mesh(garment, FIGURE.body)
    return automatic_pins(mesh, FIGURE.body), mesh.positions[:, 2]


def cape():
    positions, triangles = figures.grid(6, 12, 0.4, 0.8)
    return figures.garment("Cape", positions + np.array([0, 0.16, 1.45]), triangles)


@pytest.mark.parametrize("make", [figures.skirt, figures.top, figures.leggings, cape])
def test_what_would_slide_off_is_pinned_along_its_top(make):
    pins, heights = pins_of(make())
    assert (pins[heights > heights.max() - 0.01] == 1).all()
    assert (pins[heights < heights.max() - 0.08] == 0).all()


def test_what_hangs_from_the_shoulders_is_free():
    assert not pins_of(figures.poncho())[0].any()
