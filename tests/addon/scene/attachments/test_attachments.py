"""Belts, buttons and the like ride on the cloth under them, and come back as they were."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from baking import wobble_instead_of_simulating
from blender_figures import LAST_FRAME, add_mesh, add_object, describe, outfit_of, paint, reopen, shown, triangles
from mathutils import Matrix
from random_deformers import random_deformer
from scipy.spatial.distance import pdist

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.mesh_arrays import basis_of, group_weights
from neural_drape.addon.scene.attachments import following as writer
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.records.following import ATTACHED
from neural_drape.addon.scene.records.result import has_result
from neural_drape.addon.scene.records.roles import store_roles
from neural_drape.addon.scene.records.setup import save_character
from neural_drape.addon.scene.records.shape_keys import following_key_names
from neural_drape.addon.scene.results import write_deformer
from neural_drape.addon.scene.write.muting import show_before, strength_key
from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.roles import Role

CUBE = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
CUBE_FACES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
RIGGINGS = ["bare", "skinned", "on a bone", "through an empty"]


def add_trim(character, name="Trim"):
    """A copy of the skirt, whose vertices must therefore stay on the skirt's."""
    skirt = character.garments[0]
    return add_mesh(name, basis_of(skirt.data), triangles(skirt))


def rig_up(obj, rig, rigging):
    """Leaves it where it is at rest."""
    first, second = (bone.name for bone in rig.data.bones[:2])
    if rigging == "skinned":
        share = np.linspace(0.1, 0.9, len(obj.data.vertices))
        paint(obj, first, share)
        paint(obj, second, 1 - share)
        obj.modifiers.new("Armature", "ARMATURE").object = rig
    elif rigging != "bare":
        child = obj
        if rigging == "through an empty":
            child = obj.parent = add_object("Socket", None)
        bone = rig.data.bones[second]
        child.parent, child.parent_type, child.parent_bone = rig, "BONE", second
        child.matrix_parent_inverse = (bone.matrix_local @ Matrix.Translation((0, bone.length, 0))).inverted()
    return obj


def write(character, attachments, deformer=None, seed=0):
    deformer = deformer or random_deformer(outfit_of(character), seed)
    character.attachments = list(attachments)
    notes = write_deformer(character, deformer)
    save_character(character)
    bpy.context.scene.frame_end = LAST_FRAME
    return notes


def gap(name="Trim", frame=7):
    return np.abs(shown(bpy.data.objects[name], frame) - shown(bpy.data.objects["Skirt"])).max()


def test_it_follows_strength_before_and_after_and_plays_with_scripts_off(character, tmp_path):
    trim = rig_up(add_trim(character), character.rig, "skinned")
    trim.data.transform(Matrix.Scale(0.5, 4))
    trim.scale = (2, 2, 2)
    assert write(character, [trim]) == [] and not has_result(trim)
    assert gap() < 1e-4
    after = shown(trim)
    for change in (
        lambda: show_before(character.garments, True),
        lambda: show_before(character.garments, False),
        lambda: setattr(strength_key(character.garments[0]), "value", 0.4),
    ):
        change()
        assert gap(frame=None) < 1e-4 < np.abs(shown(trim) - after).max()
        after = shown(trim)
    assert all(curve.driver.is_simple_expression for curve in trim.data.shape_keys.animation_data.drivers)
    reopen(tmp_path / "saved.blend")
    assert gap(frame=2) < 1e-4 and gap(frame=11) < 1e-4


