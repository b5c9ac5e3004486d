"""Garments as artists model them, each against its clean twin."""

from dataclasses import replace

import figures
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neural_drape.core.data.triangles import boundary_edges, triangle_areas, unit, vertex_normals
from neural_drape.core.geometry import cloth
from neural_drape.core.geometry.mesh import shells_of
from neural_drape.core.physics.contact_candidates import LAYER_BENEATH
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit
from neural_drape.core.skinning.pins import automatic_pins

FIGURE = figures.humanoid()
SEEDED = settings(max_examples=8, deadline=None, derandomize=True, database=None)
SKIRT = figures.tube((0, 0, 1.06), (0, 0, 0.55), 0.175, 0.275, 18, 32)


def sheet_of(positions, triangles, **maps):
    return cloth.cloth_mesh(figures.garment("Cloth", positions, triangles, **maps), FIGURE.body)


def weights_of(positions, triangles):
    skinned = skin_outfit(figures.humanoid(figures.garment("Cloth", positions, triangles)))
    return skinned.garments[0].skin.dense(len(FIGURE.skeleton.names))


SKIRT_WEIGHTS = weights_of(*SKIRT)


def same_points(one, other):
    return len(one) == len(other) and np.allclose(np.sort(one, axis=0), np.sort(other, axis=0), atol=1e-6)


def solidified(positions, triangles, thickness):
    count, (start, end) = len(positions), boundary_edges(triangles).T
    rims = np.vstack([np.c_[end, start, start + count], np.c_[end, start + count, end + count]])
    inner = positions - thickness * vertex_normals(positions, triangles)
    return np.vstack([positions, inner]), np.vstack([triangles, triangles[:, ::-1] + count, rims])


def lathed(profile, around=32):
    """From (radius, height) pairs."""
    positions, triangles = figures.tube(radius=1, rings=len(profile), around=around)
    radii, heights = np.repeat(profile, around, axis=0).T
    return np.c_[positions[:, :2] * radii[:, None], heights], triangles


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize("thickness", [0.001, 0.012])
def test_a_thick_garment_is_simulated_as_its_outside(thickness, winding):
    positions, triangles = solidified(*SKIRT, thickness)
    assert same_points(sheet_of(positions, triangles[:, ::winding]).positions, SKIRT[0])
    assert np.abs(weights_of(positions, triangles[:, ::winding]) - np.tile(SKIRT_WEIGHTS, (2, 1))).max() < 0.02


def test_a_dolls_thick_garment_is_simulated_as_its_outside_too():
    positions, triangles = solidified(*SKIRT, 0.004)
    doll = replace(FIGURE.body, positions=FIGURE.body.positions / 100)
    mesh = cloth.cloth_mesh(figures.garment("Cloth", positions / 100, triangles), doll)
    assert same_points(mesh.positions, SKIRT[0] / 100)


def test_a_separate_lining_rides_on_the_outside():
    lining = SKIRT[0] - 0.004 * vertex_normals(*SKIRT), SKIRT[1][:, ::-1]
    assert same_points(sheet_of(*figures.merged(lining, SKIRT)).positions, SKIRT[0])


def test_a_folded_hem_rides_but_a_turned_up_cuff_and_a_tuck_are_cloth():
    plain = [(0.2, height) for height in np.linspace(1, 0.6, 17)]
    hem = lathed([*plain, (0.197, 0.6), (0.197, 0.615), (0.197, 0.63)])
    assert same_points(sheet_of(*hem).positions, lathed(plain)[0])
    cuff = lathed([*plain, (0.203, 0.6), (0.203, 0.615), (0.203, 0.63)])
    tuck = lathed([*plain, (0.197, 0.6), (0.197, 0.63), (0.194, 0.63), (0.194, 0.55), (0.194, 0.45)])
    for positions, triangles in (cuff, tuck):
        assert same_points(sheet_of(positions, triangles).positions, positions)


def test_buttons_and_pockets_move_and_turn_with_the_cloth_under_them():
    button = figures.tube((0, -0.228, 0.8), (0, -0.236, 0.8), 0.01, rings=2, closed=True)
    pocket, faces = figures.grid(4, 4, 0.08, 0.1)
    positions, triangles = figures.merged(SKIRT, button, (pocket + np.array([0, 0.24, 0.85]), faces))
    mesh = sheet_of(positions, triangles)
    assert same_points(mesh.positions, SKIRT[0])
    turn = np.array([0.03, -0.02, 0.04])
    moved = mesh.artist_offsets((np.cross(turn, mesh.positions) + 0.1)[..., None])[..., 0]
    assert np.abs(moved - np.cross(turn, positions) - 0.1).max() < 1e-4
    on_button = weights_of(positions, triangles)[len(SKIRT[0]) :][: len(button[0])]
    assert np.ptp(on_button, axis=0).max() < 1e-6


@pytest.mark.parametrize("tucked_in", [False, True])
def test_two_garments_in_one_object_are_layers(tucked_in):
    skirt, top = figures.skirt(gap=0.04 if tucked_in else 0.015), figures.top(gap=0.02 if tucked_in else 0.04)
    parts = [top, skirt] if tucked_in else [skirt, top]
    joined = figures.merged(*((part.positions, part.triangles) for part in parts[::-1]))
    one, two = (set_up(SkinnedOutfit(figures.humanoid(*worn))) for worn in ([figures.garment("Suit", *joined)], parts))
    mesh = one.meshes[0]
    assert same_points(mesh.positions[mesh.layers == 1], parts[1].positions)
    counts = [sum(row[2] is LAYER_BENEATH for row in setup.system.probe_rows) for setup in (one, two)]
    assert counts[0] == pytest.approx(counts[1], rel=0.2)
    assert counts[0] > 0
    apart = [each.skin.dense(19) for each in skin_outfit(figures.humanoid(*parts)).garments]
    assert np.abs(weights_of(*joined) - np.vstack(apart[::-1])).max() < 1e-3


