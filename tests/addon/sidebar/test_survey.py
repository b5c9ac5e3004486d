"""What the sidebar knows of the selected character and its result."""

import bpy
import numpy as np
import pytest
from blender_figures import describe, paint, reopen, shown
from random_deformers import REPORT

import neural_drape
from neural_drape import Fabric
from neural_drape.addon.scene.records.setup import minutes_of
from neural_drape.addon.sidebar.survey import refresh_survey

ops = bpy.ops.neural_drape
pytestmark = pytest.mark.usefixtures("enabled")


def test_looking_at_a_character_stores_nothing(character):
    before = [describe(garment) for garment in character.garments]
    assert refresh_survey().character() == character
    assert [describe(garment) for garment in character.garments] == before
    assert not character.rig.is_property_set("neural_drape")


def test_the_time_budget_is_saved(character, tmp_path):
    assert minutes_of(character.rig) == 2
    character.rig.neural_drape.effort, character.rig.neural_drape.minutes = "TIME", 7
    reopen(tmp_path / "budget.blend")
    assert minutes_of(bpy.data.objects["Rig"]) == 7


def test_posing_renaming_and_reopening_leave_a_result_up_to_date(simulated, tmp_path):
    bpy.context.scene.frame_set(9)
    simulated.rig.location.x, simulated.garments[0].name = 3, "Kilt"
    simulated.garments[0].data.shape_keys.key_blocks["Neural Drape"].value = 0.5
    reopen(tmp_path / "moved.blend")
    survey = refresh_survey()
    assert survey.report == REPORT and survey.reasons == [] and survey.can_continue


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda skirt, body: neural_drape.set_fabric(skirt, Fabric(density=1)), "The fabric of Skirt changed."),
        (lambda skirt, body: paint(skirt, "drape_bend", [1]), "The bend map of Skirt changed."),
        (lambda skirt, body: paint(skirt, "drape_pin", [0.123]), "The pin map of Skirt changed."),
        (lambda skirt, body: skirt.location.__setitem__(2, 0.1), "Skirt was moved or reshaped."),
        (lambda skirt, body: paint(body, body.vertex_groups[0].name, [0.123]), "The body changed."),
        (lambda skirt, body: ops.outfit_move(mesh="Top", step=-1), "The layers changed."),
        (lambda skirt, body: neural_drape.remove(skirt), "Skirt is not simulated yet."),
        (lambda skirt, body: skirt.data.shape_keys.key_blocks[0].data[0].co.zero(), "The mesh of Skirt was edited."),
    ],
)
def test_an_edit_is_named(simulated, edit, reason):
    edit(simulated.garments[0], simulated.bodies[0])
    survey = refresh_survey()
    assert survey.reasons == [reason]
    assert survey.can_continue == ("mesh" not in reason)


def test_a_duplicate_has_its_own_outfit_and_result(simulated):
    expected = shown(simulated.garments[0], 7)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    survey = refresh_survey()
    assert [garment.name for garment in survey.character().garments] == ["Skirt.001", "Top.001"]
    assert survey.reasons == [] and survey.can_continue
    bpy.data.batch_remove([simulated.rig, *simulated.garments])
    assert np.allclose(shown(bpy.data.objects["Skirt.001"], 7), expected, atol=1e-5)


def test_an_appended_character_keeps_working(simulated, tmp_path):
    expected = shown(simulated.garments[0], 7)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=f"{tmp_path}/library.blend/Object/", filename="Rig")
    assert np.allclose(shown(bpy.data.objects["Skirt"], 7), expected, atol=1e-5)
    survey = refresh_survey()
    assert survey.reasons == [] and survey.can_continue
