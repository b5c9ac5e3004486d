"""What is modelled shut, or under a collar, stays as the artist made it."""

import figures
import numpy as np
import pytest
from figures import on_bone, without_skin

from neural_drape.core.data.outfit import Outfit
from neural_drape.core.data.score import ScoredPoses
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit


def test_a_tuck_is_held_only_where_skin_is_missing_behind_it():
    shirt = figures.garment("Shirt", *figures.tube((0, 0, 1.35), (0, 0, 1.03), 0.15, 0.158, 17, 24))
    whole = figures.humanoid(shirt, figures.skirt(rings=20))
    for outfit, at_waist in ((whole, 1), (without_skin(whole, 0.8, 1.3, 0.2), 0)):
        for mesh in SkinnedOutfit(outfit).meshes:
            heights, influence = mesh.positions[:, 2], mesh.material.influence
            assert (influence[abs(heights - 1.045) < 0.016] == at_waist).all()
            assert (influence[(abs(heights - 1.18) < 0.02) | (heights < 0.7)] == 1).all()


@pytest.mark.parametrize(("collar_radius", "carrier", "held_rows"), [(0.21, "chest", 2), (0.21, "head", 1), (0, "", 1)])
def test_a_cape_is_held_as_far_as_its_collar_stands_over_it(collar_radius, carrier, held_rows):
    bones = figures.humanoid_bones() | {"collar": ("chest", (0, 0, 1.49), (0, 0, 1.53), collar_radius)}
    skeleton, body = figures.rigged(bones)
    if carrier:
        on_collar = body.skin.bones[:, 0] == skeleton.names.index("collar")
        body.skin.bones[on_collar] = skeleton.names.index(carrier)
    positions, triangles = figures.grid(5, 6, 0.2, 0.8)
    positions[:, 1:] = np.repeat([(0.1, 1.44), (0.2, 1.38), *((0.23, z) for z in (1.2, 1.0, 0.8, 0.6))], 5, axis=0)
    cape = figures.garment("Cape", positions, triangles)
    (mesh,) = SkinnedOutfit(on_bone(Outfit(skeleton, body, [cape], figures.GRAVITY), "chest")).meshes
    influence = (mesh.to_artist @ mesh.material.influence).reshape(6, 5)[:, 2]
    assert influence.tolist() == [0] * held_rows + [1] * (6 - held_rows)


def test_a_waistband_that_is_modelled_inside_the_body_is_counted_apart():
    outfit = on_bone(figures.humanoid(figures.skirt(gap=-0.005)), "hips")
    poses = ScoredPoses(outfit.skeleton.at_rest(2), [])
    comparison = Comparer(outfit, [outfit.garments[0].skin], poses).compare(skin_outfit(outfit))
    assert (
        comparison.modelled_inside_pct == pytest.approx(comparison.after.inside_pct) and comparison.after.inside_pct > 2
    )
