"""Soft tissue on a jump."""

import bpy
import numpy as np
import pytest
from blender_figures import add_object, describe, outfit_of, paint, reopen, shown
from morphs import add_swelling

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.features.bake.shot import read_shot

pytestmark = pytest.mark.usefixtures("engine_here")
TAKE_OFF, LANDING, FRAMES = 10, 22, range(1, 73)
STEPS = 400


@pytest.fixture
def jumper(character):
    """Stands, jumps and stands. Returns the body and a softness map of its belly."""
    rig, body = character.rig, character.bodies[0]
    rig.animation_data_clear()
    for bone in rig.pose.bones:
        bone.rotation_euler = (0, 0, 0)
    rest = shown(body)
    for frame in FRAMES:
        rig.location.z = max(9.81 / 2 * (frame - TAKE_OFF) * (LANDING - frame) / 24**2, 0)
        rig.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_end = FRAMES[-1]
    return body, np.clip(1.5 - np.linalg.norm(rest - (0, -0.15, 1.1), axis=1) / 0.1, 0, 1)


def flesh(body):
    """(frames, vertices, 3), m, from where the rig alone puts the skin."""
    rest = np.array([vertex.co for vertex in body.data.vertices])
    return np.array([shown(body, frame) - rest - bpy.data.objects["Rig"].location for frame in FRAMES])


@pytest.mark.slow
def test_painted_flesh_lags_wobbles_and_settles_and_more_when_softer(jumper):
    (body, belly), sizes = jumper, []
    for softness in (0.3, 1):
        paint(body, "drape_softness", softness * belly)
        report = neural_drape.bake_soft_tissue(steps=STEPS)
        moves = flesh(body)
        sizes.append(np.abs(moves).max())
    height = moves[:, belly > 0.5, 2].mean(1)
    assert sizes[1] > 1.5 * sizes[0] > 0.003
    assert np.abs(moves[:, belly == 0]).max() < 1e-6
    assert np.abs(moves[: TAKE_OFF - 1]).max() < 3e-4
    assert height[TAKE_OFF + 1] < -0.002
    assert np.count_nonzero(np.diff(height[LANDING : LANDING + 20] > 0)) >= 3
    assert np.abs(height[-5:]).max() < 0.1 * np.abs(height).max()
    assert report.volume_pct < 2


def test_garments_are_baked_against_the_flesh_but_trained_without_it_and_it_can_be_freed(character, jumper):
    body, belly = jumper
    paint(body, "drape_softness", belly)
    bpy.context.scene.frame_set(TAKE_OFF + 2)
    before, still = describe(body), outfit_of(character).body.positions
    neural_drape.bake_soft_tissue(steps=20)
    outfit = outfit_of(character)
    assert np.array_equal(outfit.body.positions, still)
    seen = read_shot(character, outfit, range(TAKE_OFF, TAKE_OFF + 3), [], None).body_positions
    assert np.abs(seen[-1] + outfit.skeleton.origin - shown(body)).max() < 1e-5
    neural_drape.free_soft_tissue()
    assert describe(body) == before


@pytest.mark.slow
def test_one_model_serves_a_thin_and_a_heavy_body_in_any_shot(jumper, tmp_path):
    body, belly = jumper
    paint(body, "drape_softness", belly)
    heavy = add_swelling(body, height=0.06)
    heavy.slider_min, sizes = -0.4, []
    for heavy.value in (-0.4, 1):
        report = neural_drape.bake_soft_tissue(steps=STEPS)
        assert report.trained == (not sizes)
        sizes.append(report.furthest_mm)
    assert sizes[1] > 1.3 * sizes[0]
    reopen(tmp_path / "trained.blend")
    bpy.data.objects["Rig"].rotation_euler.z = 1
    turned = neural_drape.bake_soft_tissue(frames=(1, 40), steps=STEPS)
    assert not turned.trained and turned.furthest_mm == pytest.approx(sizes[1], rel=0.01)
    paint(bpy.data.objects["Body"], "drape_softness", 0.5 * belly)
    assert neural_drape.bake_soft_tissue(steps=5).trained


@pytest.mark.slow
def test_an_example_teaches_its_own_wobble(jumper):
    body, belly = jumper
    paint(body, "drape_softness", 0.4 * belly)
    neural_drape.bake_soft_tissue(steps=STEPS)
    wanted, example = flesh(body), add_object("Example", body.data.copy())
    example.parent = body.parent
    neural_drape.add_examples(body, example)
    bpy.data.objects.remove(example)
    paint(body, "drape_softness", belly)
    neural_drape.bake_soft_tissue(steps=STEPS)
    taught = np.abs(flesh(body) - wanted).mean()
    neural_drape.clear_examples(body)
    neural_drape.bake_soft_tissue(steps=STEPS)
    assert taught < 0.3 * np.abs(flesh(body) - wanted).mean()


def test_a_still_body_does_not_move_and_an_unpainted_one_is_named(character, jumper):
    body, belly = jumper
    with pytest.raises(DrapeError, match='"Body" has no softness map'):
        neural_drape.bake_soft_tissue(steps=STEPS)
    paint(body, "drape_softness", belly)
    character.rig.animation_data_clear()
    assert neural_drape.bake_soft_tissue(steps=5).furthest_mm == 0
    assert np.abs(flesh(body)).max() < 1e-6
