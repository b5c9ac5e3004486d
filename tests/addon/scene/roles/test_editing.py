"""Changing roles from scripts and the sidebar. tests/panels clicks on pieces in the view."""

import bpy
import numpy as np
import pytest
from baking import drape
from blender_figures import describe, paint, reopen
from game_figures import cast
from game_figures.motion import lying
from mathutils import Vector
from random_deformers import REPORT

from neural_drape import DrapeError, check, get_roles, remove, set_role
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.inputs import read_inputs
from neural_drape.addon.scene.records.part import part_names
from neural_drape.addon.scene.records.summary import Summary, save_summary
from neural_drape.addon.sidebar import detected
from neural_drape.addon.sidebar.outfit import selected_garment
from neural_drape.addon.sidebar.shown_faces import face_on_ray
from neural_drape.addon.sidebar.survey import refresh_survey

ops = bpy.ops.neural_drape
pytestmark = pytest.mark.usefixtures("enabled")


@pytest.fixture
def joined(empty_scene):
    """The armoured figure, with its shirt, belt and shoes in the mesh of its skin, which is named "Hero"."""
    figure = cast.armoured()
    meshes = [figure.pieces[label].obj for label in ("skin", "shirt", "belt", "shoes")]
    for label in ("shirt", "belt", "shoes"):
        figure.pieces[label].obj.data.materials[0].name = label
    for label in ("strap", "backpack", "sword"):
        figure.pieces[label].obj.name = label
    with bpy.context.temp_override(active_object=meshes[0], selected_editable_objects=meshes):
        bpy.ops.object.join()
    meshes[0].name, bpy.context.view_layer.objects.active = "Hero", meshes[0]
    return meshes[0]


def roles():
    return {piece.name: piece.role for piece in get_roles()}


def simulate():
    character = find_character()
    inputs = read_inputs(character)
    ops.outfit_sort()  # saves the attachments too
    drape(character)
    for garment, own in zip(character.garments, inputs, strict=True):
        save_summary(garment, Summary(REPORT, own))


@pytest.mark.slow
def test_looking_changes_nothing_and_one_change_keeps_the_rest(joined, tmp_path):
    untouched, before = describe(joined), roles()
    assert before.items() >= {"Hero:shirt": "cloth", "Hero:belt": "attachment", "strap": "attachment"}.items()
    check()
    refresh_survey()
    assert (
        describe(joined) == untouched
        and not part_names(joined)
        and "neural_drape_roles_v1" not in joined.data.attributes
    )
    set_role("Hero:belt", "alone")
    set_role(next(piece for piece in get_roles() if piece.name == "backpack"), "attachment")
    reopen(tmp_path / "roles.blend")
    assert roles() == before | {"Hero:belt": "alone", "backpack": "attachment"}
    assert "backpack" in [obj.name for obj in find_character().attachments]
    ops.outfit_detect()
    assert roles() == before


@pytest.mark.parametrize(
    ("piece", "role", "faces", "message"),
    [
        ("Body", "cape", None, "Choose one of"),
        ("Body:Silk", "cloth", None, 'no vertex group or material "Silk"'),
        ("Body:#999999", "cloth", None, "has no face 999999"),
        ("Body", "cloth", [True], "whole numbers"),
        ("Body", "cloth", 3, "whole numbers"),
        ("Body", "alone", None, "without a body"),
        ("Top", "body", None, "not rigged"),
        ("Top", "alone", [0], "not skinned"),
    ],
)
def test_a_refused_change_saves_nothing(character, piece, role, faces, message):
    with pytest.raises(DrapeError, match=message):
        set_role(piece, role, faces=faces)
    assert not character.rig.is_property_set("neural_drape") and not part_names(character.bodies[0])


def test_other_choices_survive_a_change(character):
    body = character.bodies[0]
    paint(body, "Hat", [vertex.co.z > 1.5 for vertex in body.data.vertices])
    set_role("Top", "alone")
    ops.part_toggle(mesh="Body", part="Hat")
    ops.outfit_move(mesh="Body", step=1)
    set_role("Top", "cloth")
    assert part_names(body) == ["Hat"]
    assert [obj.name for obj in find_character().garments if obj.name != "Top"] == ["Skirt", "Body"]


