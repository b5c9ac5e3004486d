"""Reading a shot, and writing, switching and freeing bakes."""

import bpy
import numpy as np
import pytest
from baking import FRAMES, drape, miss, wobble_instead_of_simulating
from blender_figures import animate, describe, outfit_of, reopen, shown

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common import actions as curves
from neural_drape.addon.scene.lookup import find_character


@pytest.fixture
def runs(character, monkeypatch):
    drape(character)
    return wobble_instead_of_simulating(monkeypatch)


def add_action(rig, name):
    first, rig.animation_data.action = rig.animation_data.action, None
    animate(rig, seed=1)
    rig.animation_data.action.name = name
    rig.animation_data.action = first


@pytest.mark.parametrize(("output", "limit"), [("keys", 1e-3), ("frames", 1e-5), ("cache", 1e-5)])
def test_a_saved_bake_plays_what_was_simulated(character, runs, tmp_path, output, limit):
    rig = character.rig
    character.garments[0].shape_key_add(name="Mine", from_mix=False).points[0].co.x += 0.1
    character.garments[0].data.shape_keys.key_blocks["Mine"].value = 0.5
    rig.scale, rig.rotation_euler = (1.5, 1.5, 1.5), (0, 0, 1)
    for frame in (1, 12):
        rig.location.x = frame / 10
        rig.keyframe_insert("location", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    report = neural_drape.bake(output=output, frames=(2, 11))
    assert report.error_mm <= 1000 * limit
    assert report.keys["Skirt"] in {"keys": range(2, 10), "frames": [10], "cache": [0]}[output]
    (tmp_path / "elsewhere").mkdir()
    reopen(tmp_path / "elsewhere" / "baked.blend")
    assert miss(runs[0], range(2, 12)) < limit


def test_the_shot_is_read_as_blender_plays_it(character, runs):
    scene, rig, body = bpy.context.scene, character.rig, character.bodies[0]
    scene.render.fps, scene.render.fps_base = 30, 1.001
    neural_drape.bake(floor=None)
    assert runs[0].job.shot.body_positions is None and runs[0].job.shot.floor is None

    animation = rig.animation_data
    animation.nla_tracks.new().strips.new("late", 4, animation.action)
    animation.action = None
    body.shape_key_add(name="Basis")
    belly = body.shape_key_add(name="Belly")
    belly.points[0].co.y += 0.1
    bpy.ops.mesh.primitive_cube_add()
    chair = bpy.context.object
    bpy.ops.mesh.primitive_cube_add()
    ball = bpy.context.object
    for frame in (1, 12):
        belly.value = ball.location.z = frame / 12
        belly.keyframe_insert("value", frame=frame)
        ball.keyframe_insert("location", frame=frame)
    chair.hide_viewport = True
    neural_drape.bake(colliders=[chair, ball.name])
    shot, skin = runs[1].job.shot, np.array([shown(body, frame) for frame in FRAMES])
    assert shot.clip.fps == pytest.approx(29.97, abs=1e-3)
    assert np.abs(shot.body_positions - skin).max() < 1e-5
    assert shot.floor == pytest.approx(skin[:, :, 2].min(), abs=1e-5)
    assert [len(collider.positions) for collider in shot.colliders] == [1, 12]
    assert np.abs(shot.colliders[1].positions[6] - shown(ball, 7)).max() < 1e-5
    assert miss(runs[1]) < 1e-3


def test_switching_between_two_actions_and_live(character, runs, tmp_path):
    rig, skirt = character.rig, character.garments[0]
    first, live = rig.animation_data.action.name, shown(skirt, 5)
    add_action(rig, "Other")
    neural_drape.bake()
    neural_drape.bake(action="Other")
    assert np.array_equal(runs[0].job.outfit.garments[0].positions, runs[1].job.outfit.garments[0].positions)
    assert miss(runs[1]) < 1e-3
    assert {curve.mute for curve in skirt.animation_data.drivers} == {True}
    assert all(curve.mute for curve in skirt.data.shape_keys.animation_data.drivers)
    reopen(tmp_path / "two.blend")
    assert neural_drape.list_bakes() == [first, "Other"]
    neural_drape.show_bake(first)
    assert miss(runs[0]) < 1e-3
    neural_drape.show_bake(None)
    assert np.abs(shown(bpy.data.objects["Skirt"], 5) - live).max() < 1e-6


@pytest.mark.parametrize("output", ["keys", "cache"])
def test_baking_again_replaces_and_freeing_leaves_nothing(character, runs, tmp_path, output):
    skirt = character.garments[0]
    before, live, actions = describe(skirt), shown(skirt, 5), len(bpy.data.actions)
    for _ in range(2):
        neural_drape.bake(output=output, cache_folder=tmp_path)
    assert len(neural_drape.list_bakes()) == 1 and miss(runs[1]) < 1e-3
    neural_drape.free_bake()
    assert describe(skirt) == before and len(bpy.data.actions) == actions
    assert np.abs(shown(skirt, 5) - live).max() < 1e-6


def test_remove_takes_the_bakes_too(character, monkeypatch):
    before = describe(character.garments[0])
    drape(character)
    wobble_instead_of_simulating(monkeypatch)
    neural_drape.bake()
    neural_drape.remove()
    assert describe(character.garments[0]) == before


def test_simulating_again_goes_live_and_a_bake_for_other_weights_is_not_shown(character, runs):
    name = neural_drape.bake().name
    drape(character, seed=1)
    outfit, skirt = outfit_of(character), character.garments[0]
    assert np.array_equal(outfit.garments[0].positions, runs[0].job.outfit.garments[0].positions)
    assert all(key.mute == key.name.startswith("Drape Bake") for key in skirt.data.shape_keys.key_blocks)
    with pytest.raises(DrapeError, match="weights of .Skirt. changed"):
        neural_drape.show_bake(name)


def test_a_failed_write_keeps_the_earlier_bake(character, runs, monkeypatch):
    neural_drape.bake()
    before, write = [describe(garment) for garment in character.garments], curves.key_action

    def fail_on_the_second(name, *arguments):
        if name.startswith("Top"):
            raise MemoryError
        return write(name, *arguments)

    monkeypatch.setattr(curves, "key_action", fail_on_the_second)
    with pytest.raises(MemoryError):
        neural_drape.bake(frames=(3, 5))
    assert [describe(garment) for garment in character.garments] == before
    assert miss(runs[0]) < 1e-3


def test_a_body_that_preserves_volume_gets_an_exact_bake(character, monkeypatch):
    character.bodies[0].modifiers[0].use_deform_preserve_volume = True
    drape(character)
    runs, live = wobble_instead_of_simulating(monkeypatch), shown(character.garments[0], 5)
    neural_drape.bake()
    assert miss(runs[0]) < 1e-3
    neural_drape.free_bake()
    assert np.abs(shown(character.garments[0], 5) - live).max() < 1e-6


def test_bad_arguments_are_refused_before_any_work(character, runs):
    for arguments, message in [
        ({"action": "Nope"}, 'no action "Nope"'),
        ({"frames": (9, 2)}, "first frame and then the last"),
        ({"frames": (0, 10**9)}, "frame range"),
        ({"motion": float("nan")}, "motion is nan"),
        ({"tolerance": 0}, "tolerance is 0"),
        ({"floor": "low"}, "floor is 'low'"),
        ({"output": "cache"}, "Save it first"),
        ({"colliders": ["Skirt"]}, "part of the character"),
        ({"colliders": ["Chair"]}, 'collider "Chair"'),
    ]:
        with pytest.raises(DrapeError, match=message):
            neural_drape.bake(**arguments)
    assert not runs


def test_operators_use_the_panel_s_settings(character, runs, tmp_path):
    neural_drape.register()
    try:
        settings = bpy.context.scene.neural_drape_bake
        settings.motion, settings.floor, settings.floor_height = 0.5, "HEIGHT", 0.25
        assert bpy.ops.neural_drape.bake() == {"FINISHED"}
        assert (runs[0].job.settings.motion, runs[0].job.shot.floor) == (0.5, 0.25) and miss(runs[0]) < 1e-3
        assert bpy.ops.neural_drape.export(filepath=str(tmp_path / "out.glb")) == {"FINISHED"}
        assert (tmp_path / "out.glb").read_bytes().startswith(b"glTF")
        bpy.ops.neural_drape.show_bake()
        assert miss(runs[0]) > 0.01
        bpy.ops.neural_drape.free_bake(name=neural_drape.list_bakes()[0])
        assert neural_drape.list_bakes() == []
    finally:
        neural_drape.unregister()


def test_only_the_cloth_of_a_mesh_that_also_holds_the_body_is_baked(character, monkeypatch):
    body, skirt = character.bodies[0], character.garments[0]
    count = len(body.data.vertices)
    skirt.vertex_groups.new(name="Cloth").add(range(len(skirt.data.vertices)), 1, "REPLACE")
    with bpy.context.temp_override(active_object=body, selected_editable_objects=[body, skirt]):
        bpy.ops.object.join()
    skin = shown(body, 5)[:count]
    drape(find_character("Body", "Body:Cloth"))
    runs = wobble_instead_of_simulating(monkeypatch)
    neural_drape.bake()
    assert runs[0].job.shot.body_positions is None
    assert np.abs(shown(body, 5) - np.vstack([skin, runs[0].positions[0][4]])).max() < 1e-3
