import numpy as np
import pytest
from figures import bent, garment, humanoid, merged, tube
from scipy.spatial.distance import pdist
from tailoring import panel, ring, stud, thickened
from training import shown, trained

from neural_drape.core.data.hard_parts import straighten
from neural_drape.core.skinning.outfit import SkinnedOutfit
from neural_drape.core.skinning.riding import place_riders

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
    posed = 2 * rest[None] * (1.2, 1, 0.9)
    before = posed.copy()
    straighten(posed, rest, np.array([-1, -1, -1, 4, 4, 4, 4, 4, 4]), 2.0)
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


def test_trim_with_other_weights_than_its_cloth_is_put_back_on_it():
    outfit = humanoid(garment("Skirt", *merged(SKIRT, panel(-0.3, 0.3, 0.9, 0.78, 6, 6, 0.0005))))
    skinned, count, rest = SkinnedOutfit(outfit), len(SKIRT[0]), outfit.garments[0].positions
    (mesh,), skin = skinned.meshes, skinned.plain_skinning().garments[0].skin
    skin.bones[count:], matrices = 0, bent(outfit.skeleton, thigh_L=(0, -40))[None]
    posed = skin.pose(rest, matrices[0])[None]

    def furthest():
        return np.linalg.norm(posed[0] - mesh.to_artist @ (mesh.from_artist @ posed[0]), axis=1)[count:].max()

    assert furthest() > 0.01
    for _ in range(2):  # a bake starts from a drape that is corrected already
        place_riders(posed, mesh, rest, matrices)
        assert furthest() < 0.0015


def test_a_lining_that_has_come_through_is_put_back_inside():
    outfit = humanoid(garment("Skirt", *thickened(*SKIRT, 0.004)))
    skinned, count, rest = SkinnedOutfit(outfit), len(SKIRT[0]), outfit.garments[0].positions
    posed = np.stack([rest, np.vstack([rest[:count], 1.25 * rest[:count] - 0.25 * rest[count:]])])
    place_riders(posed, skinned.meshes[0], rest, outfit.skeleton.at_rest(2))
    radii = np.linalg.norm(posed[1, :, :2], axis=1)
    assert np.allclose(posed[0], rest, atol=1e-6)
    assert radii[:count] - radii[count:] == pytest.approx(0.004, abs=2e-4)


def test_a_row_of_slivers_that_has_rolled_over_is_laid_flat():
    rest, triangles = tube((0, 0, 1.06), (0, 0, 0.55), 0.2, rings=9, around=20)
    rest[-20:, 2] = rest[-21, 2] - 0.003
    outfit = humanoid(garment("Skirt", rest, triangles))
    posed = rest[None].copy()
    posed[0, -20:] = rest[-40:-20] * (0.985, 0.985, 1)
    place_riders(posed, SkinnedOutfit(outfit).meshes[0], rest, outfit.skeleton.at_rest())
    assert np.abs(posed[0] - rest).max() < 3e-4
