"""The live drape hangs as its fabric does."""

from dataclasses import replace

import numpy as np
import pytest
from figures import bent, garment, humanoid, tube
from training import Watcher, shown, trained

from neural_drape.core.data.fabric import Fabric
from neural_drape.core.data.job import Settings, TrainingJob
from neural_drape.core.methods.static.hanging import hung
from neural_drape.core.methods.static.train import train
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit

AROUND, RADIUS = 72, 0.5
SILK, LEATHER = Fabric(100, 10, 1e-5, 0.07), Fabric(1000, 400, 3e-3, 0.8)


def circle_skirt(fabric, **maps):
    """Modelled spread out, on a figure whose arms are clear of it."""
    positions, triangles = tube((0, 0, 1.06), (0, 0, 0.86), 0.15, RADIUS, 16, AROUND)
    maps = {name: paint(positions).astype(np.float32) for name, paint in maps.items()}
    pin = (positions[:, 2] > 1.059).astype(np.float32)
    return humanoid(garment("Skirt", positions, triangles, fabric, pin=pin, **maps), arm_drop=0)


def hem_radii(positions):
    return np.linalg.norm(positions[-AROUND:, :2], axis=1) / RADIUS


@pytest.fixture(scope="module")
def silk():
    outfit = circle_skirt(SILK)
    return outfit, trained(outfit, 150).deformer


@pytest.mark.slow
def test_silk_falls_and_leather_stands(silk):
    leather = circle_skirt(LEATHER)
    limp, stiff = (hem_radii(shown(*pair)[0]).mean() for pair in (silk, (leather, trained(leather, 150).deformer)))
    assert limp < 0.55 and stiff > limp + 0.15


@pytest.mark.slow
def test_silk_hangs_in_other_poses_too(silk):
    stride = bent(silk[0].skeleton, thigh_L=(0, -20), thigh_R=(0, 15))
    assert hem_radii(shown(*silk, stride)[0]).mean() < 0.6


@pytest.mark.slow
def test_a_painted_half_is_stiff():
    outfit = circle_skirt(replace(SILK, bend_painted=1000), bend=lambda x: x[:, 0] > 0)
    radii, x = hem_radii(shown(outfit, trained(outfit, 100).deformer)[0]), outfit.garments[0].positions[-AROUND:, 0]
    assert radii[x > RADIUS / 2].mean() > radii[x < -RADIUS / 2].mean() + 0.15


@pytest.mark.slow
def test_continuing_keeps_the_hang_and_takes_up_a_new_fabric(silk):
    outfit, first = silk
    again = trained(outfit, 50, Watcher(stop_after=0), start=first).deformer
    assert np.abs(shown(outfit, again)[0] - shown(outfit, first)[0]).max() < 1e-3
    leather = circle_skirt(LEATHER)
    changed = train(TrainingJob(leather, [], Settings(steps=60), first, changed_fabrics=["Skirt"]), Watcher()).deformer
    assert hem_radii(shown(leather, changed)[0]).mean() > hem_radii(shown(outfit, first)[0]).mean() + 0.12


@pytest.mark.slow
def test_most_keys_are_shut_in_any_one_pose(silk):
    outfit, deformer = silk
    values = deformer.garments[0].drape.typical_values
    assert 0.25 < (values == 0).mean() < 0.9 and values.max() <= 1


def test_a_wide_sleeve_is_not_let_fall_since_down_is_another_way_in_each_pose():
    sleeve = garment("Sleeve", *tube((0.25, 0, 1.42), (0.65, 0, 1.42), 0.07, 0.22, 12, 32))
    setup, stages = set_up(SkinnedOutfit(humanoid(sleeve, arm_drop=0))), []
    assert hung(setup, stages.append) is setup and not stages


@pytest.mark.slow
def test_a_train_stays_on_the_floor():
    outfit = humanoid(garment("Gown", *tube((0, 0, 1.06), (0, 0, 0.02), 0.15, 0.8, 30, 60)), arm_drop=0)
    setup = hung(set_up(SkinnedOutfit(outfit)), print)
    assert np.abs(setup.hangs[0]).max() > 0.05
    assert setup.system.rest[:, 2].min() > outfit.body.positions[:, 2].min() - 0.005
