"""Which of the body's shape keys a job is given, with what range, and when that makes a result out of date."""

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, add_mesh, describe, outfit_of, paint, shown, triangles
from morphs import NOSE, THIGH, add_swelling, drive_by_bone, drive_by_property, keyframe

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.actions import assign
from neural_drape.addon.features.instant.jobs import InstantDraping
from neural_drape.addon.jobs.character_job import CharacterJob
from neural_drape.addon.jobs.simulation import Simulation
from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.addon.sidebar.survey import refresh_survey
from neural_drape.core.data import archive
from neural_drape.core.data.deformer import Slider
from neural_drape.core.data.job import Settings
from neural_drape.core.poses.correctives import Correctives
from neural_drape.core.skinning.rig import rig_of


@pytest.fixture(autouse=True)
def no_engine(character, monkeypatch):
    bpy.context.scene.frame_end = LAST_FRAME
    monkeypatch.setattr(CharacterJob, "_start", lambda job, kind, request: setattr(job, "request", request))
    monkeypatch.setattr(CharacterJob, "_time_left", lambda job, settings: settings)


def request_for(character):
    return Simulation(character, Settings()).request


def ranges(character):
    return {key.slider.key: (key.slider.low, key.slider.high) for key in request_for(character).moving_keys}


def codes():
    return [finding.code for finding in neural_drape.check()]


def push_down(keys):
    animation = keys.animation_data
    assign(animation.nla_tracks.new().strips.new("Strip", 1, animation.action), animation.action)
    animation.action = None


def test_a_face_and_keys_that_stand_still_change_nothing(character):
    body = character.bodies[0]
    add_swelling(body, "Set")
    before = archive.dumps(request_for(character))
    for number in range(50):
        keyframe(add_swelling(body, f"Face {number}", NOSE, 0.02, 0.1))
    keyframe(add_swelling(body, "Held"), last=0)
    keyframe(add_swelling(body, "Muted")).mute = True
    keyframe(add_swelling(body, "Faint", height=0.001))
    masked = keyframe(add_swelling(body, "Masked"))
    masked.vertex_group = "head"
    add_swelling(body, "Constant").driver_add("value").driver.expression = "0"
    bpy.context.scene.frame_set(1)
    bpy.context.scene.frame_set(3)
    request = request_for(character)
    assert not request.moving_keys
    request.outfit.body.positions[:] = archive.loads(type(request), before).outfit.body.positions  # the face has moved
    assert archive.dumps(request) == before


def test_every_way_to_move_a_key_is_found_with_its_range(character):
    rig, body = character.rig, character.bodies[0]
    keyframe(add_swelling(body, "Strip", height=0.01), last=-2)
    push_down(body.data.shape_keys)
    keyframe(add_swelling(body, "Action", height=0.01), last=3)
    rig["size"] = 0.0
    drive_by_property(add_swelling(body, "Property", height=0.01), rig).slider_max = 2
    drive_by_bone(add_swelling(body, "Bone", THIGH), rig, "thigh.L")
    assert ranges(character) == {"Strip": (-2, 1), "Action": (0, 3), "Property": (0, 2), "Bone": (0, 1)}
    assert "not-linear" not in codes()


def test_cloth_is_not_said_to_start_inside_skin_that_swells_later(character):
    before = codes()
    keyframe(add_swelling(character.bodies[0], height=0.07, radius=0.3))
    bpy.context.scene.frame_set(LAST_FRAME)
    assert codes() == before and "inside" not in before


def test_the_keys_that_matter_most_are_taken_and_the_rest_are_named(character):
    for number in range(18):
        keyframe(add_swelling(character.bodies[0], f"Muscle {number}", height=0.004 + number / 4000))
    job = Simulation(character, Settings())
    assert [key.slider.key for key in job.request.moving_keys] == [f"Muscle {n}" for n in range(17, 1, -1)]
    assert sum('not "Muscle 1", "Muscle 0"' in note for note in job.notes) == 1


