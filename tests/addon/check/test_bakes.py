"""Check tells when a bake is out of date, and it is baked again with its options."""

import bpy
import numpy as np
import pytest
from baking import drape, miss, stale, wobble_instead_of_simulating
from blender_figures import LAST_FRAME, add_mesh, add_object, animate, paint, reopen
from mathutils import Matrix

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.cli.commands import COMMANDS
from neural_drape.addon.cli.main import build_parser
from neural_drape.addon.scene.records.bakes import BAKES


def named(name):
    return bpy.data.objects[name]


@pytest.fixture
def runs(character, monkeypatch):
    drape(character)
    add_mesh("Chair", np.eye(3), np.array([(0, 1, 2)]))
    body = character.bodies[0]
    body.shape_key_add(name="Basis")
    for point in body.shape_key_add(name="Belly").points[:30]:
        point.co.y += 0.02
    body.data.shape_keys.key_blocks["Belly"].value = 0
    return wobble_instead_of_simulating(monkeypatch)


def key_once(owner, name, value, frame=8):
    """Changes this one frame alone."""
    poses = {}
    for other in range(1, LAST_FRAME + 1):
        bpy.context.scene.frame_set(other)
        poses[other] = np.array(getattr(owner, name)) + value * (other == frame)
    for other, pose in poses.items():
        setattr(owner, name, pose.tolist())
        owner.keyframe_insert(name, frame=other)


def push_down(start):
    animation = named("Rig").animation_data
    animation.nla_tracks.new().strips.new("Strip", start, animation.action)
    animation.action = None


def constrain():
    named("Rig").pose.bones["shin.L"].constraints.new("DAMPED_TRACK").target = add_object("Target", None)


EDITS = {
    'animation of "Rig" changed at frame 8': lambda: key_once(
        named("Rig").pose.bones["thigh.L"], "rotation_euler", 0.01
    ),
    '"Rig" changed at frame 8': lambda: key_once(named("Rig"), "location", 0.002),
    '"Rig" changed at frame 2': lambda: push_down(3),
    '"Rig" changed at frame 1': constrain,
    "body's shape or animation changed at frame 8": lambda: key_once(
        named("Body").data.shape_keys.key_blocks["Belly"], "value", 1
    ),
    '"Chair" changed at frame 8': lambda: key_once(named("Chair"), "location", 0.002),
    '"Chair" changed at frame 1': lambda: setattr(named("Rig"), "location", (1, 0, 0)),
    '"Chair" was deleted': lambda: bpy.data.objects.remove(named("Chair")),
    "over the floor": lambda: setattr(named("Rig"), "location", (0, 0, 1)),
    "was tilted": lambda: setattr(named("Rig"), "rotation_euler", (0.1, 0, 0)),
    "frame rate": lambda: setattr(bpy.context.scene.render, "fps", 60),
    "frames 1 to 14": lambda: setattr(bpy.context.scene, "frame_end", 14),
    'weights of "Top"': lambda: paint(named("Top"), "head", [0.5]),
}


@pytest.mark.parametrize("cause", EDITS)
def test_an_edit_is_named_and_baking_again_mends_it(runs, cause):
    neural_drape.bake(name="Shot", colliders=["Chair"], floor=0.0)
    EDITS[cause]()
    assert '"Shot" is out of date' in (told := stale()) and cause in told
    neural_drape.rebake()
    assert not stale() and neural_drape.list_bakes() == ["Shot"]


def test_moving_everything_renaming_scrubbing_and_reopening_raise_no_alarm(character, runs, tmp_path):
    named("Chair").parent = character.rig
    constrain()
    named("Target").parent = character.rig
    neural_drape.bake(colliders=["Chair"])
    character.rig.matrix_world = Matrix.Translation((300, -200, 5)) @ Matrix.Rotation(2, 4, "Z")
    for block in (*bpy.data.objects, *bpy.data.actions, *character.rig.data.bones):
        block.name = block.name[::-1]
    named("riahC").hide_viewport = True
    character.rig.data.pose_position = "REST"
    bpy.context.scene.frame_set(40, subframe=0.5)
    bpy.context.scene.frame_end = 9
    assert not stale()
    reopen(tmp_path / "moved.blend")
    assert not stale()


def test_baking_again_keeps_every_option(runs, tmp_path):
    options = {"motion": 0.5, "loop": True, "floor": None, "output": "cache", "cache_folder": tmp_path / "caches"}
    neural_drape.bake(name="Shot", frames=(2, 9), colliders=["Chair"], **options)
    named("Chair").name = "Stool"
    reopen(tmp_path / "shot.blend")
    next((tmp_path / "caches").glob("Top*")).unlink()
    assert "point cache" in stale()
    report = neural_drape.rebake()
    job = runs[1].job
    assert (report.name, report.frames, report.output) == ("Shot", (2, 9), "cache")
    assert job.settings == runs[0].job.settings and job.shot.floor is None and job.shot.colliders[0].name == "Stool"
    assert len(list((tmp_path / "caches").iterdir())) == 2 and miss(runs[1], range(2, 10)) < 1e-5


def test_a_bake_goes_with_its_action(character, runs):
    animation = character.rig.animation_data
    first, animation.action = animation.action, None
    animate(character.rig, seed=1)
    second = animation.action
    neural_drape.bake(action=first, name="First", tolerance=30)
    character.rig.pose.bones[0].keyframe_insert("rotation_euler", frame=15)
    assert "action now has the frames 1 to 15" in stale()
    neural_drape.bake(action=second, name="Second")
    assert not stale()
    animation.action = first
    assert "plays another action" in stale()
    animation.action = second
    report = neural_drape.rebake("First")
    assert report.frames == (1, 15) and 1 < report.error_mm <= 30 and animation.action == first
    push_down(1)
    assert not stale()
    neural_drape.rebake()
    assert animation.action is None and not stale()
    neural_drape.show_bake(None)
    with pytest.raises(DrapeError, match='No bake is shown. Name the one to bake again: "Second", "First"'):
        neural_drape.rebake()


@pytest.mark.parametrize("stored", [None, b"damaged"])
def test_a_bake_without_its_options_raises_no_alarm_and_says_what_it_is_baked_with(character, runs, stored):
    neural_drape.bake(frames=(2, 5), output="frames")
    for entry in (BAKES.read(garment)["bakes"]["1"] for garment in character.garments):
        for name in ("recipe", "digest", "colliders"):
            del entry[name]
        entry.update({"recipe": stored, "digest": stored} if stored else {})
    assert not stale()
    report = neural_drape.rebake()
    assert (report.frames, report.output) == ((2, 5), "frames") and "did not store its options" in report.notes[0]


def test_the_command_bakes_again(runs, tmp_path):
    neural_drape.bake(name="Shot", motion=0.5)
    neural_drape.show_bake(None)
    words = ["rebake", "in.blend", "-o", str(tmp_path / "out.blend"), "--name", "Shot"]
    assert 'Baked "Shot"' in COMMANDS["rebake"].run(build_parser("").parse_args(words)).text
    assert runs[1].job.settings.motion == 0.5
