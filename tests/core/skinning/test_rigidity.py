import numpy as np
import pytest
from figures import bent, garment, humanoid, merged
from scipy.spatial.distance import pdist
from tailoring import panel, ring, stud, thickened
from training import shown, trained

from neural_drape.core.data.hard_parts import straighten
from neural_drape.core.skinning.outfit import SkinnedOutfit
from neural_drape.core.skinning.rigidity import rig_sizes

SKIRT = ring()


POCKET = panel(-0.3, 0.3, 0.9, 0.78, 6, 6, 0.002)


@pytest.mark.parametrize(
    ("trim", "paint", "is_hard"),
    [
        (stud(0.8, 0.008), 0, True),
        (stud(0.8, 0.08), 0, True),
        (POCKET, 0, False),
        (thickened(*POCKET), 0, False),
        (thickened(*panel(-0.05, 0.05, 1, 0.6, 2, 12, 0.002)), 0, False),
        (POCKET, 1, True),
    ],
    ids=["button", "plate", "pocket", "thick pocket", "strap", "painted pocket"],
)
def test_which_trim_is_hard(trim, paint, is_hard):
    positions, triangles = merged(SKIRT, trim)
    on_trim = np.arange(len(positions)) >= len(SKIRT[0])
    (mesh,) = SkinnedOutfit(humanoid(garment("Skirt", positions, triangles, bend=paint * on_trim.astype("f")))).meshes
    assert len(mesh.positions) == len(SKIRT[0])
    assert np.array_equal(mesh.hard_parts >= 0, on_trim & is_hard)
    assert mesh.material.bend[mesh.positions[:, 1] > 0].max() == pytest.approx(1e-4)
    assert mesh.material.bend.max() > (5e-3 if is_hard else 5e-4)


def test_straightened_parts_grow_with_the_rig_and_cloth_is_left():
    rest = np.random.default_rng(0).normal(size=(9, 3))
    posed, matrices = 2 * rest[None] * (1.2, 1, 0.9), np.diag([2.0, 2, 2, 1])[None, None]
    before = posed.copy()
    straighten(posed, rest, np.array([-1, -1, -1, 4, 4, 4, 4, 4, 4]), rig_sizes(matrices))
    assert np.array_equal(posed[0, :3], before[0, :3])
    assert pdist(posed[0, 3:]) == pytest.approx(2 * pdist(rest[3:]))


@pytest.mark.slow
def test_a_large_plate_keeps_its_shape_in_the_live_drape():
    plate = stud(0.75, 0.05)
    outfit = humanoid(garment("Skirt", *merged(SKIRT, plate)))
    deformer = trained(outfit, 100).deformer
    (posed,) = shown(outfit, deformer, bent(outfit.skeleton, thigh_L=(0, -35), thigh_R=(0, 15)))
    assert np.abs(posed[len(SKIRT[0]) :] - plate[0]).max() > 0.02
    assert np.abs(pdist(posed[len(SKIRT[0]) :]) - pdist(plate[0])).max() < 0.003
