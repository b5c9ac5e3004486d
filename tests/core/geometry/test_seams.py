"""What is joined, judged by whether its two sides can part."""

from dataclasses import replace

import figures
import numpy as np
import pytest
from scipy.spatial import cKDTree
from tailoring import TURN, coat, on_cone, panel, panelled, pleated, ring, thickened, vented
from training import shown, trained

from neural_drape.core.data.outfit import Fastening
from neural_drape.core.data.triangles import boundary_edges, edge_lengths, triangle_areas
from neural_drape.core.geometry import cloth, proximity
from neural_drape.core.geometry.cloth import cloth_mesh
from neural_drape.core.geometry.mesh import components, distances_along, shells_of
from neural_drape.core.methods.instant.graph import in_fixed_order
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit

BODY = figures.humanoid().body


def sheet_of(positions, triangles, **fastening):
    garment = figures.garment("Cloth", positions, triangles)
    return cloth_mesh(replace(garment, fastening=Fastening(**fastening)), BODY)


def pieces(sheet):
    return shells_of(sheet.triangles, len(sheet.positions)).max() + 1


def rims(sheet):
    pairs = boundary_edges(sheet.triangles)
    return len(np.unique(components(pairs, len(sheet.positions))[pairs]))


def way_across(sheet, row, columns=60):
    """How far it is along the sheet from one end of a row of the artist's vertices to the other, m."""
    start, end = (sheet.to_artist[row * columns + column].argmax() for column in (0, columns - 1))
    return distances_along(sheet.positions, sheet.triangles, np.array([start]))[end]


@pytest.mark.parametrize("rows", [(16, 16, 16, 16), (16, 17, 16, 17), (9, 60, 14, 33)])
@pytest.mark.parametrize("gap", [0.001, 0.003])
def test_panels_become_one_tube_whatever_their_vertices(gap, rows):
    positions, triangles = panelled(gap, rows)
    sheet = sheet_of(positions, triangles)
    assert (pieces(sheet), rims(sheet)) == (1, 2)
    area = triangle_areas(sheet.positions, sheet.triangles).sum()
    assert area == pytest.approx(triangle_areas(positions, triangles).sum(), rel=0.02)
    assert np.linalg.norm(sheet.to_artist @ sheet.positions - positions, axis=1).max() < 0.02


def test_a_seam_whose_edges_are_shorter_than_its_gap_keeps_its_length():
    positions, triangles = figures.merged(panel(0.01, 3, 1, 0.8, rows=100), panel(-3, -0.01, 1, 0.8, rows=101))
    sheet = sheet_of(positions, triangles)
    on_seam = np.abs(sheet.positions[:, 0]) < 0.003
    assert pieces(sheet) == 1
    assert np.diff(np.sort(sheet.positions[on_seam, 2])).max() < 0.006


def test_a_narrow_gusset_joins_both_its_neighbours():
    sheet = sheet_of(*figures.merged(panel(0.1, TURN - 0.1, columns=40), panel(-0.09, 0.09, columns=3)))
    assert (pieces(sheet), rims(sheet)) == (1, 2)


@pytest.mark.parametrize(("overlap", "gap"), [(-0.002, 0), (0.02, 0.002), (0.1, 0.014)])
@pytest.mark.parametrize("winding", [1, -1])
def test_a_coat_that_is_modelled_closed_is_closed_from_neck_to_hem(overlap, gap, winding):
    positions, triangles = coat(overlap, gap)
    sheet = sheet_of(positions, triangles[:, ::winding])
    assert max(way_across(sheet, row) for row in range(24)) < abs(overlap) * 1.4 + 0.03


def test_the_outer_front_rides_on_the_inner_and_keeps_its_place():
    positions, triangles = coat(0.1, 0.01)
    sheet, outer_edge = sheet_of(positions, triangles), np.arange(24) * 60 + 59
    assert np.linalg.norm(sheet.lifts[outer_edge], axis=1) == pytest.approx(0.0093, abs=0.001)
    assert not sheet.lifts[outer_edge - 59].any()


def test_a_coat_that_is_modelled_open_stays_open():
    assert len(sheet_of(*coat(-0.02)).stitches) == 0


@pytest.mark.parametrize("overlap", [-0.002, 0.03])
def test_slits_and_vents_open(overlap):
    assert way_across(sheet_of(*vented(overlap)), 23) > 0.6


def test_an_opening_that_is_shut_below_stays_closed():
    positions, triangles = vented(-0.002)
    positions = on_cone(np.arctan2(positions[:, 0], -positions[:, 1]), 2 - positions[:, 2])
    assert way_across(sheet_of(positions, triangles), 23) < 0.03