def test_namesakes_on_several_meshes_are_one_key_only_while_they_play_alike(character):
    rig, (body,) = character.rig, character.bodies
    rig.data.pose_position = "REST"
    legs = add_mesh("Legs", shown(body) * (1, 1.2, 0.5), triangles(body))
    paint(legs, "hips", np.ones(len(legs.data.vertices)))
    legs.modifiers.new("Armature", "ARMATURE").object = legs.parent = rig
    character.bodies.append(legs)
    keyframe(add_swelling(body))
    block = keyframe(add_swelling(legs, centre=(0, -0.17, 0.6)))
    (key,) = request_for(character).moving_keys
    assert all(np.abs(half).max() > 0.02 for half in np.split(key.offsets, 2))
    keyframe(block, last=0.5)
    assert {key.slider.mesh for key in request_for(character).moving_keys} == {"Body", "Legs"}


@pytest.mark.parametrize("first, last, modelled", [(0, 1, 0), (1, 0, 1), (1, 0.5, 0)])
def test_the_outfit_has_the_value_that_the_garments_were_made_for(character, first, last, modelled):
    body, top = character.bodies[0], character.garments[1]
    plain = outfit_of(character).body.positions
    keyframe(add_swelling(body, height=0.08, radius=0.2), last, first)
    add_swelling(top, "Made for it", height=0.08, radius=0.2).value = modelled
    bpy.context.scene.frame_set(LAST_FRAME)
    request = request_for(character)
    (key,) = request.moving_keys
    assert key.slider.value == key.slider.modelled == modelled and key.own == [None, None]
    assert request.outfit.body.positions == pytest.approx(plain + modelled * key.offsets, abs=1e-6)
    assert request.scene_poses.key_values[[0, -1], 0].tolist() == [first, last]


@pytest.mark.parametrize("is_chained", [False, True])
def test_a_corrective_goes_with_poses_that_no_action_has(character, is_chained):
    rig, (body,) = character.rig, character.bodies
    block, thigh = add_swelling(body, "Flex", THIGH), rig.pose.bones["thigh.L"]
    if is_chained:
        between = drive_by_bone(add_swelling(body, "Between", height=0), rig, "thigh.L")
        drive_by_property(block, body.data.shape_keys, between.path_from_id("value"))
    else:
        drive_by_bone(block, rig, "thigh.L")
    thigh.rotation_euler = unkeyed = (0.25, 0, 0)
    before = describe(body), len(bpy.data.objects), rig.animation_data.action
    request = request_for(character)
    assert (describe(body), len(bpy.data.objects), rig.animation_data.action) == before
    assert thigh.rotation_euler[:] == unkeyed
    angles = np.linspace(-1.5, 1, LAST_FRAME)
    for frame, angle in enumerate(angles, start=1):
        thigh.rotation_euler = (angle, 0, 0.1)
        thigh.keyframe_insert("rotation_euler", frame=frame)
    outfit = request.outfit
    guesses = Correctives(request.moving_keys, request.correctives, rig_of(outfit.skeleton, outfit.body))
    (values,) = guesses.values(read_frames(rig, outfit.skeleton, 1, LAST_FRAME).matrices).values()
    assert values == pytest.approx(np.clip(-angles, 0, 1), abs=0.1)


def test_a_key_that_starts_to_move_under_the_cloth_outdates_the_result(simulated, enabled):
    body = simulated.bodies[0]
    keyframe(add_swelling(body, "Smile", NOSE))
    belly = add_swelling(body)
    assert refresh_survey().reasons == [] and "stale-result" not in codes()
    keyframe(belly)
    survey = refresh_survey()
    assert survey.can_continue and survey.reasons == ["A shape key under the cloth was animated, driven or edited."]
    assert "stale-result" in codes()


def test_instant_drape_names_the_keys_that_it_does_not_follow(character):
    keyframe(add_swelling(character.bodies[0]))
    assert (
        sum(
            "Instant Drape does not follow" in note and '"Belly"' in note
            for note in InstantDraping(character, None).notes
        )
        == 1
    )


def test_a_key_may_be_renamed_during_training_but_not_deleted(character):
    body = character.bodies[0]
    block = keyframe(add_swelling(body))
    job, slider = Simulation(character, Settings()), Slider("Body", "Belly", 0, 1, 0)
    body.name, block.name = "Hero", "Paunch"
    assert job._named_as_now(slider) == Slider("Hero", "Paunch", 0, 1, 0)
    body.shape_key_remove(block)
    with pytest.raises(DrapeError, match='"Belly" of "Hero" was deleted'):
        job._named_as_now(slider)
