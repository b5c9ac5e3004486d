"""Stock Blender plays what the core predicts."""

import json

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, add_object, outfit_of, paint, reopen, shown
from random_deformers import random_deformer

from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.addon.scene.results import remove_results, write_deformer
from neural_drape.core.data.deformer import MAX_FAN_IN

TOLERANCE = 1e-4  # m
FRAMES = (9, 2, 12, 1, 6)


def dress(character, **network):
    """Write a random deformer. Returns each garment's (frames, vertices, 3) prediction by name."""
    outfit = outfit_of(character)
    deformer = random_deformer(outfit, **network)
    matrices = read_frames(character.rig, outfit.skeleton, 0, LAST_FRAME).matrices
    write_deformer(character, deformer)
    pairs = zip(outfit.garments, deformer.garments, strict=True)
    return {garment.name: result.predict(garment.positions, outfit.skeleton, matrices) for garment, result in pairs}


def assert_plays(predictions):
    for frame in FRAMES:
        for name, predicted in predictions.items():
            assert np.abs(shown(bpy.data.objects[name], frame) - predicted[frame]).max() < TOLERANCE


def odd_names(character):
    for bone in character.rig.data.bones:
        bone.name = f"{bone.name}\"]'\\ 骨[0]"


def centimetres_and_transforms(character):
    bpy.context.scene.unit_settings.scale_length = 0.01
    character.rig.scale, character.rig.rotation_euler, character.rig.location = (100,) * 3, (1.2, 0, 0.4), (30, 0, 5)
    character.garments[0].scale, character.garments[0].rotation_euler = (-90, 100, 110), (0.3, 0.2, 0)


def tumbling_object(character):
    for frame, angle in ((1, 0), (LAST_FRAME, 2)):
        character.rig.rotation_euler.x = character.rig.location.y = angle
        character.rig.keyframe_insert("rotation_euler", frame=frame)
        character.rig.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(4)


def inverse_kinematics_and_bone_scale(character):
    bones = character.rig.pose.bones
    constraint = bones["shin.L"].constraints.new("IK")
    constraint.target, constraint.chain_count = add_object("Target", None), 2
    constraint.target.location = (0.2, -0.3, 0.4)
    bones["spine"].scale = (1.2, 0.8, 1)


def artists_rigging(character):
    skirt, top = character.garments
    paint(skirt, "head", np.ones(len(skirt.data.vertices)))
    paint(skirt, "mask", np.linspace(0, 1, len(skirt.data.vertices)))
    modifier = skirt.modifiers.new("Mine", "ARMATURE")
    modifier.object, modifier.use_deform_preserve_volume = character.rig, True
    skirt.shape_key_add()
    flare = skirt.shape_key_add(name="Flare")
    flare.value, flare.vertex_group = 0.7, "mask"
    for point in flare.data:
        point.co.x *= 1.3
    top.parent, top.parent_type, top.parent_bone = character.rig, "BONE", "chest"


@pytest.mark.parametrize(
    "prepare",
    [odd_names, centimetres_and_transforms, tumbling_object, inverse_kinematics_and_bone_scale, artists_rigging],
)
def test_reopened_file_equals_prediction(character, prepare, tmp_path, capfd):
    prepare(character)
    predictions = dress(character, fan_in=MAX_FAN_IN)
    reopen(tmp_path / "dressed.blend")
    assert_plays(predictions)
    for owner in (bpy.data.objects["Skirt"], bpy.data.objects["Skirt"].data.shape_keys):
        assert all(
            curve.driver.is_simple_expression and curve.driver.is_valid for curve in owner.animation_data.drivers
        )
    assert "dependency cycle" not in "".join(capfd.readouterr()).lower()


def test_rewriting_replaces_the_earlier_result(character):
    dress(character, widths=(9, 9, 9))
    assert_plays(dress(character, seed=1, widths=(3,)))
    assert len(character.garments[0].data.shape_keys.key_blocks) == 5


def test_strength_fades_to_plain_skinning_and_outlasts_a_rewrite(character):
    skirt = character.garments[0]
    full = dress(character)["Skirt"][5]
    skirt.data.shape_keys.key_blocks["Neural Drape"].value = 0.25
    dress(character)
    quarter = shown(skirt, 5)
    for block in skirt.data.shape_keys.key_blocks:
        block.mute = True
    assert np.abs(quarter - (0.25 * full + 0.75 * shown(skirt))).max() < TOLERANCE


def test_a_duplicate_plays_without_the_first(character):
    predictions = dress(character)
    first = list(bpy.data.objects)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    bpy.data.batch_remove([*first, *(obj.data for obj in first)])
    assert_plays({f"{name}.001": predicted for name, predicted in predictions.items()})


@pytest.mark.parametrize("first_is", ["deleted", "restored"])
def test_a_linked_duplicate_outlives_the_first(character, enabled, tmp_path, first_is):
    predictions, skirt = dress(character), character.garments[0]
    bpy.context.scene.collection.objects.link(skirt.copy())
    if first_is == "deleted":
        bpy.data.objects.remove(skirt)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    else:
        remove_results([skirt])
    assert_plays({"Skirt.001": predictions["Skirt"]})


def test_one_garment_can_be_appended(character, tmp_path):
    predictions = dress(character)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "library.blend" / "Object"), filename="Top")
    assert_plays({"Top": predictions["Top"]})


def test_gltf_carries_the_driven_keys(character, tmp_path):
    dress(character)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.gltf"), export_format="GLTF_SEPARATE", export_extras=True)
    gltf = json.loads((tmp_path / "out.gltf").read_text(encoding="utf-8"))
    targets = [channel["target"] for animation in gltf["animations"] for channel in animation["channels"]]
    assert {gltf["nodes"][target["node"]]["name"] for target in targets if target["path"] == "weights"} == {
        "Skirt",
        "Top",
    }


def test_no_object_or_action_is_added(character):
    before = [len(data) for data in (bpy.data.objects, bpy.data.actions, bpy.data.meshes, bpy.data.scenes)]
    dress(character)
    assert [len(data) for data in (bpy.data.objects, bpy.data.actions, bpy.data.meshes, bpy.data.scenes)] == before
