"""What the sidebar's buttons do. tests/window draws it, and runs jobs in the background."""

import json
from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender_figures import build_character, describe, outfit_of, paint, reopen, shown
from random_deformers import REPORT, random_deformer

import neural_drape
from neural_drape import Fabric
from neural_drape.addon.common import presets
from neural_drape.addon.common.score_wording import quality_curve
from neural_drape.addon.jobs.simulation import Skinning
from neural_drape.addon.scene.lookup import find_character, selected_rig
from neural_drape.addon.scene.records.maps import painted_maps
from neural_drape.addon.scene.records.setup import minutes_of
from neural_drape.addon.scene.results import write_deformer
from neural_drape.addon.sidebar.faults import find_penetration, find_stretch
from neural_drape.addon.sidebar.preview import Preview
from neural_drape.addon.sidebar.survey import refresh_survey

ops = bpy.ops.neural_drape


@pytest.fixture(autouse=True)
def own_presets(enabled, tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "presets_file", lambda: tmp_path / "fabrics.json")


def garment_names():
    return [garment.name for garment in find_character().garments]


def test_looking_at_a_character_stores_nothing(character):
    before = [describe(garment) for garment in character.garments]
    assert refresh_survey().character() == character
    assert [describe(garment) for garment in character.garments] == before
    assert not character.rig.is_property_set("neural_drape")


def test_the_list_is_what_gets_simulated(character):
    ops.outfit_move(mesh="Top", step=-1)
    assert garment_names() == ["Top", "Skirt"]
    ops.outfit_sort()
    assert garment_names() == ["Skirt", "Top"]
    ops.outfit_remove(role="GARMENT", mesh="Skirt")
    assert garment_names() == ["Top"]
    with pytest.raises(RuntimeError, match="only garment"):
        ops.outfit_remove(role="GARMENT", mesh="Top")
    with pytest.raises(RuntimeError, match='"Skirt" is not rigged'):
        ops.outfit_add(role="BODY", mesh="Skirt")
    ops.outfit_add(role="GARMENT", mesh="Skirt")
    assert garment_names() == ["Top", "Skirt"]
    ops.outfit_detect()
    assert garment_names() == ["Skirt", "Top"]


def test_each_character_has_its_own_outfit(character):
    other = build_character("2")
    for obj in (other.rig, *other.garments):
        obj.location.x = 5
    bpy.context.view_layer.update()
    assert refresh_survey().character() == other
    ops.outfit_pick(mesh="Top2")
    assert bpy.context.object.name == "Top2" and selected_rig() == other.rig
    with pytest.raises(RuntimeError, match='"Body" follows the rig "Rig"'):
        ops.outfit_add(role="BODY", mesh="Body")
    bpy.context.view_layer.objects.active = character.bodies[0]
    assert refresh_survey().character() == character
    bpy.context.view_layer.objects.active = None
    assert refresh_survey() is None


def test_the_time_budget_is_saved(character, tmp_path):
    assert minutes_of(character.rig) == 2
    character.rig.neural_drape.effort, character.rig.neural_drape.minutes = "TIME", 7
    reopen(tmp_path / "budget.blend")
    assert minutes_of(bpy.data.objects["Rig"]) == 7


def test_presets_and_sliders(character):
    skirt = character.garments[0]
    for name in presets.BUILT_IN:
        ops.preset_apply(name=name)
        assert presets.preset_name(neural_drape.get_fabric(skirt)) == name
    skirt.neural_drape_sliders.density = 0.5
    own = neural_drape.get_fabric(skirt)
    assert own.density == pytest.approx(0.2) and skirt.neural_drape_sliders.density == pytest.approx(0.5)
    assert presets.preset_name(own) is None
    ops.preset_save(name="Tüll")
    ops.outfit_pick(mesh="Top")
    ops.preset_apply(name="Tüll")
    assert neural_drape.get_fabric("Top") == own
    with pytest.raises(RuntimeError, match="no built-in fabric has"):
        ops.preset_save(name="Silk")
    ops.preset_delete(name="Tüll")
    assert presets.all_presets() == presets.BUILT_IN


@pytest.mark.parametrize("text", ["{", json.dumps({"version": 2}), json.dumps({"version": 1, "fabrics": {"A": 1}})])
def test_unreadable_presets_are_not_overwritten(text):
    presets.presets_file().write_text(text)
    assert presets.all_presets() == presets.BUILT_IN
    with pytest.raises(neural_drape.DrapeError, match="fabrics.json"):
        presets.save_preset("Mine", Fabric())
    assert presets.presets_file().read_text() == text


