"""Learn From Simulation, from each kind of example."""

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, add_object, depth_in, describe, outfit_of, reopen, shown

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.point_cache import point_cache
from neural_drape.addon.scene.records.examples import load_examples
from neural_drape.addon.scene.records.setup import save_character
from neural_drape.core.methods.examples.decoder import DecoderObjective


@pytest.fixture
def skirt(character):
    """Skinned, and the only garment."""
    bpy.data.objects.remove(character.garments.pop())
    bpy.context.scene.frame_end = LAST_FRAME
    return character.garments[0]


def flared(skirt):
    """A copy whose hem is lifted and pushed out, as gravity would never have it, and more so toward the shot's end."""
    neural_drape.skin()
    copy = add_object("Example", skirt.data.copy())
    copy.modifiers.new("Armature", "ARMATURE").object = bpy.data.objects["Rig"]
    rest = np.array([vertex.co for vertex in copy.data.vertices])
    copy.shape_key_add(name="Basis")
    key = copy.shape_key_add(name="Flare")
    key.points.foreach_set("co", (rest + (1.06 - rest[:, 2:]) * (0.4 * rest * (1, 1, 0) + (0, 0, 0.08))).ravel())
    for frame, key.value in ((1, 0.4), (LAST_FRAME, 1)):
        key.keyframe_insert("value", frame=frame)
    return copy


def miss(garment, example):
    return np.mean([np.linalg.norm(shown(garment, frame) - shown(example), axis=1) for frame in (1, 6, 12)])


def kept(character):
    (garment,), outfit = character.garments, outfit_of(character)
    return load_examples(garment, outfit.skeleton, len(garment.data.vertices))


@pytest.mark.slow
@pytest.mark.parametrize(("model", "steps", "share"), [("keys", 150, 0.2), ("image", 90, 0.5)])
def test_the_examples_look_is_learned(character, skirt, engine_here, monkeypatch, model, steps, share):
    decoded, predict = [], DecoderObjective.predict
    monkeypatch.setattr(DecoderObjective, "predict", lambda *given: decoded.append(given) or predict(*given))
    example = flared(skirt)
    skinned = miss(skirt, example)
    assert neural_drape.add_examples(skirt, example) == LAST_FRAME
    report = neural_drape.learn("Body", "Skirt", physics=0, steps=steps, model=model, patches=True)
    assert report.frames == LAST_FRAME
    assert bool(decoded) == (model == "image")
    assert miss(skirt, example) < share * skinned
    assert not skirt.data.uv_layers


@pytest.mark.slow
def test_the_slider_leads_from_the_examples_to_physics(character, skirt, engine_here):
    example, misses = flared(skirt), []
    neural_drape.add_examples(skirt, example)
    for physics in (0, 0.3, 1):
        neural_drape.learn("Body", "Skirt", physics=physics, steps=100)
        misses.append(miss(skirt, example))
    assert 1.5 * misses[0] < misses[1] < misses[2] / 1.1


@pytest.mark.slow
def test_an_example_that_goes_through_the_body_is_learned_outside_it(character, skirt, engine_here):
    example = flared(skirt)
    example.data.shape_keys.animation_data_clear()
    key = example.data.shape_keys.key_blocks["Flare"]
    key.value = 1
    key.points.foreach_set("co", (np.array([vertex.co for vertex in example.data.vertices]) * (0.85, 0.85, 1)).ravel())
    assert depth_in(character.bodies[0], example) > 0.008
    neural_drape.add_examples(skirt, example)
    neural_drape.learn("Body", "Skirt", steps=200)
    assert depth_in(character.bodies[0], skirt) < 0.002


@pytest.mark.slow
def test_a_sculpted_fold_shows_in_its_pose_and_fades_away_from_it(character, skirt, engine_here, tmp_path):
    character.rig.animation_data_clear()
    neural_drape.simulate(steps=30)

    def at(degrees):
        bpy.data.objects["Rig"].pose.bones["thigh.L"].rotation_euler = (np.radians(degrees), 0, 0)
        return shown(bpy.data.objects["Skirt"])

    angles = range(60, -21, -5)
    plain = [at(degrees) for degrees in angles]
    rest, key = (
        np.array([vertex.co for vertex in skirt.data.vertices]),
        skirt.shape_key_add(name="Fold", from_mix=False),
    )
    fold = 0.03 * np.exp(-np.square(rest - (0.15, -0.15, 0.75)).sum(1, keepdims=True) / 0.08**2) * (0, -1, 0)
    key.points.foreach_set("co", (rest + fold).ravel())
    key.value = 1
    sculpted = at(60)
    neural_drape.add_example_pose(skirt, "Fold")
    assert neural_drape.learn().sculpted_poses == 1
    reopen(tmp_path / "sculpted.blend")
    assert np.abs(at(60) - sculpted).max() < 0.002 < np.abs(plain[0] - sculpted).max() / 8
    sizes = np.array([np.abs(at(degrees) - before).max() for degrees, before in zip(angles, plain, strict=True)])
    assert sizes[-1] < 0.001
    assert (np.diff(sizes) < 1e-3).all()
    assert np.abs(np.diff(sizes)).max() < 0.3 * sizes[0]


