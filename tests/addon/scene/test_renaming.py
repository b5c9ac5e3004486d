"""Renaming bones, which Blender's drivers do not follow by themselves."""

import bpy
import numpy as np
from baking import drape, wobble_instead_of_simulating
from blender_figures import describe, paint, reopen, shown
from twins import FRAME

import neural_drape
from neural_drape.addon.jobs.simulation import Skinning
from neural_drape.addon.sidebar.survey import refresh_survey


def rename_all(rig):
    """Every bone takes another's name, but for one that gets an awkward new name."""
    names = rig.data.bones.keys()
    for name in names:
        rig.data.bones[name].name = f"{name}~"
    for name, taken in zip(names, ['a "b"].\\c', *names], strict=False):
        rig.data.bones[f"{name}~"].name = taken
    bpy.context.view_layer.update()


def faults():
    return [finding.message for finding in neural_drape.check() if finding.code == "stale-result"]


def test_the_drape_a_bake_and_remove_follow_at_once(character, enabled, monkeypatch):
    skirt = character.garments[0]
    paint(skirt, "hips", np.linspace(0, 1, len(skirt.data.vertices)))
    weights = describe(skirt)["weights"]
    drape(character)
    wobble_instead_of_simulating(monkeypatch)
    live = shown(skirt, FRAME)
    neural_drape.bake(name="Walk")
    baked = shown(skirt, FRAME)
    rename_all(character.rig)
    neural_drape.show_bake(None)
    shown(skirt, 1)
    assert np.abs(shown(skirt, FRAME) - live).max() < 1e-6 and not faults()
    rename_all(character.rig)
    neural_drape.show_bake("Walk")
    assert np.abs(shown(skirt, FRAME) - baked).max() < 1e-6
    neural_drape.bake(name="Again")
    hips = skirt.vertex_groups[0].name
    neural_drape.remove()
    assert skirt.vertex_groups.keys() == [hips] != ["hips"] and describe(skirt)["weights"] == weights


def test_without_the_add_on_check_tells_and_opening_repairs(character, request, tmp_path):
    drape(character)
    live = shown(character.garments[0], FRAME)
    rename_all(character.rig)
    assert np.abs(shown(character.garments[0], FRAME) - live).max() > 1e-3
    assert "is now called" in faults()[0]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "renamed.blend"))
    request.getfixturevalue("enabled")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "renamed.blend"))
    assert not faults()
    neural_drape.unregister()
    reopen(tmp_path / "repaired.blend")
    assert np.abs(shown(bpy.data.objects["Skirt"], FRAME) - live).max() < 1e-6


def test_bones_that_cannot_be_found_are_named_and_work_again_with_their_names(simulated, enabled):
    skirt = simulated.garments[0]
    live = shown(skirt, FRAME)

    def edit(name, length):
        bpy.ops.object.mode_set(mode="EDIT")
        for bone in simulated.rig.data.edit_bones:
            bone.name, bone.length = name(bone.name), bone.length * length
        bpy.ops.object.mode_set(mode="OBJECT")
        shown(skirt, 1)

    edit(lambda name: f"{name}~", 2)
    assert "no longer has" in faults()[0] and faults()[0] in refresh_survey().reasons
    edit(lambda name: name[:-1], 1)
    assert not faults() and np.abs(shown(skirt, FRAME) - live).max() < 1e-5


def test_renaming_during_a_job_loses_nothing(character):
    job = Skinning(character)
    job.run.wait(None)
    character.rig.data.bones["hips"].name = "pelvis"
    job.finish()
    assert "pelvis" in character.garments[0].vertex_groups and "hips" not in character.garments[0].vertex_groups


def test_remove_gives_a_garment_back_to_its_renamed_parent_bone(character):
    top = character.garments[1]
    top.parent, top.parent_type, top.parent_bone = character.rig, "BONE", "chest"
    drape(character)
    character.rig.data.bones["chest"].name = "thorax"
    neural_drape.remove()
    assert (top.parent_type, top.parent_bone) == ("BONE", "thorax")