def test_a_bodice_stays_on_its_skirt_but_a_loose_top_does_not():
    assert pieces(sheet_of(*figures.merged(ring(1.3, 1.04, lifts=0.002, around=33), ring()))) == 1
    assert pieces(sheet_of(*figures.merged(ring(1.3, 1.04, lifts=0.012), ring()))) == 2
    assert pieces(sheet_of(*figures.merged(ring(1.3, 0.95, lifts=0.003), ring()))) == 2


def test_a_tier_hangs_from_its_top_edge_as_a_layer():
    tier = ring(0.8, 0.4, lifts=np.linspace(0.002, 0.05, 16)[:, None], around=33)
    sheet = sheet_of(*figures.merged(ring(), tier))
    assert pieces(sheet) == 1
    assert sheet.stitches[:, 0, 2] == pytest.approx(0.8, abs=1e-3)
    assert (sheet.layers[sheet.positions[:, 2] < 0.5] == 1).all()


def test_tiers_that_share_their_top_edge_with_the_skirt_are_layers():
    positions, triangles = figures.merged(ring(), ring(0.89, 0.4, lifts=np.linspace(0, 0.05, 16)[:, None]))
    triangles = np.where((triangles >= 640) & (triangles < 680), triangles - 440, triangles)
    sheet = sheet_of(positions, triangles)
    assert (sheet.layers[sheet.positions[:, 2] < 0.5] == 1).all()
    assert not sheet.layers[sheet.positions[:, 2] > 0.88].any()


def test_legs_that_touch_stay_apart():
    legs = (figures.tube((x, 0, 0.8), (x, 0, 0.2), 0.1, rings=12, around=24) for x in (0.101, -0.101))
    assert pieces(sheet_of(*figures.merged(*legs))) == 2


def test_pleats_are_not_thickness():
    positions, triangles = pleated()
    sheet = sheet_of(positions, triangles)
    assert (len(sheet.positions), len(sheet.stitches)) == (len(positions), 0)


def test_with_no_gap_only_sewing_edges_join():
    positions, triangles = panelled()
    sewing = cKDTree(positions).query_pairs(0.004, output_type="ndarray")
    assert pieces(sheet_of(positions, triangles, gap=0)) == 4
    sheet = sheet_of(positions, triangles, gap=0, sewing=sewing)
    assert (pieces(sheet), rims(sheet)) == (1, 2)


def test_paint_fastens_and_opens():
    positions, triangles = coat(-0.03)
    at_waist = (np.abs(positions[:, 2] - 1.04) < 0.02) & (np.arange(len(positions)) % 60 == 0)
    buttoned = sheet_of(positions, triangles, fastened=at_waist)
    assert way_across(buttoned, 10) < 0.01 and way_across(buttoned, 23) > 0.6
    for overlap in (0.03, 0):  # the second has coincident edges
        positions, triangles = coat(overlap, overlap / 10)
        undone = sheet_of(positions, triangles, opened=positions[:, 2] < 1)
        assert way_across(undone, 3) < 0.06 and way_across(undone, 23) > 0.5


def test_fastenings_follow_their_vertices_into_another_order():
    garment = figures.garment("Cloth", *coat())
    garment.fastening = Fastening(sewing=np.array([[0, 59]]), opened=garment.positions[:, 2] < 1)
    (ordered,) = in_fixed_order(figures.humanoid(garment))[0].garments
    assert np.array_equal(ordered.positions[ordered.fastening.sewing[0]], garment.positions[[0, 59]])
    assert np.array_equal(ordered.fastening.opened, ordered.positions[:, 2] < 1)


YOKE = figures.tube((0, 0, 1.49), (0, 0, 1.45), 0.07, 0.25, 10, 40)


@pytest.mark.parametrize(
    "collar",
    [
        figures.tube((0, 0, 1.6), (0, 0, 1.492), 0.07, rings=6, around=27),
        figures.tube((0, 0, 1.6), (0, 0, 1.475), 0.09, rings=6, around=27),
        figures.tube((0, 0, 1.493), (0, 0, 1.485), 0.07, 0.17, 6, 27),
    ],
    ids=["standing", "pushed through", "flat"],
)
def test_a_large_collar_stays_on(collar):
    sheet = sheet_of(*figures.merged(YOKE, collar))
    assert pieces(sheet) == 1 and len(sheet.positions) > len(YOKE[0]) + 100


def test_a_skirt_and_its_petticoat_hang_freely():
    sheet = sheet_of(*figures.merged(ring(), ring(lifts=0.003 + 0.04 * np.sin(np.linspace(0, np.pi, 16))[:, None])))
    assert sheet.stitches[:, :, 2].min() > 1


@pytest.mark.parametrize("thickness", [0.001, 0.004])
def test_thick_garments_are_joined_too(thickness):
    closed = sheet_of(*thickened(*coat(0.04, 0.006), thickness))
    assert max(way_across(closed, row) for row in range(24)) < 0.09
    skirt = sheet_of(*thickened(*panelled(), thickness))
    assert (pieces(skirt), rims(skirt)) == (1, 2)