def test_painting_returns_to_where_the_artist_was(character):
    skirt = character.garments[0]
    character.rig.select_set(True)
    bpy.ops.object.mode_set(mode="POSE")
    for name in ("pin", "influence", "bend"):
        ops.map_paint(map=name)
        assert bpy.context.object == skirt and skirt.mode == "WEIGHT_PAINT"
        assert skirt.vertex_groups.active.name == f"drape_{name}"
    assert painted_maps(skirt)["influence"].all()
    skirt.vertex_groups.active.add([3], 0.5, "REPLACE")
    ops.map_done()
    assert bpy.context.mode == "POSE" and bpy.context.selected_objects == [character.rig]
    assert list(painted_maps(skirt)) == ["bend"]


def test_maps_fill_from_the_selection_and_clear(character):
    skirt = character.garments[0]
    ops.outfit_pick(mesh="Skirt")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="No vertex"):
        ops.map_fill(map="pin")
    bpy.ops.mesh.select_non_manifold()
    ops.map_fill(map="pin")
    ops.map_fill(map="influence")
    assert skirt.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    selected, maps = np.array([vertex.select for vertex in skirt.data.vertices]), painted_maps(skirt)
    assert 0 < selected.mean() < 1 and (maps["pin"] == selected).all() and (maps["influence"] == ~selected).all()
    ops.map_clear(map="pin")
    assert list(painted_maps(skirt)) == ["influence"]


def test_clearing_while_painting_keeps_the_brush_off_the_bone_weights(simulated):
    ops.map_paint(map="pin")
    ops.map_clear(map="pin")
    assert simulated.garments[0].vertex_groups.active.name == "drape_pin"
    ops.map_done()
    assert painted_maps(simulated.garments[0]) == {}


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


def test_before_is_plain_skinning_and_after_keeps_the_strength(simulated):
    skirt = simulated.garments[0]
    strength = skirt.data.shape_keys.key_blocks["Neural Drape"]
    strength.value = 0
    skinned = shown(skirt)
    strength.value = 0.7
    after = shown(skirt)
    ops.compare()
    assert np.allclose(shown(skirt), skinned, atol=1e-6) and not np.allclose(after, skinned, atol=1e-3)
    ops.compare()
    assert np.allclose(shown(skirt), after)


def test_drivers_stay_out_of_the_outliner_and_actions(simulated):
    assert len(bpy.data.objects) == 4 and len(bpy.data.actions) == 1
    assert not simulated.rig.animation_data.drivers and simulated.garments[0].animation_data.action is None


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


def test_the_overlay_finds_what_was_pushed_in_and_pulled(character):
    character.rig.data.pose_position = "REST"
    top = character.garments[1]
    only_top = replace(character, garments=[top])
    inside = len(find_penetration(only_top))
    assert find_stretch(only_top)[0].strain.max() < 1e-5
    face = character.bodies[0].data.polygons[0]
    top.shape_key_add(name="Basis")
    key = top.shape_key_add(name="Neural Drape")
    key.data[5].co, key.value = face.center - 0.002 * face.normal, 1
    assert len(find_penetration(only_top)) == inside + 1
    strain = find_stretch(only_top)[0].strain
    assert strain[5] > 0.3 and np.median(strain) < 1e-5


def test_quality_in_bars():
    assert quality_curve([2.0], 5) == "▁"
    assert quality_curve(list(range(100, 0, -1)), 2) == "▁█"


@pytest.mark.parametrize("kind", ["mirrored", "part", "subdivided"])
def test_a_preview_shows_what_will_be_written_and_leaves_nothing(character, kind):
    skirt = character.garments[0]
    if kind == "part":
        skirt = character.bodies[0]
        paint(skirt, "Hat", [vertex.co.z > 1.5 for vertex in skirt.data.vertices])
        character = find_character("Body", "Body:Hat")
    else:
        skirt.modifiers.new("Mine", "MIRROR" if kind == "mirrored" else "SUBSURF")
    before, job, deformer = describe(skirt), Skinning(character), random_deformer(outfit_of(character))
    job.run.cancel()
    preview = Preview(job)
    preview.show(deformer)
    previewed = shown(skirt, 8)
    preview.close()
    assert describe(skirt) == before and len(bpy.data.objects) == len(bpy.data.meshes) + 1 == 4
    write_deformer(character, deformer)
    apart = np.linalg.norm(shown(skirt, 8) - previewed, axis=1)
    assert np.median(apart) < 1e-4 and (apart < 1e-4).mean() > 0.9  # seams are left as they are
