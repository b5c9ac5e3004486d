"""Results are stored, read back, taken back and removed without loss."""

import bpy
import numpy as np
import pytest
from blender_figures import add_object, describe, outfit_of, paint, reopen
from random_deformers import random_deformer

from neural_drape import DrapeError, remove
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.results import write_deformer


def dress(character, seed=0):
    deformer = random_deformer(outfit_of(character), seed)
    write_deformer(character, deformer)
    return deformer


def add_artists_work(garment, rig):
    ramp = np.linspace(0, 1, len(garment.data.vertices))
    for name, weights in (("hips", ramp), ("notes", ramp**2), ("head", 1 - ramp)):
        paint(garment, name, weights)
    garment.modifiers.new("Thick", "SOLIDIFY")
    armature = garment.modifiers.new("Mine", "ARMATURE")
    armature.object, armature.use_deform_preserve_volume, armature.vertex_group = rig, True, "notes"
    garment.modifiers.new("Wrap", "SURFACE_DEFORM")
    garment.parent = add_object("Hanger", None)
    garment.matrix_parent_inverse.translation = (0, 0.01, 0)
    garment.shape_key_add()
    flare = garment.shape_key_add(name="Flare")
    flare.data[0].co.x += 0.1
    flare.driver_add("value").driver.expression = "frame/20"
    garment.active_shape_key_index = 1


def test_remove_restores_exactly(character, tmp_path):
    add_artists_work(character.garments[0], character.rig)
    before = [describe(garment) for garment in character.garments]
    dress(character)
    dress(character, seed=1)
    assert [describe(garment) for garment in character.garments] != before
    reopen(tmp_path / "dressed.blend")
    remove()
    assert [describe(bpy.data.objects[name]) for name in ("Skirt", "Top")] == before


def test_remove_keeps_what_the_artist_added_later(character):
    skirt = character.garments[0]
    dress(character)
    skirt.shape_key_add(name="Later", from_mix=False)
    skirt.vertex_groups.new(name="later")
    remove("Skirt")
    assert skirt.data.shape_keys.key_blocks.keys() == ["Basis", "Later"]
    assert skirt.vertex_groups.keys() == ["later"]


def test_remove_fits_earlier_weights_to_an_edited_mesh(character):
    import bmesh  # exists only once bpy is imported

    skirt = character.garments[0]
    paint(skirt, "hips", np.array([vertex.co.z / 2 for vertex in skirt.data.vertices]))
    dress(character)
    mesh = bmesh.new()
    mesh.from_mesh(skirt.data)
    bmesh.ops.delete(mesh, geom=list(mesh.verts)[:30])
    mesh.to_mesh(skirt.data)
    remove(skirt)
    assert [skirt.vertex_groups["hips"].weight(v.index) for v in skirt.data.vertices] == pytest.approx(
        [v.co.z / 2 for v in skirt.data.vertices]
    )


@pytest.mark.parametrize("dressed_before", [False, True])
def test_a_failed_write_changes_nothing(character, dressed_before):
    add_artists_work(character.garments[0], character.rig)
    earlier = dress(character) if dressed_before else None
    before = [describe(garment) for garment in character.garments]
    deformer = random_deformer(outfit_of(character), seed=1, widths=(4, 9))
    deformer.garments[1].drape.network.layers[-1].weights[-1] = 1e40  # fails at the very last driver
    with pytest.raises(DrapeError, match='"Top" has weights too large'):
        write_deformer(character, deformer)
    assert [describe(garment) for garment in character.garments] == before
    if earlier:
        loaded = load_deformer(character)
        assert np.array_equal(loaded.garments[0].skin.weights, earlier.garments[0].skin.weights)


def test_model_reads_back_and_turns_with_the_rig(character, tmp_path):
    written = dress(character)
    character.rig.rotation_euler.z = np.pi
    reopen(tmp_path / "dressed.blend")
    loaded = load_deformer(Character(bpy.data.objects["Rig"], [], [bpy.data.objects["Skirt"], bpy.data.objects["Top"]]))
    assert loaded.bone_names == written.bone_names
    for one, other in zip(loaded.garments, written.garments, strict=True):
        assert np.array_equal(one.skin.bones, other.skin.bones)
        assert np.array_equal(one.drape.network.features, other.drape.network.features)
        assert np.array_equal(one.drape.network.layers[1].weights, other.drape.network.layers[1].weights)
        assert np.allclose(one.drape.keys, other.drape.keys * [-1, -1, 1], atol=1e-6)
        assert np.allclose(one.drape.still, other.drape.still * [-1, -1, 1], atol=1e-6)


def move_a_vertex(garment):
    garment.data.shape_keys.reference_key.data[0].co.z += 0.01


def damage(garment):
    garment["neural_drape_result"]["model"] = b"not a model"


def make_newer(garment):
    garment["neural_drape_result"]["version"] += 1


def delete_a_key(garment):
    garment.shape_key_remove(garment.data.shape_keys.key_blocks[-1])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(move_a_vertex, "edited"), (damage, "damaged"), (make_newer, "newer"), (delete_a_key, "deleted")],
)
def test_an_unusable_model_is_explained(character, spoil, message):
    dress(character)
    spoil(character.garments[0])
    with pytest.raises(DrapeError, match=f'"Skirt".*{message}'):
        load_deformer(character)


@pytest.mark.parametrize("spoil", [damage, delete_a_key])
def test_an_unusable_model_can_be_removed(character, spoil):
    before = describe(character.garments[0])
    dress(character)
    spoil(character.garments[0])
    remove()
    assert describe(character.garments[0]) == before


def test_automatic_pins_count_as_painted_once_edited(character):
    skirt = character.garments[0]
    dress(character)
    automatic = dress(character, seed=1).garments[0].automatic_pin
    assert outfit_of(character).garments[0].material.pin is None
    skirt.vertex_groups["drape_pin"].add([0], 0.123, "REPLACE")
    dress(character, seed=2)
    remove()
    assert outfit_of(character).garments[0].material.pin == pytest.approx([0.123, *automatic[1:]], abs=1e-6)
