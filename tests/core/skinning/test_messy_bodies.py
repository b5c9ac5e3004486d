"""Bodies as games have them, each against its clean twin."""

from dataclasses import replace

import figures
import numpy as np
import pytest

from neural_drape.core.data.outfit import Outfit
from neural_drape.core.geometry import body as bodies
from neural_drape.core.geometry.mesh import MeshQuery, closest_points
from neural_drape.core.poses.sampling import choose_poses
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit


def posed(outfit, **turns):
    skin = skin_outfit(outfit).garments[0].skin
    return skin.pose(outfit.garments[0].positions, figures.bent(outfit.skeleton, **turns))


def pins_of(outfit):
    skinned = SkinnedOutfit(outfit)
    return skinned.meshes[0].to_artist @ skinned.pins[0]


def skinless_hips():
    whole = figures.humanoid(figures.skirt(rings=14, around=32))
    return whole, figures.without_skin(whole, 0.58, 1.06, 0.25)


@pytest.mark.slow
def test_a_skirt_over_deleted_skin_moves_as_over_the_whole_body():
    whole, bare = skinless_hips()
    turns = {"thigh_L": (0, -50), "thigh_R": (0, 20), "spine": (0, 20)}
    assert np.linalg.norm(posed(bare, **turns) - posed(whole, **turns), axis=1).mean() < 0.015
    assert np.allclose(pins_of(bare), pins_of(whole))


def test_the_stand_in_is_hips_and_two_legs_inside_the_cloth():
    whole, bare = skinless_hips()
    body, (skirt,) = SkinnedOutfit(bare).body, bare.garments
    lost = whole.body.positions[np.setdiff1d(whole.body.triangles, bare.body.triangles)]
    assert np.median(closest_points(lost, body.positions, body.triangles).distances) < 0.02
    assert closest_points(skirt.positions, body.positions, body.triangles).distances.min() > 0.004
    origins, forward = np.array([[-0.1, -1, 0.7], [0, -1, 0.7], [0.1, -1, 0.7], [0, -1, 1]]), np.eye(3)[[1] * 4]
    target = MeshQuery(body.positions, body.triangles)
    faces, _ = target.cast(origins, forward, 2)
    assert (faces >= 0).tolist() == [True, False, True, True]
    assert (target.face_normals[faces[faces >= 0], 1] < 0).all()
    assert choose_poses(bare.skeleton, body, [], 20, np.random.default_rng(0)).notes == []


def test_a_whole_body_gets_no_stand_in_even_with_skirt_bones():
    bones = figures.humanoid_bones() | {
        f"skirt.{y}": ("hips", (0, 0.16 * y, 1.0), (0, 0.24 * y, 0.6), 0) for y in (1, -1)
    }
    outfit = Outfit(*figures.rigged(bones), [figures.skirt()], figures.GRAVITY)
    body = SkinnedOutfit(outfit).body
    assert closest_points(body.positions, outfit.body.positions, outfit.body.triangles).distances.max() < 1e-5


def test_cloth_sewn_to_the_body_keeps_its_seam_closed():
    outfit = figures.humanoid()
    ring = np.flatnonzero(np.isclose(outfit.body.positions[:, 2], 1.0, atol=1e-4))
    ring = ring[np.abs(outfit.body.positions[ring, 0]) < 0.2]
    positions, triangles = figures.tube((0, 0, 1), (0, 0, 0.6), 0.15, 0.3)
    outfit.garments = [figures.garment("Skirt", positions, triangles)]
    (mesh,) = SkinnedOutfit(outfit).meshes
    assert (mesh.to_artist @ mesh.material.influence == (np.arange(len(positions)) >= 12)).all()
    turns = {"thigh_L": (0, -60), "spine": (1, 30)}
    skin = outfit.body.skin.pose(outfit.body.positions, figures.bent(outfit.skeleton, **turns))[ring]
    assert np.linalg.norm(posed(outfit, **turns)[:12, None] - skin, axis=2).min(1).max() < 1e-4


def test_an_open_inside_out_body_is_turned():
    outfit = figures.without_skin(figures.without_skin(figures.humanoid(), 1.6, 2, 1), -1, 0.2, 1)
    flipped = replace(outfit, body=replace(outfit.body, triangles=outfit.body.triangles[:, ::-1]))
    turned = bodies.clean_body(flipped.body)
    assert bodies.winding(turned, np.array([[0, 0, 1.15], [0.1, 0, 0.7], [-0.12, 0, 0.35]])).min() > 0.9
    assert np.allclose(posed(flipped, thigh_L=(0, -50)), posed(outfit, thigh_L=(0, -50)), atol=1e-3)


def test_a_blanket_is_held_along_an_animals_back():
    bones = {
        "back": (None, (0, 0.6, 1.1), (0, -0.6, 1.1), 0.3),
        "neck": ("back", (0, -0.6, 1.2), (0, -1.1, 1.7), 0.12),
    } | {f"leg{x}{y}": ("back", (0.2 * x, 0.5 * y, 1), (0.2 * x, 0.5 * y, 0), 0.06) for x in (1, -1) for y in (1, -1)}
    flat, triangles = figures.grid(21, 9, 3.0, 0.7)
    angles = flat[:, 0]
    positions = np.c_[0.32 * np.sin(angles), flat[:, 2] + 0.35, 1.1 + 0.32 * np.cos(angles)]
    pins = pins_of(Outfit(*figures.rigged(bones), [figures.garment("Blanket", positions, triangles)], figures.GRAVITY))
    assert (pins[np.abs(angles) < 0.1] == 1).all()
    assert (pins[np.abs(angles) > 0.8] == 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.1, 12])
def test_dolls_and_giants_are_skinned_and_pinned_as_adults(size):
    _, adult = skinless_hips()
    scaled = Outfit(
        replace(adult.skeleton, to_world=np.diag([size, size, size, 1])),
        replace(adult.body, positions=adult.body.positions * size),
        [replace(each, positions=each.positions * size) for each in adult.garments],
        adult.gravity,
    )
    assert np.allclose(posed(scaled, thigh_L=(0, -50)) / size, posed(adult, thigh_L=(0, -50)), atol=0.005)
    assert np.allclose(pins_of(scaled), pins_of(adult), atol=1e-3)