def test_thick_pleats_stay_one_sheet():
    positions, triangles = pleated()
    sheet = sheet_of(*thickened(positions, triangles, 0.001))
    assert (pieces(sheet), rims(sheet)) == (1, 2)
    assert len(sheet.positions) == pytest.approx(len(positions), rel=0.05)


def run(first, last, count, lift):
    return [(height, lift) for height in np.linspace(first, last, count)]


RUFFLE = (0, 0), (0.04, 0.006), (0.08, 0.012), (0.065, 0.006)
PROFILES = {  # heights and lifts
    "ruffles": [(1.06 - 0.05 * tier - drop, lift) for tier in range(8) for drop, lift in RUFFLE],
    "turned cuff": run(1.06, 0.6, 14, 0) + run(0.6, 0.7, 5, 0.005),
    "lining": run(1.06, 0.6, 14, 0.005) + run(0.6, 1.03, 14, 0),
}


@pytest.mark.parametrize("kind", ["box pleats", *PROFILES])
def test_folded_cloth_stays_one_sheet(kind):
    if kind == "box pleats":
        along, lifts = np.array([0, 0.3, 0.6, 0.35, 0.8, 1.25]), 0.008 * np.array([0, 0, 0, 1, 1, 1])
        angles = (np.arange(14)[:, None] + along).ravel() * TURN / 14
        points = on_cone(angles, np.linspace(1.06, 0.55, 12)[:, None], np.tile(lifts, 14))
    else:
        heights, lifts = np.array(PROFILES[kind]).T[..., None]
        points = on_cone(np.linspace(0, TURN, 40, endpoint=False), heights, lifts)
    sheet = sheet_of(points.reshape(-1, 3), figures.tube(rings=points.shape[0], around=points.shape[1])[1])
    assert (pieces(sheet), rims(sheet)) == (1, 2)
    assert np.linalg.norm(sheet.lifts, axis=1).max() < 0.007


def test_layers_that_are_joined_are_not_pushed_apart_at_their_seam():
    tier = ring(0.8, 0.4, lifts=np.linspace(0.002, 0.08, 16)[:, None])
    system = set_up(SkinnedOutfit(figures.humanoid(figures.garment("Skirt", *figures.merged(ring(), tier))))).system
    patches = system.surfaces[0].patches
    probed = [patch for patch, _, kind, _ in system.probe_rows if not kind.on_body]
    heights = system.rest[np.isin(patches.labels, probed), 2]
    assert len(heights) > 300 and np.abs(heights - 0.8).min() > 0.015


def test_a_dense_coat_is_closed_on_its_proxy(monkeypatch):
    monkeypatch.setattr(cloth, "MOST_VERTICES", 3000)
    monkeypatch.setattr(cloth, "PROXY_VERTICES", 1500)
    monkeypatch.setattr(proximity, "PAIRS_AT_ONCE", 5000)
    sheet = sheet_of(*panel(-0.1, TURN + 0.1, 1.3, 0.7, 120, 60, 0.002 * np.linspace(0, 1, 120)))
    assert len(sheet.positions) < 2000
    assert max(way_across(sheet, row, 120) for row in range(0, 60, 5)) < 0.09


def test_open_paint_does_not_shatter_a_mesh_that_is_split_at_every_face():
    positions, triangles = coat()
    positions, triangles = positions[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3)
    sheet = sheet_of(positions, triangles, opened=positions[:, 2] < 1)
    assert pieces(sheet) == 1 and (sheet.hard_parts < 0).all() and sheet.stitches[:, :, 2].min() > 0.99


def test_the_widest_gap_leaves_pleats_alone():
    assert len(sheet_of(*pleated(), gap=0.02).stitches) == 0


def test_plates_side_by_side_stay_hard():
    plates = (panel(0.15 * i, 0.15 * i + 0.14, 0.9, 0.87, 3, 3, 0.003) for i in range(8))
    assert len(np.unique(sheet_of(*figures.merged(ring(), *plates)).hard_parts)) == 9


@pytest.mark.slow
def test_the_drape_shuts_the_gaps_between_panels_once():
    positions, triangles = panelled(0.003)
    outfit, pairs = (
        figures.humanoid(figures.garment("Skirt", positions, triangles)),
        cKDTree(positions).query_pairs(0.005),
    )
    first = trained(outfit, 20).deformer
    for deformer in (first, trained(outfit, 5, start=first).deformer):
        (posed,) = shown(outfit, deformer, figures.bent(outfit.skeleton, thigh_L=(0, -30)))
        gaps = edge_lengths(posed, np.array(list(pairs)))
        assert len(gaps) == 64 and gaps.max() < 1e-4
