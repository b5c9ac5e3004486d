"""Which side of cloth is its outside."""

import numpy as np
from figures import garment, humanoid, tube

from neural_drape.core.data.triangles import vertex_normals
from neural_drape.core.geometry.orientation import outward_signs, worn_sides
from neural_drape.core.skinning.outfit import SkinnedOutfit


def sides_of(mesh, **figure):
    """The outward normals by the nearest skin and by the worn skin, and the share of the arms in that."""
    skinned = SkinnedOutfit(humanoid(garment("Cloth", *mesh), **figure))
    surface, body = (skinned.positions, skinned.triangles), skinned.body
    signs, beneath = worn_sides(*surface, skinned.skins[0], body, skinned.arms)
    nearest, worn = (vertex_normals(*surface) * one[:, None] for one in (outward_signs(*surface, body), signs))
    return nearest, worn, body.skin.shares_on(skinned.arms)[beneath]


def test_a_wide_skirt_faces_up_under_the_hands_too():
    nearest, worn, on_arms = sides_of(tube((0, 0, 1.06), (0, 0, 0.7), 0.16, 0.6, 24, 80), arm_drop=45)
    assert (nearest[:, 2] < 0).mean() > 0.1
    assert (worn[:, 2] > 0).all() and (on_arms[nearest[:, 2] < 0] < 0.5).all()


def test_a_sleeve_faces_away_from_its_arm_on_the_side_of_the_body_too():
    nearest, worn, on_arms = sides_of(tube((0.27, 0, 1.41), (0.72, 0, 1.41), 0.056, 0.048, 30, 20), arm_drop=0)
    assert np.array_equal(nearest, worn) and on_arms.min() > 0.5
