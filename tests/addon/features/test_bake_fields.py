"""A bake reads the scene's force fields."""

import bpy
import numpy as np
import pytest
from baking import FRAMES, drape, stale, wobble_instead_of_simulating
from blender_figures import reopen
from mathutils import Matrix
from steering import add_field, key

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.cli.commands import COMMANDS
from neural_drape.addon.cli.main import build_parser
from neural_drape.addon.scene.records.bakes import BAKES
from neural_drape.core.data.force_field import Falloff


@pytest.fixture
def runs(character, monkeypatch):
    drape(character)
    return wobble_instead_of_simulating(monkeypatch)


def test_a_field_is_read_in_metres_from_the_origin_without_its_scale(character, monkeypatch):
    bpy.context.scene.unit_settings.scale_length = 2
    for obj in (character.rig, *character.garments):
        obj.location.x = 500
    drape(character)
    runs = wobble_instead_of_simulating(monkeypatch)
    tube = {"use_radial_max": True, "radial_max": 3, "radial_min": 1, "radial_falloff": 1, "falloff_type": "TUBE"}
    along = {"use_min_distance": True, "distance_min": 0.5, "distance_max": 9, "falloff_power": 2}
    fan = add_field("Fan", "VORTEX", shape="POINT", z_direction="NEGATIVE", size=2, noise=3, seed=7, **tube, **along)
    fan.scale, fan.rotation_euler.x = (-2, 3, 4), np.pi / 2
    key(fan, "location", {1: (501, 0, 0), 12: (501, 0, 1)})
    key(fan.field, "strength", {1: 0, 12: 100})
    neural_drape.bake(wind=3)
    job = runs[0].job
    (field,) = job.shot.fields
    assert (field.name, field.kind, field.shape, field.side) == ("Fan", "VORTEX", "POINT", -1)
    assert (field.size, field.noise, field.seed) == (4, 3, 7)
    assert (field.falloff, field.radial) == (Falloff(2, 1, None), Falloff(1, 0, 6))
    assert field.strengths.shape == (len(FRAMES),) and field.strengths[[0, -1]] == pytest.approx([0, 300])
    assert job.outfit.skeleton.origin[0] == 1000
    assert field.matrices[-1, :3, 3] + job.outfit.skeleton.origin == pytest.approx([1002, 0, 2])
    assert np.allclose(field.matrices[:, :3, 2], (0, -1, 0), atol=1e-6) and np.allclose(
        np.linalg.det(field.matrices), 1
    )


def test_only_enabled_fields_count_and_other_kinds_are_named(runs):
    add_field("Unseen").hide_set(True)
    add_field("Disabled").hide_viewport = True
    add_field("Calm", strength=0)
    for name in ("Excluded", "Off"):
        field, home = add_field(name), bpy.data.collections.new(name)
        bpy.context.scene.collection.objects.unlink(field)
        bpy.context.scene.collection.children.link(home)
        home.objects.link(field)
    bpy.context.view_layer.layer_collection.children["Excluded"].exclude = True
    bpy.data.collections["Off"].hide_viewport = True
    add_field("Magnet", "MAGNET")
    add_field("Funnel", falloff_type="CONE")
    notes = " ".join(neural_drape.bake().notes)
    assert [field.name for field in runs[0].job.shot.fields] == ["Unseen"]
    assert '"Magnet" was left out, since it is of the type Magnetic' in notes and '"Funnel" was left out' in notes


@pytest.mark.parametrize("options", [{"wind": 0}, {"polish": False}])
def test_a_bake_that_ignores_fields_is_not_outdated_by_them(runs, options):
    wind = add_field("Wind")
    add_field("Magnet", "MAGNET")
    assert not neural_drape.bake(**options).notes and not runs[0].job.shot.fields
    wind.field.strength = 5
    assert not stale()


def test_the_factor_is_checked_and_kept(runs, tmp_path):
    add_field("Wind")
    with pytest.raises(DrapeError, match="wind is -1. Give a number from 0"):
        neural_drape.bake(wind=-1)
    COMMANDS["bake"].run(build_parser("").parse_args(["bake", "in.blend", "-o", str(tmp_path / "a"), "--wind", "0.5"]))
    reopen(tmp_path / "shot.blend")
    neural_drape.rebake()
    assert [run.job.shot.fields[0].strengths[0] for run in runs] == [500, 500]


EDITS = {
    "strength": lambda wind: setattr(wind.field, "strength", 1020),
    "turn": lambda wind: setattr(wind, "rotation_euler", (0.01, 0, 0)),
    "place": lambda wind: setattr(wind, "location", (0.01, 0, 0)),
    "noise": lambda wind: setattr(wind.field, "noise", 0.1),
    "falloff": lambda wind: setattr(wind.field, "use_max_distance", True),
    "disabled": lambda wind: setattr(wind, "hide_viewport", True),
    "deleted": lambda wind: bpy.data.objects.remove(wind),
    "added": lambda wind: add_field("Breeze", "TURBULENCE", strength=1),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_outdates_the_bake(runs, edit):
    wind = add_field("Wind")
    neural_drape.bake()
    EDITS[edit](wind)
    assert "A force field changed at frame 1" in stale()
    neural_drape.rebake()
    assert not stale()


def test_moving_everything_and_renaming_raise_no_alarm(character, runs, tmp_path):
    for name in ("A", "B"):
        add_field(name, strength=1e5).parent = character.rig
    key(bpy.data.objects["A"].field, "noise", {1: 0, 12: 5})
    neural_drape.bake()
    character.rig.matrix_world = Matrix.Translation((300, -200, 5)) @ Matrix.Rotation(2, 4, "Z")
    bpy.data.objects["A"].name = "C"
    bpy.context.scene.frame_set(9)
    reopen(tmp_path / "moved.blend")
    assert not stale()


def test_a_bake_of_an_earlier_release_knows_no_fields_until_it_is_baked_again(character, runs):
    neural_drape.bake()
    for garment in character.garments:
        for name in ("steering", "hooks"):
            del BAKES.read(garment)["bakes"]["1"][name]
    add_field("Wind")
    assert not stale()
    neural_drape.rebake()
    assert runs[1].job.shot.fields[0].strengths[0] == 1000