@pytest.mark.parametrize("rigging", RIGGINGS)
def test_a_button_turns_with_the_cloth_in_one_piece_and_is_restored(character, rigging):
    skirt = character.garments[0]
    face = triangles(skirt)[len(triangles(skirt)) // 4]
    corners = basis_of(skirt.data)[face].mean(axis=0) + 0.01 * CUBE
    split = add_mesh("Button", corners[CUBE_FACES.ravel()], np.arange(24).reshape(6, 4))
    button = rig_up(split, character.rig, rigging)
    before, deformer = describe(button), random_deformer(outfit_of(character))
    result, turn = deformer.garments[0], np.array(Matrix.Rotation(0.1, 3, "X"))
    result.skin = Skin(np.full((len(result.drape.still), 1), 3), np.ones((len(result.drape.still), 1), np.float32))
    result.drape.still, result.drape.keys = basis_of(skirt.data) @ (turn - np.eye(3)).T, 0 * result.drape.keys
    for _ in range(2):
        write(character, [button], deformer)
    assert following_key_names(button) == {"Drape Follow Skirt: Neural Drape"}
    posed = np.vstack([shown(button, 7), shown(skirt)[[0, 40, 100]]])
    at_rest = np.vstack([basis_of(button.data), basis_of(skirt.data)[[0, 40, 100]]])
    assert np.abs(pdist(posed) - pdist(at_rest)).max() < 3e-4
    write(character, [button], seed=1)
    assert len({tuple(column) for column in np.array(list(weights(button).values())).T.round(5)}) == 1
    neural_drape.remove()
    assert describe(button) == before


def weights(obj):
    return group_weights(obj, obj.vertex_groups.keys())


@pytest.mark.parametrize("rigging", RIGGINGS[1:])
def test_on_cloth_that_is_as_the_artist_had_it_nothing_changes(character, rigging):
    skirt, deformer = character.garments[0], random_deformer(outfit_of(character))
    result = deformer.garments[0]
    for name, column in zip(deformer.bone_names, result.skin.dense(len(deformer.bone_names)).T, strict=True):
        paint(skirt, name, column)
    skirt.modifiers.new("Armature", "ARMATURE").object = character.rig
    result.drape.still[:], result.drape.keys[:] = 0, 0
    trim = rig_up(add_trim(character), character.rig, rigging)
    before = describe(trim)
    write(character, [trim], deformer)
    assert describe(trim) == before

    result.drape.still[:5] = 0.02
    write(character, [trim], deformer)
    assert following_key_names(trim)
    assert all(describe(trim)[part] == before[part] for part in ("weights", "parent", "modifiers"))


def test_the_other_faces_of_a_body_keep_their_place_and_later_work(character):
    (body,), trim = character.bodies, add_trim(character)
    count, faces = len(body.data.vertices), len(body.data.polygons)
    deformer = random_deformer(outfit_of(character))
    with bpy.context.temp_override(active_object=body, selected_editable_objects=[body, trim]):
        bpy.ops.object.join()
    store_roles(body, np.where(np.arange(len(body.data.polygons)) < faces, Role.BODY, Role.ATTACHMENT))
    before, posed = describe(body), shown(body, 7)
    write(character, [body], deformer)
    assert np.abs(shown(body, 7)[count:] - shown(character.garments[0])).max() < 1e-4
    assert np.array_equal(shown(body)[:count], posed[:count])
    assert describe(body)["weights"][:count] == before["weights"][:count]
    body.vertex_groups[0].add([0], 0.25, "REPLACE")
    before["weights"][0][0] = 0.25
    neural_drape.remove()
    assert describe(body) == before


def test_it_follows_the_bake_that_is_shown(character, monkeypatch, tmp_path):
    trim = add_trim(character)
    write(character, [trim])
    live, keys = shown(trim, 7), following_key_names(trim)
    wobble_instead_of_simulating(monkeypatch)
    for _ in range(2):
        neural_drape.bake(name="Shot")
    assert gap() < 1e-4 and np.abs(shown(trim) - live).max() > 0.01
    assert not any("Bake 1." in name for name in following_key_names(trim))
    neural_drape.show_bake(None)
    assert np.abs(shown(trim) - live).max() < 1e-5
    neural_drape.free_bake("Shot")
    assert following_key_names(trim) == keys
    neural_drape.bake(output="cache", cache_folder=tmp_path)
    assert "point cache" in writer.update_attachments(character.rig)[0]


@pytest.mark.slow
def test_it_follows_a_fit_a_draped_pose_and_plain_skinning(character, engine_here):
    (body,), trim = character.bodies, add_trim(character)
    body.shape_key_add(name="Basis")
    wide = body.shape_key_add(name="Wide")
    wide.points.foreach_set("co", (basis_of(body.data) * np.float32([1.2, 1.2, 1])).ravel())
    wide.value = 0
    keyed = add_trim(character, "Keyed")
    keyed.shape_key_add(name="Basis")
    own = keyed.shape_key_add(name="Wide")
    own.points.foreach_set("co", (basis_of(keyed.data) + np.float32(0.01)).ravel())
    own.value = 0  # from Blender 5 on, a new key starts at 1
    save_character(Character(character.rig, attachments=[trim, keyed]))
    neural_drape.fit(body, character.garments, steps=2)
    assert following_key_names(trim) - following_key_names(keyed) == {"Drape Follow Skirt: Drape Fit 1 (Wide)"}
    narrow, wide.value = shown(trim, 7), 1
    assert gap() < 1e-4 and np.abs(shown(trim) - narrow).max() > 0.01
    neural_drape.remove_fit()
    assert not following_key_names(trim)
    neural_drape.drape_pose()
    assert gap() < 1e-4 and following_key_names(trim)
    neural_drape.skin()
    assert gap() < 1e-4 and trim.data.shape_keys is None


def test_it_is_restored_with_its_own_garment_or_once_it_is_no_attachment(character):
    trim = rig_up(add_trim(character), character.rig, "skinned")
    trim.shape_key_add(name="Basis")
    trim.shape_key_add(name="Own").driver_add("value").driver.expression = "0"
    before = describe(trim)
    write(character, [trim])
    neural_drape.remove("Top")
    assert gap() < 1e-4
    write(character, [trim])
    neural_drape.remove("Skirt")
    assert describe(trim) == before
    write(character, [trim])
    write(character, [])
    assert describe(trim) == before
    write(character, [trim])
    write(replace(character, garments=[*character.garments, trim]), [])
    neural_drape.remove()
    assert describe(trim) == before


def test_renamed_bones_get_their_weights_back(character):
    trim = rig_up(add_trim(character), character.rig, "skinned")
    before = describe(trim)
    write(character, [trim])
    character.rig.data.bones[0].name = before["groups"][0] = "renamed"
    neural_drape.remove()
    assert describe(trim) == before


@pytest.mark.parametrize("kind", ["own", "shared", "mirrored"])
@pytest.mark.parametrize("has_earlier", [False, True])
def test_a_failed_write_changes_nothing_and_a_working_copy_is_given_back(character, monkeypatch, kind, has_earlier):
    trim = rig_up(add_trim(character), character.rig, "on a bone")
    mesh = trim.data
    if kind == "shared":
        add_object("Twin", mesh)
    elif kind == "mirrored":
        trim.modifiers.new("Mirror", "MIRROR")
    first, objects = describe(trim), [trim, *character.garments]
    if has_earlier:
        write(character, [trim])
        assert following_key_names(trim) and (trim.data == mesh) == (kind == "own")
    before, posed, meshes = [describe(obj) for obj in objects], shown(trim, 7), len(bpy.data.meshes)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(writer, "set_driven_keys", lambda *_: 1 / 0)
        write(character, [trim], seed=1)
    assert [describe(obj) for obj in objects] == before and len(bpy.data.meshes) == meshes
    assert np.abs(shown(trim, 7) - posed).max() < 1e-6
    write(character, [trim], seed=2)
    neural_drape.remove()
    assert describe(trim) == first and trim.data == mesh and len(bpy.data.meshes) == 4


def test_what_cannot_follow_is_named_and_stays(character):
    bound, flat, carrier = (add_trim(character, name) for name in ("Bound", "Flat", "Carrier"))
    bound.modifiers.new("Wrap", "SURFACE_DEFORM")
    flat.scale.z = 0
    sword = add_object("Sword", None)
    sword.parent = rig_up(carrier, character.rig, "on a bone")
    before = [describe(bound), describe(flat)]
    notes = "".join(write(character, [bound, flat, carrier]))
    assert all(words in notes for words in ('"Wrap"', '"Flat" is scaled to zero', 'carries "Sword"'))
    assert [describe(bound), describe(flat)] == before
    assert carrier.parent_type == "BONE" and following_key_names(carrier)


def test_long_names_stay_apart(character):
    character.garments[0].name = "ü" * 30
    trim = add_trim(character)
    write(character, [trim])
    assert np.abs(shown(trim, 7) - shown(character.garments[0])).max() < 1e-4


@pytest.mark.parametrize(("entry", "value", "message"), [("version", 2, "newer"), ("earlier", 1, "damaged")])
def test_a_record_that_cannot_be_read_is_refused_before_anything_changes(character, entry, value, message):
    trim = add_trim(character)
    write(character, [trim])
    del trim[ATTACHED.name][entry]
    trim[ATTACHED.name][entry] = value
    with pytest.raises(DrapeError, match=f'"Trim".*{message}'):
        neural_drape.remove()
    assert all(map(has_result, character.garments))
