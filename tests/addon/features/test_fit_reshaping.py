"""Untangling, un-posing and moving to another body."""

import bpy
import figures
import numpy as np
import pytest
from baking import drape
from blender_figures import add_garment, build_character, crossings, depth_in, reshape, shown

import neural_drape
from neural_drape import DrapeError

pytestmark = pytest.mark.usefixtures("engine_here")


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


@pytest.mark.slow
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


@pytest.mark.slow
def test_unposing_finds_the_garments_in_the_pose_and_leaves_those_made_at_rest(character, enabled):
    rig, (skirt, top) = character.rig, character.garments
    rig.animation_data_clear()
    rig.pose.bones["hips"].location, rig.pose.bones["hips"].rotation_euler = (6, 0, 2), (1.2, 0.8, 0)
    with pytest.raises(DrapeError, match='No garment .* "Rig" in its pose at frame 3'):
        neural_drape.unpose()
    modelled = shown(skirt)
    neural_drape.skin("Body", [skirt])
    posed = shown(skirt)
    bpy.data.objects.remove(skirt)
    skirt = add_garment(figures.garment("Posed", posed.astype(np.float32), figures.skirt().triangles))
    assert bpy.ops.neural_drape.unpose() == {"FINISHED"}
    assert top.data.shape_keys is None
    rig.data.pose_position = "REST"
    assert np.abs(shown(skirt) - modelled).mean() < 0.01
