"""Cloth follows the body's animated and driven shape keys: live, after Continue, in bakes and in exports."""

import json

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, depth_in, outfit_of, paint, reopen, shown
from morphs import add_swelling, drive_by_bone, drive_by_property, keyframe
from twins import join

import neural_drape
from neural_drape.addon.common.mesh_arrays import key_blocks
from neural_drape.addon.jobs.simulation import Simulation
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.records.setup import save_character
from neural_drape.addon.sidebar.preview import Preview
from neural_drape.addon.sidebar.survey import refresh_survey
from neural_drape.core.data.deformer import Slider
from neural_drape.core.data.job import Settings
from neural_drape.core.models.followers import without_followers
from neural_drape.core.models.pose_features import rewired

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("engine_here")]
HEIGHT, STEPS = 0.05, 30  # m of the swelling, which is twice the top's gap


@pytest.fixture
def still(character):
    """In the top alone, standing in its rest pose."""
    bpy.data.objects.remove(character.garments.pop(0))
    character.rig.animation_data_clear()
    for bone in character.rig.pose.bones:
        bone.matrix_basis.identity()
    bpy.context.scene.frame_end = LAST_FRAME
    save_character(character)
    return character


def swelling(garment):
    """How far its front moves forward from the first frame to the last, m. It ends on the last."""
    return (shown(garment, 1) - shown(garment, LAST_FRAME))[:, 1].max()


def assert_follows(character):
    (body,), (top,) = character.bodies, character.garments
    assert 0.5 * HEIGHT < swelling(top) < 1.15 * HEIGHT and depth_in(body, top) < 0.001


def test_the_preview_follows_a_key_while_the_pose_stays(still, enabled):
    keyframe(add_swelling(still.bodies[0], height=HEIGHT))
    job = Simulation(still, Settings(steps=STEPS))
    deformer, preview = job.run.wait().deformer, Preview(job)
    preview.show(deformer)
    assert_follows(still)
    preview.close()
    assert swelling(still.garments[0]) == 0


def test_live_baked_and_exported_cloth_follows_a_key_beyond_one(still, tmp_path, enabled):
    (body,), (top,) = still.bodies, still.garments
    keyframe(add_swelling(body, height=HEIGHT / 3), last=3)
    bpy.context.scene.frame_set(LAST_FRAME)
    comparison = neural_drape.simulate(steps=STEPS).comparison
    assert comparison.before.inside_pct > comparison.after.inside_pct == 0
    assert_follows(still)
    assert refresh_survey().reasons == [] and not [one for one in neural_drape.check() if one.severity != "note"]
    live, weights = shown(top, 8), [block.value for block in key_blocks(top).values()][1:]
    value = key_blocks(body)["Belly"].value

    import onnxruntime

    bpy.context.scene.frame_set(1)
    neural_drape.export(tmp_path / "live.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "live.onnx")
    contract = json.loads(session.get_modelmeta().custom_metadata_map["neural_drape"])
    assert contract["body_keys"] == [{"mesh": "Body", "morph": "Belly"}]
    axes = np.array([still.rig.pose.bones[name].matrix for name in contract["joints"]], np.float32)[:, :3, :3]
    pose = {"joint_axes": np.stack([axes.swapaxes(1, 2)[..., [0, 2, 1]] * np.float32([1, 1, -1])] * 2)}
    (given,) = session.run(None, pose | {"body_keys": np.float32([[0], [value]])})
    assert given[1] == pytest.approx(weights, abs=1e-4) and session.run(None, pose)[0][1] == pytest.approx(given[0])

    neural_drape.bake(motion=0, polish=False, tolerance=0.1)
    assert shown(top, 8) == pytest.approx(live, abs=2e-4)
    neural_drape.bake(motion=0)
    assert_follows(still)
    neural_drape.show_bake(None)
    neural_drape.export(tmp_path / "live.glb")
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "live.glb"))
    imported = next(obj for obj in bpy.data.objects if obj.data == bpy.data.meshes["Top"])
    assert 0.7 * HEIGHT < swelling(imported) < 1.15 * HEIGHT


def test_continue_takes_in_a_key_that_was_animated_later(still, enabled):
    (body,), (top,) = still.bodies, still.garments
    block = add_swelling(body, height=HEIGHT)
    neural_drape.simulate(steps=STEPS)
    trained, count = shown(top, 1), len(key_blocks(top))
    keyframe(block)
    for _ in range(2):
        neural_drape.simulate(steps=2, resume=True)
        assert len(key_blocks(top)) == count + 1 and shown(top, 1) == pytest.approx(trained, abs=0.004)
        assert_follows(still)
    assert refresh_survey().reasons == []

    skeleton, drape = outfit_of(still).skeleton, load_deformer(still).garments[0].drape
    assert drape.typical_values.shape[1] == len(drape.keys) and np.ptp(drape.typical_values[:, 0]) > 0.1
    bare, pose = without_followers(drape), skeleton.at_rest()
    for sliders in ([], [*bare.network.sliders, Slider("Body", "New", 0, 1, 1)][::-1]):
        network = rewired(bare.network, sliders, np.random.default_rng(0))
        assert network.key_values(skeleton, pose) == pytest.approx(bare.network.key_values(skeleton, pose))
    body.data.shape_keys.animation_data_clear()
    block.value = 0
    assert refresh_survey().reasons == []
    neural_drape.simulate(steps=2, resume=True)
    assert len(key_blocks(top)) == count and not load_deformer(still).garments[0].drape.network.sliders


@pytest.mark.parametrize("own", ["key", "fit", "range"])
def test_a_garment_that_follows_by_itself_is_not_moved_twice(still, own, tmp_path):
    (body,), (top,) = still.bodies, still.garments
    block = keyframe(add_swelling(body, height=HEIGHT))
    bpy.context.scene.frame_set(1)
    if own == "key":
        drive_by_property(add_swelling(top, "Mine", height=HEIGHT), body.data.shape_keys, block.path_from_id("value"))
    else:
        neural_drape.fit(steps=STEPS)
    neural_drape.simulate(steps=STEPS, body_range=own == "range")
    assert_follows(still)
    live = shown(top, LAST_FRAME)
    for output in ("keys", "cache"):
        neural_drape.bake(motion=0, polish=False, tolerance=0.1, output=output, cache_folder=tmp_path)
        assert shown(top, LAST_FRAME) == pytest.approx(live, abs=1e-3)


def test_a_corrective_on_one_mesh_with_its_cloth_plays_without_a_cycle(still, tmp_path, capfd):
    rig, (body,), (top,) = still.rig, still.bodies, still.garments
    count = len(body.data.vertices)
    for name in ("Top", "spine"):
        paint(top, name, np.ones(len(top.data.vertices)))
    drive_by_bone(add_swelling(body, height=HEIGHT), rig, "forearm.L")
    join(body, top)
    save_character(Character(rig))
    for frame, rig.pose.bones["forearm.L"].rotation_euler.x in ((1, 0), (LAST_FRAME, -1)):
        rig.pose.bones["forearm.L"].keyframe_insert("rotation_euler", frame=frame)
    neural_drape.simulate("Body", "Body:Top", steps=STEPS)
    reopen(tmp_path / "one.blend")
    body = bpy.data.objects["Body"]
    assert 0.5 * HEIGHT < (shown(body, 1) - shown(body, LAST_FRAME))[count:, 1].max() < 1.15 * HEIGHT
    assert "cycle" not in "".join(capfd.readouterr()).lower()
