"""The buttons of the Fabric section: presets, sliders and painted maps."""

import json

import bpy
import numpy as np
import pytest

import neural_drape
from neural_drape import Fabric
from neural_drape.addon.common import presets
from neural_drape.addon.scene.records.maps import painted_maps

ops = bpy.ops.neural_drape


@pytest.fixture(autouse=True)
def own_presets(enabled, tmp_path, monkeypatch):
    monkeypatch.setattr(presets, "presets_file", lambda: tmp_path / "fabrics.json")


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


def test_no_preset_is_stiffer_than_contact_can_hold():
    assert max(preset.values["stretch"] for preset in presets.BUILT_IN.values()) <= 1000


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


def test_a_linked_mesh_is_not_painted(character, enabled, tmp_path):
    skirt, path = character.garments[0], str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {skirt.data})
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.meshes = [skirt.data.name]
    skirt.data = linked.meshes[0]
    for operator in (bpy.ops.neural_drape.map_paint, bpy.ops.neural_drape.map_fill):
        with pytest.raises(RuntimeError, match="would not be saved"):
            operator(map="bend")
    assert not skirt.vertex_groups
