"""Nothing passes through solved cloth."""

from dataclasses import replace

import numpy as np
import pytest
from figures import bent, garment, grid, humanoid, merged, tube
from solving import FPS, cut_share, job_of, level_sheet, moving, preset, solved, solved_job, still, unpinned
from tailoring import thickened
from training import curtain, on_a_post

from neural_drape.core.data.bake import Collider, Shot
from neural_drape.core.data.outfit import Clip

pytestmark = pytest.mark.slow


def test_cloth_piles_up_on_the_floor_without_cutting_itself():
    positions, triangles = grid(10, 60, 0.12, 0.7)
    positions[:, 1] = 0.02 * np.sin(20 * positions[:, 2])
    outfit = on_a_post(unpinned("Scarf", positions, triangles, preset("Silk")))
    scarf = solved(outfit, still(outfit, 30, floor=-1.1))
    assert scarf[..., 2].min() > -1.1 and scarf[-1, :, 2].max() < -1.0
    assert np.ptp(scarf[-1, :, 1]) < 0.45
    assert max(cut_share(frame, triangles) for frame in scarf) == 0


@pytest.mark.parametrize("speed", [1, 8])
def test_a_wire_between_the_vertices_carries_the_cloth(speed):
    outfit = on_a_post(curtain(columns=5, rows=9, width=0.25))
    wire = tube((-0.5, 0.1, -0.28), (0.5, 0.1, -0.28), 0.002, rings=2, around=6, closed=True)
    ways = np.minimum(np.arange(15) * speed / FPS, 0.3)
    wire = moving("Wire", wire, ways[:, None] * [0, -1, 0])
    cloth = solved(outfit, still(outfit, 15, colliders=[wire]))
    assert cloth[..., 1].min() < -0.19
    faces = outfit.garments[0].triangles
    assert max(cut_share(x, faces, (y, wire.triangles)) for x, y in zip(cloth, wire.positions, strict=True)) == 0


def test_a_needle_does_not_slip_through_a_large_triangle():
    outfit = on_a_post(curtain(columns=3, rows=5, width=0.25))
    needle = tube((0.04, 0.02, -0.29), (0.04, 0.5, -0.29), 0.003, rings=2, around=6, closed=True)
    needle = moving("Needle", needle, np.linspace(0, 0.12, 12)[:, None] * [0, -1, 0])
    cloth = solved(outfit, still(outfit, 12, colliders=[needle]))[-1]
    assert cut_share(cloth, outfit.garments[0].triangles, (needle.positions[-1], needle.triangles)) == 0
    assert cloth[:, 1].min() < -0.1


@pytest.mark.parametrize("kind", ["ground", "room", "inside out"])
def test_cloth_lands_on_scenery_whichever_way_that_faces(kind):
    positions, triangles = level_sheet(2, 2, 200, 200, -0.1)
    positions[:, 1] += 100
    if kind != "ground":
        low, high = (-0.1, 3) if kind == "room" else (-0.2, -0.1)
        positions, triangles = tube((0, 0, high), (0, 0, low), 4, rings=2, around=4, closed=True)
        positions[-2:, 2] = high, low
    scenery = Collider("Set", positions[None], triangles[:, ::-1] if kind == "inside out" else triangles)
    outfit = on_a_post(unpinned("Sheet", *level_sheet(8, 8, 0.2, 0.2)))
    assert solved(outfit, still(outfit, 10, colliders=[scenery]))[-1, :, 2] == pytest.approx(-0.096, abs=0.001)


@pytest.mark.parametrize("influence", [1, 0.5])
def test_cloth_gives_way_to_a_body_that_changes_shape(influence):
    outfit = on_a_post(garment("Sleeve", *tube((0, 0.8, 0), (0, 0.8, -0.2), 0.068, rings=9, around=24)))
    outfit.garments[0].material.influence[:] = influence
    body, axis = outfit.body.positions, np.array([0, 0.8, 0])
    swollen = axis + (body - axis) * (1 + np.linspace(0, 0.3, 12)[:, None, None] * [1, 1, 0])
    radii = np.linalg.norm((solved(outfit, still(outfit, 12, body_positions=swollen)) - axis)[..., :2], axis=2)
    assert radii[0].mean() < 0.072
    assert radii[-1].min() > 0.076


