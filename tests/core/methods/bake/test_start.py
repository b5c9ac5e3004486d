"""A bake needs no pre-roll: its first frame is settled, and on the right side of whatever the prediction cuts."""

from types import SimpleNamespace

import numpy as np
import pytest
from figures import bent, garment, humanoid, skirt, tube
from solving import FPS, cut_share, job_of, moving, preset, solved, solved_job, still

from neural_drape.core.data.bake import Shot
from neural_drape.core.data.outfit import Clip
from neural_drape.core.geometry.mesh import smoothstep
from neural_drape.core.methods.bake.preparation import set_up_bake
from neural_drape.core.methods.bake.rescue import Rescue

pytestmark = pytest.mark.slow


def test_a_skirt_that_is_modelled_spread_out_has_fallen_by_the_first_frame():
    outfit = humanoid(
        garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.95), 0.16, 0.8, 28, 96), preset("Silk")), arm_drop=0
    )
    hem = solved(outfit, still(outfit, 12))[:, -96:, 2].mean(1)
    assert hem[0] < 0.5 and np.ptp(hem) < 0.02


def test_cloth_that_starts_through_a_seat_is_put_on_top():
    outfit = humanoid(skirt(rings=20, around=40))
    sitting = bent(outfit.skeleton, thigh_L=(0, -60), thigh_R=(0, -60))
    seat = tube((0, 0.05, 0.72), (0, 0.05, 0.68), 0.3, rings=2, around=16, closed=True)
    seat[0][-2:, 2] = 0.72, 0.68
    shot = Shot(Clip("sit", FPS, np.stack([sitting] * 3)), colliders=[moving("Seat", seat, [(0, 0.2, 0)])])
    job, seat = job_of(outfit, shot, steps=60), (shot.colliders[0].positions[0], seat[1])
    predicted = job.deformer.garments[0].predict(outfit.garments[0].positions, outfit.skeleton, sitting[None])[0]
    assert cut_share(predicted, outfit.garments[0].triangles, seat) > 0.02
    assert cut_share(solved_job(job)[0][0], outfit.garments[0].triangles, seat) == 0


def test_hands_that_start_in_a_wide_skirt_are_outside_of_it():
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.7), 0.16, 0.5, 24, 80)), arm_drop=20)
    hanging = bent(outfit.skeleton, upper_arm_L=(1, 62), upper_arm_R=(1, -62))
    body, faces = outfit.body, outfit.garments[0].triangles
    skin = body.skin.pose(body.positions, hanging), body.triangles
    assert cut_share(outfit.garments[0].positions, faces, skin) > 0.005
    assert cut_share(solved(outfit, Shot(Clip("stand", FPS, np.stack([hanging] * 2))))[0], faces, skin) == 0


def test_sleeves_stay_on_arms_that_start_in_a_skirt():
    wide = garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.7), 0.16, 0.5, 24, 80))
    outfit = humanoid(
        wide, garment("Sleeve", *tube((0.27, 0, 1.41), (0.72, 0, 1.41), 0.056, 0.048, 30, 20)), arm_drop=0
    )
    hanging, body, sleeve = bent(outfit.skeleton, upper_arm_L=(1, 82)), outfit.body, outfit.garments[1]
    job, skin = (
        job_of(outfit, Shot(Clip("stand", FPS, np.stack([hanging] * 2)))),
        body.skin.pose(body.positions, hanging),
    )
    predicted = job.deformer.garments[1].predict(sleeve.positions, outfit.skeleton, hanging[None])[0]
    assert cut_share(wide.positions, wide.triangles, (predicted, sleeve.triangles)) > 0.003
    under, over = (x[0] for x in solved_job(job))
    assert cut_share(under, wide.triangles, (over, sleeve.triangles), (skin, body.triangles)) == 0
    assert np.linalg.norm(over - predicted, axis=1).max() < 0.03


def test_a_drape_that_training_left_tangled_is_neither_the_start_nor_the_way_back():
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.35, 24, 64)))
    job, (modelled,), body = job_of(outfit, still(outfit, 2)), outfit.garments, outfit.body
    (_, y, z), shift = modelled.positions.T, job.deformer.garments[0].drape.still
    shift[:, 1] = 0.8 * smoothstep(0.9, 0.6, z) * smoothstep(0, -0.25, y)
    assert cut_share(modelled.positions + shift, modelled.triangles) > 0.02
    cloth = solved_job(job)[0][0]
    assert cut_share(cloth, modelled.triangles, (body.positions, body.triangles)) == 0
    assert cut_share(cloth, modelled.triangles) == 0 and cloth[y < -0.2, 1].max() < -0.05
    system = set_up_bake(job).system
    is_hem = system.rest[:, 2] < 0.6
    tangled = SimpleNamespace(positions=system.rest, faults=lambda: (is_hem,) * 3, let_through=lambda *_: None)
    guide = system.rest + set_up_bake(job).meshes[0].from_artist @ shift
    misled, wary = (Rescue(system, resting, FPS) for resting in (system.rest, guide))
    *_, (pulled, left) = [(misled.update(tangled, guide), wary.update(tangled, guide)) for _ in range(35)]
    assert left[is_hem].sum() < 0.1 * pulled[is_hem].sum()
