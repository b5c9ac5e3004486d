"""A garment that is set up for Blender's Cloth brings its groups, with the meaning that they have there."""

import bpy
import numpy as np
import pytest
from baking import drape
from blender_figures import describe, outfit_of, paint, shown

import neural_drape
from neural_drape import Fabric
from neural_drape.addon.common.mesh_arrays import group_weights
from neural_drape.addon.scene.read.inputs import read_inputs
from neural_drape.addon.scene.records.cloth_modifier import mapped_fabric
from neural_drape.addon.scene.records.maps import painted_maps
from neural_drape.core.data.fabric import material_of
from neural_drape.core.physics.elements import PIN_STIFFNESS

GROUPS = ("mass", "structural_stiffness", "shear_stiffness", "bending", "shrink")


def set_up_cloth(obj, weights, groups=GROUPS, name="Mine", **values):
    paint(obj, name, weights)
    settings = obj.modifiers.new("Cloth", "CLOTH").settings
    for setting, value in ({f"vertex_group_{group}": name for group in groups} | values).items():
        setattr(settings, setting, value)
    return settings


@pytest.fixture
def ramp(character):
    """The weights of the skirt's one group, which its Cloth uses for everything."""
    weights = np.linspace(1, 0, len(character.garments[0].data.vertices), dtype=np.float32)
    maxima = {"tension_stiffness_max": 60, "shear_stiffness_max": 10, "bending_stiffness_max": 100}
    set_up_cloth(character.garments[0], weights, shrink_min=0.05, shrink_max=0.2, **maxima)
    return weights


def material(character):
    return outfit_of(character).garments[0].material


def assert_as_in_cloth(made, ramp):
    assert made.pin == pytest.approx(ramp**2)
    assert made.stretch == pytest.approx(Fabric.stretch * (1 + 3 * ramp), rel=1e-5)
    assert made.shear == pytest.approx(Fabric.shear * (1 + ramp), rel=1e-5)
    assert made.bend == pytest.approx(Fabric.bend * (1 + 199 * ramp), rel=1e-5)
    assert made.shrink == pytest.approx(0.05 + 0.15 * ramp, abs=1e-6)


def test_the_groups_hold_after_a_result_and_stay_as_they_were(character, ramp):
    skirt = character.garments[0]
    before, inputs = describe(skirt), read_inputs(character)
    assert_as_in_cloth(material(character), ramp)
    (note,) = [finding for finding in neural_drape.check() if finding.code == "cloth-settings"]
    assert note.object == "Skirt" and note.message.count('"Mine"') == 5 and "shrink of 0.05" in note.message
    drape(character)
    assert not skirt.modifiers["Cloth"].show_viewport and read_inputs(character) == inputs
    assert_as_in_cloth(material(character), ramp)
    neural_drape.remove()
    assert describe(skirt) == before
    skirt.modifiers["Cloth"].settings.bending_stiffness_max = 50
    assert read_inputs(character) != inputs


def test_a_pin_group_that_is_a_bones_too_is_read_as_it_was_painted(character):
    skirt, bone = character.garments[0], character.rig.data.bones[0].name
    band = np.arange(len(skirt.data.vertices)) < 24
    set_up_cloth(skirt, band, ["mass"], bone)
    drape(character)
    assert (group_weights(skirt, [bone])[bone] != band).any() and (material(character).pin == band).all()


def test_our_own_maps_and_shrink_win(character, ramp):
    skirt = character.garments[0]
    for name in ("drape_pin", "drape_bend"):
        paint(skirt, name, 1 - ramp)
    neural_drape.set_fabric(skirt, Fabric(shrink=0.2))
    made = material(character)
    assert made.pin == pytest.approx(1 - ramp) and made.shrink == pytest.approx(0.2 + 0.15 * ramp)
    assert made.bend == pytest.approx(Fabric.bend * Fabric.bend_painted ** (1 - ramp), rel=1e-5)
    assert list(mapped_fabric(skirt).from_cloth) == ["stretch", "shear", "shrink"]


def test_groups_that_do_nothing_in_cloth_are_not_taken(character):
    skirt, top = character.garments
    inputs = read_inputs(character)
    set_up_cloth(skirt, np.ones(len(skirt.data.vertices)), GROUPS[1:])
    set_up_cloth(top, np.zeros(1), bending_stiffness_max=9)
    assert read_inputs(character) == inputs


def test_extreme_values_give_a_fabric_that_can_be_stored(character):
    skirt = character.garments[0]
    weights = np.linspace(1, 0, len(skirt.data.vertices))
    set_up_cloth(skirt, weights, bending_stiffness=0, pin_stiffness=0, shrink_min=-3, shrink_max=1)
    mapped = mapped_fabric(skirt)
    neural_drape.set_fabric(skirt, mapped.fabric)
    assert all(weights.min() == 0 and weights.max() == 1 for weights in mapped.maps.values())


def test_painting_starts_from_cloth_and_looking_changes_nothing(character, ramp, enabled):
    skirt, ops = character.garments[0], bpy.ops.neural_drape
    for name in ("pin", "stretch", "shear", "bend", "shrink"):
        ops.map_paint(map=name)
    assert len(painted_maps(skirt)) == 5
    assert_as_in_cloth(material(character), ramp)
    skirt.vertex_groups["drape_bend"].add([0], 0.5, "REPLACE")
    ops.map_done()
    fabric = neural_drape.get_fabric(skirt)
    assert list(painted_maps(skirt)) == ["bend"] and (fabric.bend_painted, fabric.stretch_painted) == (200, 10)
    assert (group_weights(skirt, ["Mine"])["Mine"] == ramp).all()
    ops.map_clear(map="bend")
    assert_as_in_cloth(material(character), ramp)


@pytest.mark.parametrize("weight, stiffness", [(0.7, 1), (0.3, 4)])
def test_pins_and_shrink_match_what_blender_simulates(empty_scene, weight, stiffness):
    for _ in range(2):
        bpy.ops.mesh.primitive_grid_add(size=0.2)
    pinned, shrunk = empty_scene.objects
    weights = np.full(len(pinned.data.vertices), weight)
    set_up_cloth(pinned, weights, ["mass"], pin_stiffness=stiffness)
    set_up_cloth(shrunk, weights, ["shrink"], shrink_min=0.1, shrink_max=0.3).effector_weights.gravity = 0
    for frame in range(1, 40):
        empty_scene.frame_set(frame)
    held, small = (material_of(one.fabric, one.maps, len(weights)) for one in map(mapped_fabric, (pinned, shrunk)))
    sag = held.density * 9.81 / (PIN_STIFFNESS * held.pin**2)
    assert sag.mean() == pytest.approx(-shown(pinned)[:, 2].mean(), rel=0.25)
    assert 1 - small.shrink.mean() == pytest.approx(np.ptp(shown(shrunk)[:, 0]) / 0.2, abs=0.005)
