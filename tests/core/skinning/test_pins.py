"""Automatic pins."""

import figures
import numpy as np
import pytest

from neural_drape.core.geometry.cloth import cloth_mesh
from neural_drape.core.skinning.pins import automatic_pins, clinging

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


def test_only_what_is_skin_tight_on_a_limb_clings():
    def clings(garment):
        return clinging(cloth_mesh(garment, FIGURE.body), FIGURE.body).all()

    sock, boot = (figures.tube((0.114, 0, 0.42), (0.127, 0, 0.15), radius) for radius in (0.053, 0.07))
    assert clings(figures.garment("Sock", *sock))
    assert not clings(figures.garment("Sock", *sock, pin=np.zeros(len(sock[0]), np.float32)))
    assert not clings(figures.garment("Boot", *boot))
    assert not clings(figures.garment("Corset", *figures.tube((0, 0, 1.35), (0, 0, 1.12), 0.143)))
