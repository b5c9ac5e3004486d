"""Live Swing, with a random network unless a test trains one."""

import json

import bpy
import numpy as np
import pytest
from baking import FRAMES, drape
from blender_figures import LAST_FRAME, add_mesh, animate, describe, reopen, shown, triangles
from morphs import add_swelling, keyframe
from swinging import give_swing

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.mesh_arrays import basis_of
from neural_drape.addon.scene.records.model import has_live_swing
from neural_drape.addon.scene.records.setup import save_character
from neural_drape.addon.sidebar import live_swing as watching
from neural_drape.addon.sidebar.survey import refresh_survey

pytestmark = pytest.mark.usefixtures("engine_here")


@pytest.fixture
def swinger(simulated):
    """With a model that fits, on a rig that also turns and travels."""
    for frame in (1, LAST_FRAME):
        simulated.rig.location.x, simulated.rig.rotation_euler.z = frame / 20, frame / 10
        simulated.rig.keyframe_insert("location", frame=frame)
        simulated.rig.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.scene.frame_set(1)
    give_swing(simulated)
    return simulated


def played(name="Skirt"):
    return np.array([shown(bpy.data.objects[name], frame) for frame in FRAMES])


def predicted():
    assert not neural_drape.bake(polish=False, output="frames", name="Predicted").trained_motion
    positions = played()
    neural_drape.free_bake()
    return positions


def test_it_plays_the_prediction_without_the_add_on_and_comes_off_whole(swinger, tmp_path):
    static, before, actions = played(), describe(swinger.garments[0]), set(bpy.data.actions.keys())
    bpy.context.scene.frame_set(7)  # the rig is elsewhere than in training
    neural_drape.live_swing()
    reopen(tmp_path / "swinging.blend")
    live = played()
    assert np.abs(live[0] - static[0]).max() < 1e-5 < 0.005 < np.abs(live - static).max()
    assert np.abs(live - predicted()).max() < 1e-4
    assert np.abs(live - played()).max() < 1e-6
    neural_drape.remove_live_swing()
    assert np.abs(played() - static).max() < 1e-6
    assert describe(bpy.data.objects["Skirt"]) == before and set(bpy.data.actions.keys()) == actions


def test_outside_the_scenes_frames_and_at_no_strength_nothing_swings(swinger):
    skirt = swinger.garments[0]
    static = [shown(skirt, frame) for frame in (-5, LAST_FRAME + 20)]
    strength = skirt.data.shape_keys.key_blocks["Neural Drape"]
    strength.value = 0
    skinned, strength.value = played(), 1
    neural_drape.live_swing()
    assert np.abs(np.subtract(static, [shown(skirt, frame) for frame in (-5, LAST_FRAME + 20)])).max() < 1e-5
    strength.value = 0
    neural_drape.refresh_live_swing()
    assert np.abs(played() - skinned).max() < 1e-5


def test_an_edit_of_the_action_is_noticed_and_scrubbing_is_not(enabled, swinger):
    assert bpy.ops.neural_drape.live_swing() == {"FINISHED"}
    assert not refresh_survey().reasons
    watch, action = watching._watch, swinger.garments[0].data.shape_keys.animation_data.nla_tracks[0].strips[0].action
    watch.refresh()
    watch.is_wanted = False
    played()
    assert not watch.is_wanted
    assert swinger.garments[0].data.shape_keys.animation_data.nla_tracks[0].strips[0].action == action
    animate(swinger.rig, seed=5)
    bpy.context.view_layer.update()
    stale = played()
    assert watch.is_wanted
    watch.refresh()
    assert np.abs(played() - predicted()).max() < 1e-4 < 0.001 < np.abs(played() - stale).max()
    bpy.data.objects.remove(swinger.garments[1])
    watch.refresh()
    assert "learned with other garments" in watching.swing_fault(swinger.rig)
    assert bpy.ops.neural_drape.remove_live_swing() == {"FINISHED"}


def test_an_attachment_swings_along(swinger):
    skirt = swinger.garments[0]
    swinger.attachments = [add_mesh("Trim", basis_of(skirt.data), triangles(skirt))]
    swinger.attachments[0].parent = swinger.rig
    swinger.attachments[0].matrix_world = skirt.matrix_world
    save_character(swinger)
    static = played()
    neural_drape.live_swing()
    assert np.abs(played("Trim") - played()).mean() < 0.2 * np.abs(played() - static).mean()