def test_two_socks_in_one_mesh_are_each_as_when_alone():
    socks = [figures.tube((x * 0.118, 0, 0.35), (x * 0.128, 0, 0.12), 0.056) for x in (1, -1)]
    mesh = sheet_of(*figures.merged(*socks))
    held = automatic_pins(mesh, FIGURE.body) == 1
    assert not mesh.layers.any()
    assert np.bincount(shells_of(mesh.triangles, len(held))[held]).tolist() == [12, 12]
    assert np.allclose(weights_of(*figures.merged(*socks)), np.vstack([weights_of(*sock) for sock in socks]), atol=1e-4)


def test_a_frill_on_a_non_manifold_edge_stays_attached():
    positions, triangles = lathed([(0.2, 1), (0.2, 0.8), (0.2, 0.6), (0.26, 0.7)])
    frill = np.where(triangles[128:] < 96, triangles[128:] - 32, triangles[128:])
    mesh = sheet_of(positions, np.vstack([triangles[:128], frill]))
    assert same_points(mesh.positions, positions)
    assert not shells_of(mesh.triangles, len(positions)).any()


def test_cloth_that_starts_inside_the_body_is_skinned_as_if_outside():
    positions, triangles = figures.tube((0, 0, 1.3), (0, 0, 1.1), 0.146, rings=10, around=40)
    sunk = np.where((np.abs(positions[:, :1]) < 0.05) & (positions[:, 1:2] < 0), positions * [0.9, 0.9, 1], positions)
    assert (np.linalg.norm(sunk[:, :2], axis=1) < 0.135).mean() >= 0.1
    assert len(sheet_of(sunk, triangles).positions) == len(positions)
    assert np.abs(weights_of(sunk, triangles) - weights_of(positions, triangles)).max() < 0.15


def test_a_coarse_cape_is_tested_for_contact_between_its_vertices():
    positions, triangles = figures.grid(7, 8, 0.6, 1.2)
    cape = figures.garment("Cape", positions + np.array([0, 0.17, 1.45]), triangles)
    system = set_up(SkinnedOutfit(figures.humanoid(cape))).system
    probed, fine = system.points[: system.first_body_point], figures.grid(20, 40, 0.6, 1.2)[0] + [0, 0.17, 1.45]
    assert len(system.rest) == 56
    assert np.linalg.norm(fine[:, None] - probed, axis=2).min(1).max() < 0.04


def test_a_dense_garment_is_simulated_through_a_proxy(monkeypatch):
    monkeypatch.setattr(cloth, "MOST_VERTICES", 2000)
    monkeypatch.setattr(cloth, "PROXY_VERTICES", 600)
    positions, triangles = figures.tube((0, 0, 1.06), (0, 0, 0.55), 0.175, 0.275, 69, 160)
    mesh = sheet_of(positions, triangles, pin=(np.arange(len(positions)) // 160 == 1).astype(float))
    assert len(mesh.positions) == pytest.approx(600, rel=0.25)
    area = triangle_areas(positions, triangles).sum()
    assert triangle_areas(mesh.positions, mesh.triangles).sum() == pytest.approx(area, rel=0.02)
    rim = mesh.positions[np.unique(boundary_edges(mesh.triangles)), 2]
    assert np.isin(rim, positions[[0, -1], 2]).all()
    assert (mesh.material.pin[mesh.positions[:, 2] > 1.059] == 1).all()
    waves = mesh.artist_offsets(0.02 * np.sin(8 * mesh.positions)[..., None])[..., 0]
    assert np.abs(waves - 0.02 * np.sin(8 * positions)).max() < 0.002
    twin = SKIRT_WEIGHTS.reshape(18, 32, -1)
    assert np.abs(weights_of(positions, triangles).reshape(69, 160, -1)[::4, ::5] - twin).mean() < 0.005


@SEEDED
@given(seed=st.integers(0, 2**31))
def test_any_mix_of_flaws_gives_the_weights_of_the_clean_mesh(seed):
    rng = np.random.default_rng(seed)
    positions, triangles = SKIRT
    split = rng.random(len(triangles)) < rng.random()
    source = np.r_[np.arange(len(positions)), triangles[split].ravel(), rng.integers(len(positions), size=5)]
    faces = np.vstack([triangles[~split], len(positions) + np.arange(3 * split.sum()).reshape(-1, 3)])
    faces = np.vstack([faces, faces[:9, [0, 1, 1]]])
    faces = np.where(rng.random((len(faces), 1)) < rng.random(), faces[:, ::-1], faces)
    order = rng.permutation(len(source))
    weights = weights_of(positions[source[order]], rng.permutation(np.argsort(order)[faces]))
    assert np.abs(weights - SKIRT_WEIGHTS[source[order]]).max() < 0.01


@SEEDED
@given(seed=st.integers(0, 2**31), faces=st.integers(1, 60))
def test_a_soup_of_triangles_still_gets_sound_weights(seed, faces):
    rng = np.random.default_rng(seed)
    positions = unit(rng.normal(size=(30, 3))) * rng.uniform(0.01, 0.4) + [0, 0, 1]
    weights = weights_of(positions, np.vstack([[0, 1, 2], rng.integers(30, size=(faces, 3))]))
    assert (weights >= 0).all()
    assert np.allclose(weights.sum(1), 1, atol=1e-5)
