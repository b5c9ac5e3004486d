"""Bodies with modifiers and shape keys, and bodies whose mesh holds the clothes too."""

import bpy
import figures
import numpy as np
import pytest
from blender_figures import add_mesh, describe, outfit_of, paint, shown
from twins import FRAME, assert_same, body_error, dress, join

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.records.cloth_faces import cloth_of
from neural_drape.addon.scene.records.part import part_names


def heights(obj):
    return np.array([vertex.co.z for vertex in obj.data.vertices])


def add_mask(obj, name, hidden):
    paint(obj, name, hidden)
    mask = obj.modifiers.new(name, "MASK")
    mask.vertex_group, mask.invert_vertex_group = name, True


@pytest.fixture
def one_mesh(character):
    """The skirt is the material "Wool" and the vertex group "Skirt" of the body. Returns the twin's outfit."""
    (body,), (skirt, top) = character.bodies, character.garments
    bpy.data.objects.remove(top)
    character.garments.pop()
    twin = outfit_of(character)
    body.data.materials.append(bpy.data.materials.new("Skin"))
    skirt.data.materials.append(bpy.data.materials.new("Wool"))
    for name in ("Skirt", "hips", "spine"):
        paint(skirt, name, np.full(len(skirt.data.vertices), 0.5))
    join(body, skirt)
    return twin


def test_a_mask_hides_helpers_but_not_the_skin_under_clothes(character):
    twin, (body,) = outfit_of(character), character.bodies
    count = len(body.data.vertices)
    join(body, add_mesh("Helper", *figures.tube()))
    add_mask(body, "Helpers", np.arange(len(body.data.vertices)) >= count)
    add_mask(body, "Covered", np.abs(heights(body) - 1) < 0.4)
    assert_same(outfit_of(character), twin)
    assert find_character() == character
    assert all(modifier.show_viewport for modifier in body.modifiers)


def test_driven_shape_keys_and_modifiers_count(character):
    (body,) = character.bodies
    body.shape_key_add()
    wide = body.shape_key_add(name="Wide")
    for point in wide.data:
        point.co.x *= 1.1
    wide.driver_add("value").driver.expression = "0.6"
    body.modifiers.new("Puff", "DISPLACE").strength = 0.004
    body.modifiers.move(1, 0)
    assert body_error(character) < 1e-5
    body.modifiers.new("Fine", "SUBSURF")
    body.modifiers.new("Relax", "CORRECTIVE_SMOOTH")
    assert body_error(character) < 0.01


def test_a_modifier_that_moves_the_skin_over_time_is_named(character):
    wave = character.bodies[0].modifiers.new("Wobble", "DISPLACE")
    for frame, strength in ((3, 0), (12, 0.05)):
        wave.strength = strength
        wave.keyframe_insert("strength", frame=frame)
    (finding,) = [finding for finding in neural_drape.check() if finding.code == "not-linear"]
    assert "25 mm" in finding.message and '"Wobble"' in finding.message and finding.vertices


@pytest.mark.parametrize("garments", ["Body:Wool", "Body:Skirt", ["Body:Wool", "Body:Skirt"], None])
def test_a_part_reads_as_its_twin(one_mesh, garments):
    assert_same(outfit_of(find_character(garments=garments)), one_mesh)


def test_only_the_part_moves_and_remove_is_exact(one_mesh):
    character = find_character(garments="Body:Wool")
    (body,) = character.bodies
    cloth, before, bare = cloth_of(body).vertices, describe(body), shown(body, FRAME)
    (expected,) = dress(character)
    assert np.abs(shown(body, FRAME)[cloth] - expected).max() < 1e-4
    assert np.array_equal(np.delete(shown(body), cloth, 0), np.delete(bare, cloth, 0))
    assert find_character() == character
    assert_same(outfit_of(character), one_mesh)
    assert load_deformer(Character(character.rig, [], [body])).garments[0].drape.still.shape == expected.shape
    neural_drape.remove()
    assert describe(body) == before


@pytest.mark.slow
@pytest.mark.parametrize("split", [False, True])
def test_a_part_stays_sewn_to_the_skin(character, split):
    (body,) = character.bodies
    paint(body, "Vest", np.abs(heights(body) - 1.2) < 0.2)
    paint(body, "Hose", heights(body) < 0.6)
    if split:
        body.modifiers.new("Split", "EDGE_SPLIT").split_angle = 0
        with bpy.context.temp_override(object=body):
            bpy.ops.object.modifier_apply(modifier="Split")
    bare = shown(body, FRAME)
    dress(find_character("Body", "Body:Hose"))
    character = find_character("Body", "Body:Vest")
    assert [finding.code for finding in neural_drape.check("Body", "Body")].count("stale-result") == 1
    dress(character)
    cloth = cloth_of(body)
    moved = np.abs(shown(body, FRAME) - bare).max(axis=1) > 1e-6
    assert cloth.sewn.any() and np.array_equal(np.flatnonzero(moved), cloth.vertices[~cloth.sewn])
    assert np.array_equal(outfit_of(character).garments[0].material.influence == 0, cloth.sewn)


def test_parts_that_cannot_be(one_mesh):
    body = bpy.data.objects["Body"]
    with pytest.raises(DrapeError, match='"Body" has no vertex group or material "Silk".*"Skin", "Wool"'):
        find_character(garments="Body:Silk")
    body.vertex_groups.new(name="Empty")
    assert "holds no whole face" in neural_drape.check(garments="Body:Empty")[0].message
    assert "leaves no body" in neural_drape.check(garments=["Body:Skin", "Body:Wool"])[0].message
    assert part_names(body) == []
