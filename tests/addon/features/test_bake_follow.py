"""The Follow map and slider steer a bake, and nothing else."""

import bpy
import numpy as np
import pytest
from baking import FRAMES, stale, wobble_instead_of_simulating
from blender_figures import add_object, describe, outfit_of, paint, shown
from steering import add_hook, key

import neural_drape
from neural_drape.addon.common.mesh_arrays import group_weights
from neural_drape.addon.scene.read.inputs import read_inputs
from neural_drape.addon.scene.roles.detection import lone_body
from neural_drape.core.data import archive
from neural_drape.core.skinning.follow import find_follow_maps

ops = bpy.ops.neural_drape


@pytest.fixture
def runs(simulated, monkeypatch):
    return wobble_instead_of_simulating(monkeypatch)


@pytest.fixture
def skirt(character):
    return character.garments[0]


def ramp(garment):
    return np.linspace(0, 1, len(garment.data.vertices), dtype=np.float32)


def add_proximity(garment):
    paint(garment, "drape_follow", 1 + 0 * ramp(garment))
    near = garment.modifiers.new("Near", "VERTEX_WEIGHT_PROXIMITY")
    near.vertex_group, near.target, near.proximity_mode = "drape_follow", add_object("Hand", None), "GEOMETRY"
    near.proximity_geometry, near.min_dist, near.max_dist = {"VERTEX"}, 0, 2
    key(near.target, "location", {1: (0, 0, 1), 12: (1, 0, 1)})
    return near


def test_the_map_and_the_slider_are_read(runs, skirt):
    paint(skirt, "drape_follow", ramp(skirt))
    key(skirt.neural_drape, "follow", {1: -1, 12: 1})
    skirt.modifiers.new("Other", "VERTEX_WEIGHT_EDIT").vertex_group = skirt.vertex_groups[0].name
    neural_drape.bake()
    own, other = runs[0].job.shot.follows
    assert np.array_equal(own.painted, [ramp(skirt)]) and other.painted is None and other.amounts is None
    assert own.amounts.shape == (len(FRAMES),) and own.amounts[[0, -1]] == pytest.approx([-1, 1])


def test_a_modifier_animates_the_map(runs, skirt):
    paint(skirt, "drape_follow", ramp(skirt))
    mix = skirt.modifiers.new("Mix", "VERTEX_WEIGHT_MIX")
    mix.vertex_group_a, mix.default_weight_b, mix.mix_set = "drape_follow", 1, "ALL"
    skirt.modifiers.new("Smooth", "SUBSURF")
    skirt.modifiers.move(len(skirt.modifiers) - 1, 1)
    key(mix, "mask_constant", {1: 0, 12: 1})
    neural_drape.bake()
    painted = runs[0].job.shot.follows[0].painted
    assert len(painted) == len(FRAMES) and np.allclose(painted[0], ramp(skirt)) and np.allclose(painted[-1], 1)


def test_proximity_measures_from_the_skinned_cloth_whatever_is_shown(runs, skirt):
    near = add_proximity(skirt)
    objects = len(bpy.data.objects), len(bpy.data.meshes)
    neural_drape.bake()
    assert not stale() and (len(bpy.data.objects), len(bpy.data.meshes)) == objects
    near.target.delta_location.y = 0.05
    assert 'The Follow map or slider of "Skirt" changed' in stale()
    near.target.delta_location.y = 0
    skirt.show_only_shape_key, skirt.active_shape_key_index = True, 0
    distances = np.linalg.norm(shown(skirt, 12) - (1, 0, 1), axis=1)
    assert np.allclose(runs[0].job.shot.follows[0].painted[-1], distances / 2, atol=1e-4)


EDITS = {
    "painted": lambda skirt: paint(skirt, "drape_follow", [0.1]),
    "slider": lambda skirt: setattr(skirt.neural_drape, "follow", 0.01),
    "keyed": lambda skirt: key(skirt.neural_drape, "follow", {1: 0, 12: 1}),
    "driven": lambda skirt: setattr(skirt.neural_drape.driver_add("follow").driver, "expression", "frame / 20"),
    "modified": lambda skirt: key(add_proximity(skirt), "max_dist", {1: 1, 12: 2}),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_outdates_the_bake_and_nothing_else(character, runs, skirt, edit):
    neural_drape.bake()
    inputs = read_inputs(character)
    EDITS[edit](skirt)
    assert 'The Follow map or slider of "Skirt" changed' in stale() and read_inputs(character) == inputs
    neural_drape.rebake()
    assert not stale()
    before, after = ((archive.dumps(run.job.outfit.garments[0]), archive.dumps(run.job.deformer)) for run in runs)
    assert before == after  # which is what the learned motion is checked against


def test_a_keyed_hook_does_not_outdate_the_drape_and_a_keyed_place_counts_as_before(simulated, skirt):
    inputs = read_inputs(simulated)
    key(add_hook(skirt), "strength", {1: 0, 12: 1})
    assert read_inputs(simulated) == inputs
    skirt.keyframe_insert("location")
    assert read_inputs(simulated) != inputs


def test_the_map_is_not_taken_for_skin_weights(character, skirt):
    bpy.data.objects.remove(character.bodies[0])
    skirt.parent = character.rig
    paint(skirt, "drape_follow", ramp(skirt))
    assert lone_body(character.rig, []) == []
    paint(skirt, "head", ramp(skirt))
    assert lone_body(character.rig, []) == [skirt]


def test_painting_starts_from_the_automatic_map_and_leaving_changes_nothing(enabled, engine_here, simulated):
    top = simulated.garments[1]
    ops.outfit_pick(mesh="Top")
    before, automatic = describe(top), find_follow_maps(outfit_of(simulated)).garments[1]

    def weights():
        return group_weights(top, ["drape_follow"])["drape_follow"]

    ops.map_paint(map="follow")
    assert top.mode == "WEIGHT_PAINT" and automatic.max() > 0.4 and np.allclose(weights(), automatic)
    paint(top, "drape_follow", [0.9])
    ops.map_clear(map="follow")
    assert np.allclose(weights(), automatic)
    ops.map_done()
    assert describe(top) == before
    for vertex in top.data.vertices:
        vertex.select = vertex.index < 5
    ops.map_fill(map="follow")
    assert (weights()[:5] == 1).all() and np.allclose(weights()[5:], automatic[5:])
    ops.map_clear(map="follow")
    assert "drape_follow" not in top.vertex_groups