@pytest.mark.parametrize("suffix", [".pc2", ".abc"])
def test_a_cache_file_gives_the_same_examples_as_its_object(character, skirt, engine_here, tmp_path, suffix):
    example, path = flared(skirt), tmp_path / f"cache é{suffix}"
    frames = np.array([shown(example, frame) for frame in range(1, LAST_FRAME + 1)])
    if suffix == ".pc2":
        path.write_bytes(point_cache(frames, 1))
    else:
        example.select_set(True)
        skirt.select_set(False)
        bpy.ops.wm.alembic_export(filepath=str(path), selected=True, start=1, end=LAST_FRAME, as_background_job=False)
    blocks = len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.cache_files)
    neural_drape.add_examples(skirt, path)
    neural_drape.add_examples(skirt, path)
    (examples,) = kept(character)
    assert np.abs(examples.positions - frames).max() < 1e-4
    assert (len(bpy.data.objects), len(bpy.data.meshes), len(bpy.data.cache_files)) == blocks


@pytest.mark.slow
@pytest.mark.parametrize("model", ["keys", "subspace"])
def test_motion_is_learned_that_no_pose_tells(character, skirt, engine_here, model):
    """The example's hem trails a rig that shuttles to and fro in one pose."""
    rig, scene, frames = character.rig, bpy.context.scene, np.arange(1, 121)
    rig.animation_data_clear()
    neural_drape.skin()
    example, rest = add_object("Example", skirt.data.copy()), np.array([one.co for one in skirt.data.vertices])
    example.parent = rig
    example.modifiers.new("Armature", "ARMATURE").object = rig
    example.shape_key_add(name="Basis")
    key = example.shape_key_add(name="Trail")
    key.points.foreach_set("co", (rest - np.square(1.06 - rest[:, 2:]) * (0, 0.15, 0)).ravel())
    key.slider_min, scene.frame_end = -1, 120

    def shuttle(rate):
        for frame in frames:
            rig.location.y, key.value = 1.5 / rate * np.sin(rate * frame / 24), np.cos(rate * (frame - 2) / 24)
            rig.keyframe_insert("location", frame=frame)
            key.keyframe_insert("value", frame=frame)

    def error():
        return np.mean([np.linalg.norm(shown(skirt, frame) - shown(example), axis=1) for frame in range(20, 120, 7)])

    shuttle(4)
    neural_drape.add_examples(skirt, example)
    character.attachments = [add_object("Cord", bpy.data.curves.new("Cord", "CURVE"))]
    save_character(character)
    report = neural_drape.learn("Body", "Skirt", physics=0.02, steps=80, model=model)
    assert sum('"Cord" does not follow the cloth' in note for note in report.notes) == 1
    assert report.motion_error_mm < 0.5 * report.error_mm
    assert (report.subspace_inside_pct is not None) == (model == "subspace")
    shuttle(3.4)
    static = error()
    neural_drape.live_swing("Body", "Skirt")
    assert error() < 0.6 * static


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["solver", "cloth"])
def test_generated_examples_hang_on_the_moving_body_and_change_nothing_else(character, skirt, enabled, simulator):
    before, objects = describe(skirt), set(bpy.data.objects)
    assert neural_drape.generate_examples(frames=6, simulator=simulator) == 6
    (examples,), outfit = kept(character), outfit_of(character)
    waists = examples.positions[:, :24].mean(1)
    hips = examples.clip.matrices[:, outfit.skeleton.names.index("hips")] @ (0, 0, 1.06, 1)
    assert np.abs(waists - hips[:, :3]).max() < 0.05
    assert np.linalg.norm(examples.positions[-1, -24:] - examples.positions[-1, :24], axis=1).max() < 0.6
    assert bpy.ops.neural_drape.clear_examples() == {"FINISHED"}
    assert (describe(skirt), set(bpy.data.objects)) == (before, objects)


def test_bad_examples_are_named(character, skirt, tmp_path):
    with pytest.raises(DrapeError, match='"Skirt" has no examples'):
        neural_drape.learn()
    with pytest.raises(DrapeError, match=r'"Body" has .* needs the 240 vertices of "Skirt"'):
        neural_drape.add_examples(skirt, "Body")
    (tmp_path / "other.pc2").write_bytes(point_cache(np.zeros((3, 7, 3)), 1))
    with pytest.raises(DrapeError, match="not a cache of the 240 vertices"):
        neural_drape.add_examples(skirt, tmp_path / "other.pc2")
    neural_drape.add_example_pose(skirt)
    skirt.data.vertices.add(1)
    with pytest.raises(DrapeError, match='"Skirt" changed since it got its examples'):
        neural_drape.learn("Body", "Skirt")