def test_a_new_drape_or_a_removal_turns_it_off(swinger):
    neural_drape.live_swing()
    assert any("Live Swing is now off" in note for note in neural_drape.simulate(steps=1).notes)
    assert not any(map(has_live_swing, swinger.garments))
    give_swing(swinger)
    neural_drape.live_swing()
    neural_drape.remove("Top")
    assert not has_live_swing(swinger.garments[0]) and swinger.garments[1].data.shape_keys is None
    assert not [name for name in bpy.data.actions.keys() if "swing" in name]  # noqa: SIM118


def test_what_is_missing_is_named(character):
    with pytest.raises(DrapeError, match='"Skirt" has no drape to swing'):
        neural_drape.live_swing()
    drape(character)
    with pytest.raises(DrapeError, match='Live Swing is off for "Rig"'):
        neural_drape.refresh_live_swing()


def stepped_by_onnxruntime(path, rig, keys):
    """Follows the documented contract. Returns each garment's (frames, morphs) weights and their names."""
    import onnxruntime

    session = onnxruntime.InferenceSession(path)
    contract = json.loads(session.get_modelmeta().custom_metadata_map["neural_drape"])
    assert contract["version"] == 2
    state, rows, scene = np.zeros((1, contract["state_size"]), np.float32), [], bpy.context.scene
    for frame in FRAMES:
        scene.frame_set(frame)
        columns = np.array([rig.matrix_world @ rig.pose.bones[name].matrix for name in contract["joints"]])[:, :3]
        inputs = {
            "joint_matrices": (columns.swapaxes(1, 2)[..., [0, 2, 1]] * (1, 1, -1))[None],
            "seconds": [[1 / scene.render.fps]],
            **({"body_keys": [[keys[one["morph"]].value for one in contract["body_keys"]]]} if keys else {}),
        }
        names = [*(one["output"] for one in contract["garments"]), "next_state"]
        *weights, state = session.run(names, {"state": state} | {n: np.float32(one) for n, one in inputs.items()})
        rows.append([own[0] for own in weights])
    garments = zip(contract["garments"], zip(*rows, strict=True), strict=True)
    return {one["name"]: (np.array(weights), one["morphs"]) for one, weights in garments}


def check_onnx(character, path, keys=None):
    neural_drape.export(path)
    for name, (weights, morphs) in stepped_by_onnxruntime(path, character.rig, keys).items():
        blocks = bpy.data.objects[name].data.shape_keys.key_blocks
        assert np.ptp(weights[:, -1]) > 0.002
        for frame, row in zip(FRAMES, weights, strict=True):
            bpy.context.scene.frame_set(frame)
            assert np.abs(row - [blocks[morph].value for morph in morphs]).max() < 2e-4


@pytest.mark.parametrize("fps", [24, 30, 60])
def test_onnxruntime_steps_to_the_same_weights(swinger, tmp_path, fps):
    bpy.context.scene.render.fps = fps
    neural_drape.live_swing()
    check_onnx(swinger, tmp_path / "swing.onnx")


def test_a_gltf_has_the_morphs_that_the_model_drives(swinger, tmp_path):
    neural_drape.live_swing()
    for suffix in ("gltf", "onnx"):
        neural_drape.export(tmp_path / f"hero.{suffix}")
    gltf = json.loads((tmp_path / "hero.gltf").read_text())
    meshes = {node["name"]: gltf["meshes"][node["mesh"]] for node in gltf["nodes"] if "mesh" in node}
    for name, (_, morphs) in stepped_by_onnxruntime(tmp_path / "hero.onnx", swinger.rig, None).items():
        assert meshes[name]["extras"]["targetNames"] == morphs and morphs[-1] == "Drape Swing 008"


@pytest.mark.slow
def test_it_is_learned_for_a_body_whose_keys_move_and_a_bake_keeps_it_in_step(character, tmp_path):
    bpy.context.scene.frame_end = LAST_FRAME
    belly = keyframe(add_swelling(character.bodies[0]))
    neural_drape.simulate(steps=10)
    static = played()
    neural_drape.live_swing(steps=10)
    assert np.abs(played() - predicted()).max() < 2e-4 < 0.001 < np.abs(played() - static).max()
    check_onnx(character, tmp_path / "swing.onnx", {belly.name: belly})
    earlier = played()
    neural_drape.set_fabric("Skirt", neural_drape.Fabric(density=0.5))
    assert neural_drape.bake(polish=False, steps=3).trained_motion
    neural_drape.free_bake()
    assert np.abs(played() - predicted()).max() < 2e-4 < np.abs(played() - earlier).max()