def marching(skeleton, frames):
    swings = np.sin(2 * np.pi * np.arange(frames) / 30)
    poses = [
        bent(skeleton, thigh_L=(0, -60 * s), thigh_R=(0, 60 * s), hips=(2, 40 * s), spine=(0, 30 * abs(s)))
        for s in swings
    ]
    return Shot(Clip("march", FPS, np.stack(poses)))


def test_a_thick_belted_coat_stays_outside_of_two_layers():
    under = garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.6), 0.158, 0.19, 24, 48))
    shirt = garment("Shirt", *tube((0, 0, 1.3), (0, 0, 0.9), 0.15, 0.182, 20, 48))
    shell, belt = (
        tube((0, 0, 1.32), (0, 0, 0.4), 0.16, 0.255, 44, 56),
        tube((0, 0, 1.1), (0, 0, 1.05), 0.19, 0.195, 3, 56),
    )
    outfit = humanoid(under, shirt, garment("Coat", *merged(thickened(*shell, 0.005), belt), preset("Wool")))
    job = job_of(outfit, marching(outfit.skeleton, 40), steps=40)

    def crossing_pct(tracks):
        counts = [len(one.triangles) for one in outfit.garments]
        frames = [
            [(x[frame], one.triangles) for x, one in zip(tracks, outfit.garments, strict=True)]
            for frame in range(0, 40, 3)
        ]
        shares = [[cut_share(*meshes[i], *meshes[:i], *meshes[i + 1 :]) for i in range(3)] for meshes in frames]
        return 100 * np.average(np.mean(shares, 0), weights=counts)

    pairs = zip(outfit.garments, job.deformer.garments, strict=True)
    matrices = job.shot.clip.matrices
    skinned = [replace(result, drape=None).predict(one.positions, outfit.skeleton, matrices) for one, result in pairs]
    assert crossing_pct(solved_job(job)) < 0.5 < crossing_pct(skinned)


def test_a_layer_that_is_modelled_through_the_next_is_put_under_it():
    inner, outer = (tube((0, 0.8, 0), (0, 0.8, -0.3), a, b, 16, 32) for a, b in ((0.067, 0.078), (0.072, 0.074)))
    outfit = on_a_post(garment("Inner", *inner), garment("Outer", *outer))
    assert cut_share(*inner, outer) > 0.05
    under, over = (x[-1] for x in solved_job(job_of(outfit, still(outfit, 10))))
    assert cut_share(under, inner[1], (over, outer[1])) == 0
    assert (
        np.linalg.norm(under[:, :2] - (0, 0.8), axis=1).mean() < np.linalg.norm(over[:, :2] - (0, 0.8), axis=1).mean()
    )


def test_the_layers_of_one_garment_stay_apart():
    under, over = (
        tube((0, 0, 1.06), (0, 0, 0.55), 0.158, 0.2, 30, 60),
        tube((0, 0, 1.05), (0, 0, 0.6), 0.164, 0.21, 24, 52),
    )
    outfit = humanoid(garment("Skirt", *merged(under, over)))
    cloth, count = solved(outfit, marching(outfit.skeleton, 20), steps=40), len(under[0])
    assert np.mean([cut_share(x[:count], under[1], (x[count:], over[1])) for x in cloth]) < 0.003


def test_a_cartwheel_ends_with_the_skirt_on_and_untangled():
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.35, 24, 64)))
    turns = 180 * (1 - np.cos(np.pi * np.minimum(np.arange(100) / 40, 1)))
    splits = 40 * np.sin(np.radians(turns / 2))
    poses = [
        bent(outfit.skeleton, hips=(1, a), thigh_L=(1, -b), thigh_R=(1, b)) for a, b in zip(turns, splits, strict=True)
    ]
    cloth, (modelled,) = solved(outfit, Shot(Clip("cartwheel", FPS, np.stack(poses))), steps=60), outfit.garments
    assert np.abs(cloth[-1, :64] - modelled.positions[:64]).max() < 0.015 and cloth[-1, -64:, 2].max() < 0.62
    assert cut_share(cloth[-1], modelled.triangles) == 0
    assert cut_share(cloth[-1], modelled.triangles, (outfit.body.positions, outfit.body.triangles)) == 0
