"""What Neural Simulate changes in the energy."""

from dataclasses import replace

import numpy as np
import torch
from figures import garment, grid, humanoid, skirt, top, tube
from training import at_rest

from neural_drape.core.data.fabric import Fabric
from neural_drape.core.methods.static.firming import firmed
from neural_drape.core.physics.constants import TERMS
from neural_drape.core.physics.fused_backend import FusedBackend
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit


def energy(setup, positions, term):
    """With the simulated vertices moved to these places, in the rest pose."""
    system = setup.system
    offsets = torch.tensor(positions - system.rest, dtype=torch.float32)[:, :, None].expand(-1, -1, 8)
    matrices = torch.from_numpy(at_rest(setup.skinned.outfit, 8))
    result = FusedBackend(system).evaluate(offsets, torch.from_numpy(system.skin.weights), matrices)
    return float(result.energies[TERMS.index(term), 0])


def patch(fabric=None):
    """In front of the belly."""
    positions, triangles = grid(5, 5, 0.04, 0.04)
    return set_up(SkinnedOutfit(humanoid(garment("Patch", positions + (0, -0.17, 1.02), triangles, fabric))))


def test_a_sharp_crease_costs_far_more_than_a_gentle_fold():
    setup = patch()

    def gain(degrees):
        x, angle = setup.system.rest.copy(), np.radians(degrees)
        beyond = np.maximum(x[:, 0], 0)
        x[:, 0] += beyond * (np.cos(angle) - 1)
        x[:, 1] -= beyond * np.sin(angle)
        return energy(firmed(setup), x, "bending") / energy(setup, x, "bending")

    assert gain(3) > 2 * gain(35) and gain(100) > 1.2 * gain(35) > 1.2


def test_a_knit_keeps_its_give():
    knit, woven = patch(replace(Fabric(), stretch=30)), patch()
    stretched = knit.system.rest * (1.05, 1, 1)
    gains = [energy(firmed(one), stretched, "membrane") / energy(one, stretched, "membrane") for one in (knit, woven)]
    assert abs(gains[0] - 1) < 1e-3 and gains[1] > 3


def test_cloth_deep_in_the_trunk_is_pushed_out_though_it_faces_the_skin():
    setup = patch()
    sunk = setup.system.rest * (-1, 1, 1) + (0, 0.07, 0)
    assert energy(setup, sunk, "contact") == 0 < energy(firmed(setup), sunk, "contact")


def test_only_covered_cloth_is_softer():
    alone, under = (
        firmed(set_up(SkinnedOutfit(humanoid(skirt(rings=20, around=40), *over)))) for over in ([], [top()])
    )
    elements = alone.system.elements
    shares = under.system.elements.membrane[: len(elements.triangles), 0] / elements.membrane[:, 0]
    heights = alone.system.rest[elements.triangles, 2]
    assert shares[heights.min(1) > 1].max() < 0.9 and np.allclose(shares[heights.max(1) < 0.9], 1)


def test_garments_that_face_each_other_at_rest_keep_a_wide_gap():
    legs = [
        garment(name, *tube((x, 0, 0.5), (x, 0, 0.4), 0.106, rings=11, around=64))
        for name, x in (("Left", 0.11), ("Right", -0.11))
    ]
    plain = set_up(SkinnedOutfit(humanoid(*legs)))
    near = plain.system.rest
    apart = near + np.sign(near[:, :1]) * (0.005, 0, 0)
    assert energy(plain, near, "contact") == energy(firmed(plain), apart, "contact") == 0
    assert energy(firmed(plain), near, "contact") > 0


def test_layers_that_face_each_other_only_in_a_fold_keep_no_wide_gap():
    positions, triangles = grid(5, 5, 0.04, 0.04)
    layers = [garment(name, positions + (0, y, 1.02), triangles) for name, y in (("Inner", -0.17), ("Outer", -0.178))]
    setup = set_up(SkinnedOutfit(humanoid(*layers)))
    turned = setup.system.rest.copy()
    turned[setup.system.rows[1], 0] *= -1
    assert energy(firmed(setup), turned, "contact") == 0
    turned[setup.system.rows[1], 1] += 0.007
    assert energy(firmed(setup), turned, "contact") > 0
