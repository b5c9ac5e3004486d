"""Untangling, un-posing and moving to another body."""

import bpy
import figures
import numpy as np
import pytest
from baking import drape
from blender_figures import add_garment, build_character, crossings, depth_in, reshape, shown
from scipy.optimize import minimize

import neural_drape
from neural_drape import DrapeError
from neural_drape.core.geometry.diffused_body import DiffusedBody
from neural_drape.core.geometry.layer_fields import LayerField, untangled

pytestmark = pytest.mark.usefixtures("engine_here")


def test_the_operator_finds_the_nearest_ordered_values():
    rng = np.random.default_rng(0)
    signed, present = rng.normal(size=(12, 8)), (rng.random((12, 8)) < 0.7) | (np.arange(8) == 0)
    for given, chosen, found in zip(signed, present, untangled(signed, present, 0.1), strict=True):
        start = given[chosen]
        limits = {"type": "ineq", "fun": lambda f, body=start[0]: -np.diff([body, *f]) - 0.1}
        best = minimize(lambda f, wanted=start[1:]: ((f - wanted) ** 2).sum(), start[1:], constraints=limits).x
        assert found[chosen] == pytest.approx([start[0], *best], abs=1e-3)
        assert (found[~chosen] == given[~chosen]).all()


def test_a_tube_has_an_inside_and_two_openings():
    positions, triangles = figures.tube(around=32)
    values = LayerField(positions, triangles, np.ones(len(positions))).at(
        np.array([[0.08, 0, 0.5], [0.13, 0, 0.5], [0.09, 0, 1.1]])
    )
    assert values.signed[:2] == pytest.approx([-0.02, 0.03], abs=1e-3)
    assert (values.opening > 0).tolist() == [False, False, True]


def test_diffused_weights_are_the_skins_own_on_it_and_have_no_step_between_the_legs():
    outfit = figures.humanoid()
    field, bones = DiffusedBody(outfit.body), len(outfit.skeleton.names)
    assert field.weights(outfit.body.positions[-30:], bones) == pytest.approx(
        outfit.body.skin.dense(bones)[-30:], abs=1e-3
    )
    across = np.linspace((-0.06, 0, 0.3), (0.06, 0, 0.3), 61)
    left = field.weights(across, bones)[:, outfit.skeleton.names.index("shin.L")]
    assert left[0] < 0.05 and left[-1] > 0.9 and np.abs(np.diff(left)).max() < 0.1
    assert field.signed_distance(np.array([[0.3, 0, 0.29], [0.15, 0, 0.29]]))[0] == pytest.approx(
        [0.13, -0.02], abs=3e-3
    )


@pytest.mark.parametrize("step", [1, -1])
def test_seven_layers_end_in_the_order_given(character, step):
    character.rig.data.pose_position = "REST"
    radii = [(0.2 + 0.004 * tilt, 0.2 - 0.004 * tilt) for tilt in range(-3, 4)]
    tubes = [
        add_garment(figures.garment(f"Tube{ends}", *figures.tube((0, 0, 1.15), (0, 0, 0.95), *ends, 10, 40)))
        for ends in radii
    ][::step]
    assert crossings(tubes[0], tubes[1])
    neural_drape.untangle("Body", tubes)
    distances = np.array([np.linalg.norm(shown(tube)[:, :2], axis=1) for tube in tubes])
    assert (np.diff(distances, axis=0) > 5e-4).all()
    assert distances.mean() == pytest.approx(0.2, abs=1e-3)  # they share the move
    assert [block.name for block in tubes[0].data.shape_keys.key_blocks] == ["Basis", "Drape Untangled"]


def test_garments_trained_apart_are_untangled_as_they_are_shown_and_bake(character, enabled):
    skirt, top = character.garments
    for garment in (skirt, top):
        neural_drape.simulate("Body", [garment], steps=25)
    character.rig.data.pose_position = "REST"
    neural_drape.untangle("Body", [top, skirt])
    assert bpy.ops.neural_drape.untangle() == {"FINISHED"}  # replaces the key, and keeps the order
    assert not crossings(skirt, top)
    character.rig.data.pose_position = "POSE"
    assert neural_drape.bake(frames=(1, 8), motion=0).quality.layer_pct < 0.5


def test_a_garment_modelled_in_a_pose_comes_back_to_rest(character):
    rig, skirt = character.rig, character.garments[0]
    modelled = shown(skirt)
    neural_drape.skin("Body", [skirt])
    posed = shown(skirt, frame=6)
    neural_drape.remove()
    reshape(skirt, posed)
    bpy.context.scene.frame_set(1)
    neural_drape.unpose("Body", [skirt], frame=6)
    assert bpy.context.scene.frame_current == 1
    assert np.abs(shown(skirt, frame=6) - posed).mean() < 0.001
    rig.data.pose_position = "REST"
    assert np.abs(shown(skirt) - modelled).mean() < 0.15 * np.abs(posed - modelled).mean()


def test_garments_move_to_a_wider_body_that_stands_elsewhere(character):
    other = build_character("2")
    reshape(other.bodies[0], [np.multiply(vertex.co, (1, 1.35, 1)) for vertex in other.bodies[0].data.vertices])
    other.rig.location.x, other.rig.rotation_euler.z, other.rig.scale = 2, 1, (0.8,) * 3
    other.rig.data.pose_position = "REST"
    neural_drape.move_to_body("Body2", "Body", ["Skirt", "Top"])
    for garment in character.garments:
        assert garment.parent == other.rig
        assert -0.02 < depth_in(other.bodies[0], garment) < 0
    assert not crossings(*character.garments)


def test_refusals_name_the_fix(character):
    other = build_character("2")
    other.bodies[0].modifiers.new("Subdivision", "SUBSURF")
    with pytest.raises(DrapeError, match='"Body2" has .* same topology'):
        neural_drape.move_to_body("Body2", "Body", ["Skirt"])
    character.garments[0].modifiers.new("Mirror", "MIRROR")
    with pytest.raises(DrapeError, match='"Skirt" is mirrored.*Skin Only'):
        neural_drape.untangle("Body", ["Skirt"])
    character.garments[0].modifiers.clear()
    drape(character)
    with pytest.raises(DrapeError, match='"Skirt" is simulated.*Remove'):
        neural_drape.unpose("Body", ["Skirt"])