def test_outfit_edits_keep_to_the_roles(joined):
    before = roles()
    ops.outfit_add(role="GARMENT", mesh="strap")
    assert roles() == before | {"strap": "cloth"} and bpy.data.objects["strap"] not in find_character().attachments
    ops.part_toggle(mesh="Hero", part="shirt")
    assert roles() == before | {"strap": "cloth", "Hero:shirt": "body"}
    ops.part_toggle(mesh="Hero", part="shirt")
    ops.outfit_remove(role="GARMENT", mesh="strap")
    assert roles() == before | {"strap": "alone"}
    assert not [finding for finding in check() if finding.severity == "error"]


def test_detection_runs_once_and_the_survey_notices_roles(joined, monkeypatch):
    runs, detect = [], detected.detect_roles
    monkeypatch.setattr(detected, "detect_roles", lambda *given: runs.append(given) or detect(*given))
    taken = refresh_survey().taken
    ops.preset_apply(name="Silk")
    ops.map_paint(map="bend")
    assert bpy.context.object == joined and joined.mode == "WEIGHT_PAINT"
    bpy.context.scene.frame_set(5)
    assert refresh_survey().taken == taken
    ops.map_done()
    assert not part_names(joined) and selected_garment() == joined and part_names(joined)
    set_role("strap", "cloth")
    assert refresh_survey().taken != taken and len(runs) == 1


def test_selection_to_cloth_in_two_meshes(joined):
    backpack = bpy.data.objects["backpack"]
    for obj in bpy.data.objects:
        obj.select_set(obj in (joined, backpack))
    joined.active_material_index = joined.material_slots.find("shoes")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="No face"):
        ops.selection_to_role()
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.object.material_slot_deselect()
    ops.selection_to_role(role="BODY")
    bpy.ops.mesh.select_all(action="INVERT")
    selected = joined.data.total_face_sel
    backpack.select_set(False)
    ops.selection_to_role()
    assert joined.mode == backpack.mode == "EDIT" and joined.data.total_face_sel == selected > 0
    bpy.ops.object.mode_set(mode="OBJECT")
    assert roles().items() >= {"Hero:shoes": "cloth", "Hero:shirt": "body", "backpack": "body"}.items()


@pytest.mark.slow
def test_a_changed_role_outdates_the_result(joined):
    simulate()
    assert refresh_survey().reasons == []
    set_role("strap", "alone")
    assert refresh_survey().reasons == ["A role changed."]
    set_role("strap", "attachment")
    assert refresh_survey().reasons == []
    ops.outfit_add(role="GARMENT", mesh="strap")
    assert "strap is not simulated yet." in refresh_survey().reasons
    with pytest.raises(DrapeError, match="Press Remove first"):
        set_role("Hero:shirt", "body")
    remove()
    set_role("Hero:shirt", "body")


@pytest.mark.slow
def test_a_ray_finds_the_face_under_mirror_and_subdivision(character):
    body = character.bodies[0]
    bpy.context.scene.frame_set(9)
    posed = body.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons
    face = max(posed, key=lambda face: face.center.x)
    index, (x, y, z) = face.index, face.center
    body.modifiers.new("Mirror", "MIRROR").use_axis = (False, False, True)
    body.modifiers.new("Smooth", "SUBSURF")
    obj, found = face_on_ray([body], Vector((x + 1, y, -z)), Vector((-1, 0, 0)))
    assert obj == body and np.intersect1d(body.data.polygons[found].vertices, body.data.polygons[index].vertices).size
    assert len(bpy.data.objects) == len(bpy.data.meshes) + 1 == 4


def test_a_rest_pose_that_actions_stand_up_is_not_reported(empty_scene):
    lying(cast.tucked())
    assert [finding.code for finding in check() if finding.severity != "note"] == []
