"""Garments with modifiers, shape keys, parents and meshes that are not theirs alone."""

import bpy  # it provides bmesh

# isort: split
import bmesh
import numpy as np
import pytest
from blender_figures import add_object, describe, outfit_of, paint, reopen, shown
from mathutils import Matrix
from random_deformers import random_deformer
from twins import FRAME, assert_same, dress, playback_error, volume

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.mirror import garment_fingerprint
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.results import write_deformer


def edit(obj, change):
    geometry = bmesh.new()
    geometry.from_mesh(obj.data)
    change(geometry)
    geometry.to_mesh(obj.data)
    geometry.free()


def add_flare(skirt):
    """A driven shape key of the artist's."""
    skirt.shape_key_add(name="Basis")
    flare = skirt.shape_key_add(name="Flare")
    for point in flare.data:
        point.co.xy *= 1.2
    flare.driver_add("value").driver.expression = "0.5"


@pytest.fixture
def mirrored(character):
    """Half a skirt with a shape key, a painted map and a Mirror modifier. Returns the twin's outfit."""
    skirt = character.garments[0]
    add_flare(skirt)
    paint(skirt, "drape_bend", np.array([vertex.co.z < 0.8 for vertex in skirt.data.vertices]))
    twin = outfit_of(character)
    edit(skirt, lambda mesh: bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.co.x < -1e-4]))
    skirt.data.uv_layers.new()
    skirt.modifiers.new("Mirror", "MIRROR")
    return twin


def test_a_mirrored_garment_reads_whole(character, mirrored):
    meshes, read, twin = len(bpy.data.meshes), outfit_of(character).garments[0], mirrored.garments[0]
    distances = np.linalg.norm(read.positions[:, None] - twin.positions, axis=2)
    assert len(read.positions) == len(twin.positions) and distances.min(axis=0).max() < 1e-5
    assert np.allclose(read.material.bend, twin.material.bend[distances.argmin(axis=1)])
    assert volume(read) == pytest.approx(volume(twin), rel=1e-3)
    assert len(bpy.data.meshes) == meshes


def test_a_mirrored_garment_drapes_each_side_and_comes_back(character, mirrored, tmp_path):
    skirt = character.garments[0]
    before, mesh, fingerprint = describe(skirt), skirt.data.name, garment_fingerprint(skirt)
    dress(character, seed=1)
    assert playback_error(character) < 1e-4 and garment_fingerprint(skirt) == fingerprint
    reopen(tmp_path / "mirrored.blend")
    neural_drape.remove(["Skirt", "Top"])
    skirt = bpy.data.objects["Skirt"]
    assert describe(skirt) == before and skirt.data.name == mesh and len(bpy.data.meshes) == 3


def test_work_on_the_copy_is_kept(character, mirrored):
    dress(character)
    skirt = character.garments[0]
    skirt.data.uv_layers[0].uv[0].vector = (0.25, 0.75)
    neural_drape.remove()
    assert skirt.data.uv_layers[0].uv[0].vector[:] == (0.25, 0.75)
    assert len(shown(skirt)) == len(mirrored.garments[0].positions)


def test_a_failed_write_gives_the_mesh_back(character, mirrored):
    before, deformer = describe(character.garments[0]), random_deformer(outfit_of(character))
    deformer.garments[1].drape.still[0] = np.nan
    with pytest.raises(DrapeError, match='does not fit "Top"'):
        write_deformer(character, deformer)
    assert describe(character.garments[0]) == before and len(bpy.data.meshes) == 3


def test_a_shared_mesh_is_left_alone(character):
    skirt = character.garments[0]
    spare = add_object("Spare", skirt.data)
    before = describe(spare)
    assert playback_error(character) < 1e-4
    assert describe(spare) == before
    neural_drape.remove()
    assert skirt.data == spare.data


def test_solidify_and_subdivision_follow_the_drape(character):
    twin, skirt = outfit_of(character), character.garments[0]
    skirt.modifiers.new("Fine", "SUBSURF").subdivision_type = "SIMPLE"
    skirt.modifiers.new("Thick", "SOLIDIFY").thickness = 1e-4
    assert_same(outfit_of(character), twin)
    expected = dress(character)[0]
    assert len(shown(skirt, FRAME)) > 4 * len(expected)
    assert np.abs(shown(skirt)[: len(expected)] - expected).max() < 5e-4


def test_the_artists_keys_drivers_and_weights_survive(character):
    skirt = character.garments[0]
    add_flare(skirt)
    for name in ("Wind", "hips"):
        paint(skirt, name, np.linspace(0, 1, len(skirt.data.vertices)))
    before = describe(skirt)
    assert playback_error(character) < 1e-4
    during = describe(skirt)
    assert during["keys"][:2] == before["keys"] and before["drivers"][2][0] in during["drivers"][2]
    assert [row.get(0) for row in during["weights"]] == [row.get(0) for row in before["weights"]]
    neural_drape.remove()
    assert describe(skirt) == before


def test_a_garment_parented_to_a_bone(character):
    twin, top, bone = outfit_of(character), character.garments[1], character.rig.data.bones["chest"]
    top.parent, top.parent_type, top.parent_bone = character.rig, "BONE", "chest"
    top.matrix_parent_inverse = (bone.matrix_local @ Matrix.Translation((0, bone.length, 0))).inverted()
    before = describe(top)
    assert_same(outfit_of(character), twin)
    assert find_character() == character and playback_error(character) < 1e-4
    neural_drape.remove()
    assert describe(top) == before


def test_an_edit_after_training_is_noticed(character):
    dress(character)
    skirt = character.garments[0]
    edit(skirt, lambda mesh: bmesh.ops.poke(mesh, faces=mesh.faces[:5]))
    with pytest.raises(DrapeError, match='"Skirt" was edited'):
        load_deformer(character)
    assert [finding.object for finding in neural_drape.check() if finding.code == "stale-result"] == ["Skirt"]
    assert playback_error(character) < 1e-4


@pytest.mark.parametrize(
    ("named", "typed"), [("Jupe e\u0301te\u0301", "Jupe été"), ("Jupe été", "Jupe e\u0301te\u0301")]
)
def test_an_accent_is_the_same_however_it_is_encoded(character, named, typed):
    skirt = character.garments[0]
    skirt.name = named
    assert find_character("Body", typed).garments == find_character("Body", f"{typed}:").garments == [skirt]
