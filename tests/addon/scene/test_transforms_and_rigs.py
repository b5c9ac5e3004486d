"""However a character is placed and rigged, the engine sees what Blender shows, and the result plays back."""

import bpy
import figures
import numpy as np
import pytest
from blender_figures import add_mesh, add_object, outfit_of, paint, reopen, shown
from mathutils import Matrix
from twins import FRAME, assert_same, body_error, dress, playback_error

import neural_drape
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.motion import read_clips
from neural_drape.addon.scene.records.setup import save_character
from neural_drape.addon.scene.results import write_deformer
from neural_drape.core.data.deformer import Deformer, GarmentDeformer
from neural_drape.core.data.lbs import Skin

Y_UP = Matrix.Rotation(np.pi / 2, 4, "X")
STRETCHED = Matrix.Diagonal((0.5, 2, 3, 1))
MIRRORED = Matrix.Diagonal((-1, 1, 1, 1))


def unapply(obj, matrix):
    """Move a transform from the mesh to the object, which leaves it looking the same."""
    obj.data.transform(matrix.inverted())
    if matrix.is_negative:
        obj.data.flip_normals()
    obj.matrix_basis = matrix


def codes():
    return {finding.code for finding in neural_drape.check()}


@pytest.mark.parametrize("matrix", [Matrix.Scale(0.01, 4), Matrix.Scale(100, 4), Y_UP @ Matrix.Scale(0.01, 4)])
def test_an_imported_character(character, matrix):
    twin = outfit_of(character)
    (clean,) = read_clips(character.rig, twin.skeleton)
    for obj in (character.rig, *character.bodies, *character.garments):
        obj.data.transform(matrix.inverted())
        obj.matrix_basis = Matrix() if obj.parent else matrix
    outfit = outfit_of(character)
    assert_same(outfit, twin)
    assert np.abs(read_clips(character.rig, outfit.skeleton)[0].matrices - clean.matrices).max() < 1e-3
    assert playback_error(character) < 1e-4


@pytest.mark.parametrize("matrix", [STRETCHED, MIRRORED, Y_UP @ MIRRORED @ STRETCHED])
def test_meshes_with_unapplied_transforms_and_parent_inverses(character, matrix):
    twin = outfit_of(character)
    holder = add_object("Holder", None)
    holder.matrix_basis = Matrix.Translation((1, 2, 3)) @ STRETCHED
    for obj in (*character.bodies, *character.garments):
        unapply(obj, matrix)
    character.garments[0].parent = holder
    character.garments[0].matrix_parent_inverse = holder.matrix_basis.inverted()
    assert_same(outfit_of(character), twin)
    assert find_character() == character
    assert playback_error(character) < 1e-4


@pytest.mark.parametrize("matrix", [STRETCHED, MIRRORED, Matrix.Scale(12, 4), Matrix.Scale(0.08, 4)])
def test_a_character_scaled_as_a_whole(character, matrix):
    twin = outfit_of(character)
    for obj in (character.rig, *character.garments):
        obj.matrix_basis = matrix
    assert np.allclose(outfit_of(character).body.positions, twin.body.positions * np.diag(matrix)[:3], atol=1e-4)
    assert find_character() == character and "size" not in codes()
    assert body_error(character) < 1e-4 and playback_error(character) < 2e-4


def test_a_scene_in_centimetres(character):
    twin = outfit_of(character)
    for obj in (character.rig, *character.bodies, *character.garments):
        obj.data.transform(Matrix.Scale(100, 4))
    assert "size" in codes()
    bpy.context.scene.unit_settings.scale_length = 0.01
    assert "size" not in codes()
    assert_same(outfit_of(character), twin)
    assert playback_error(character) < 1e-4


def test_far_from_the_origin(character):
    twin = outfit_of(character)
    for obj in (character.rig, *character.garments):
        obj.location = (20_000, -5_000, 0)
    outfit = outfit_of(character)
    shift = outfit.skeleton.origin - (20_000, -5_000, 0)
    assert np.abs(outfit.garments[0].positions + shift - twin.garments[0].positions).max() < 1e-6
    assert playback_error(character) < 1e-2  # Blender's own precision out there


def test_lying_down_is_reported(character):
    assert "lying" not in codes()
    for obj in (character.rig, *character.garments):
        obj.matrix_basis = Y_UP
    assert "lying" in codes()


def test_rest_position_and_no_action(character):
    twin = outfit_of(character)
    (clean,) = read_clips(character.rig, twin.skeleton)
    character.rig.data.pose_position = "REST"
    assert np.array_equal(read_clips(character.rig, twin.skeleton)[0].matrices, clean.matrices)
    assert codes() >= {"rest-position"} and character.rig.data.pose_position == "REST"
    character.rig.data.pose_position = "POSE"
    bpy.data.actions.remove(character.rig.animation_data.action)
    assert_same(outfit_of(character), twin)
    assert read_clips(character.rig, twin.skeleton) == [] and "no-action" in codes()
    assert playback_error(character) < 1e-4


def test_250_bones_with_animated_scale(character):
    rig, (body,) = character.rig, character.bodies
    bpy.ops.object.mode_set(mode="EDIT")
    bones = rig.data.edit_bones
    while len(bones) < 250:
        parent, bone = bones[len(bones) // 2], bones.new("twist")
        bone.head, bone.tail, bone.parent = parent.center, parent.tail, parent
    bpy.ops.object.mode_set(mode="OBJECT")
    paint(body, "twist.200", np.arange(len(body.data.vertices)) % 2)
    rig.pose.bones["spine"].scale = (1.3, 0.8, 1.1)
    rig.pose.bones["spine"].keyframe_insert("scale", frame=FRAME)
    assert body_error(character) < 1e-5 and playback_error(character) < 1e-4


def test_names_stay_text(character, tmp_path):
    names = ["mixamorig:Hips", "Bip01 L Thigh", 'a"].x+print(1)#', "back\\slash'[0]", "腕.左", "ذراع"]
    for bone, name in zip(character.rig.data.bones, names, strict=False):
        bone.name = name
    character.rig.name, character.garments[0].name = 'R"ig\\', 'スカート:"1"'
    expected = dress(find_character("Body", ['スカート:"1"']))[0]
    reopen(tmp_path / "names.blend")
    skirt = bpy.data.objects['スカート:"1"']
    assert np.abs(shown(skirt, FRAME) - expected).max() < 1e-4
    assert all(curve.driver.is_simple_expression for curve in skirt.animation_data.drivers)


def test_a_generated_rigify_rig(empty_scene):
    bpy.ops.preferences.addon_enable(module="rigify")
    try:
        bpy.ops.object.armature_basic_human_metarig_add()
        bpy.ops.pose.rigify_generate()
    finally:
        bpy.ops.preferences.addon_disable(module="rigify")
    rig = bpy.data.objects["rig"]
    body = add_mesh("Body", *figures.tube((0.1, 0, 1.05), (0.1, 0, 0.1), 0.07, 0.05, closed=True))
    upper = np.array([vertex.co.z > 0.55 for vertex in body.data.vertices])
    paint(body, "DEF-thigh.L.001", upper)
    paint(body, "DEF-shin.L", ~upper)
    body.modifiers.new("Armature", "ARMATURE").object = rig
    character = Character(rig, [body], [add_mesh("Sock", *figures.tube((0.1, 0, 0.9), (0.1, 0, 0.2), 0.08, 0.07))])
    foot = rig.pose.bones["foot_ik.L"]
    foot.location = (0, -0.2, 0.3)
    foot.keyframe_insert("location", frame=FRAME)

    skeleton = outfit_of(character).skeleton
    parents = {name: skeleton.names[up] for name, up in zip(skeleton.names, skeleton.parents, strict=True) if up >= 0}
    assert set(skeleton.names) - set(parents) == {"DEF-spine"}
    assert (skeleton.parents < np.arange(len(skeleton.names))).all()
    found = [parents[f"DEF-{name}.L"] for name in ("thigh", "shoulder", "upper_arm")]
    assert found == ["DEF-spine", "DEF-spine.003", "DEF-shoulder.L"]
    for bone in rig.data.bones:
        bone.bbone_segments = 1
    assert body_error(character) < 1e-4 and playback_error(character) < 1e-4


def bend_the_spine(character):
    for name in ("hips", "spine", "chest"):
        bone = character.rig.data.bones[name]
        bone.bbone_segments = 8
        character.rig.pose.bones[name].bbone_curveinx = 0.05


def preserve_volume(character):
    character.bodies[0].modifiers["Armature"].use_deform_preserve_volume = True


@pytest.mark.parametrize(("change", "cause"), [(bend_the_spine, "bendy bones"), (preserve_volume, "Preserve Volume")])
def test_skin_tight_cloth_stays_on_skin_that_is_not_linear(character, change, cause):
    rig, (body,) = character.rig, character.bodies
    outfit = outfit_of(character)
    tights = add_mesh("Tights", outfit.body.positions, outfit.body.triangles)
    for frame in (1, FRAME):
        rig.pose.bones["spine"].rotation_euler = (0.8, 1.0, 0)
        rig.pose.bones["spine"].keyframe_insert("rotation_euler", frame=frame)
    assert "not-linear" not in codes_of(character)
    change(character)
    assert body_error(character) > 0.005
    assert cause in codes_of(character)["not-linear"]
    skin = Skin(outfit.body.skin.bones, outfit.body.skin.weights)
    write_deformer(
        Character(rig, [], [tights]), Deformer(outfit.skeleton.names, [GarmentDeformer("Tights", skin, None, None)])
    )
    assert np.abs(shown(tights, FRAME) - shown(body)).max() < 1e-5


def codes_of(character):
    return {finding.code: finding.message for finding in neural_drape.check(character.bodies, character.garments)}


@pytest.mark.parametrize("set_up_in_library", [False, True])
def test_library_overrides(character, tmp_path, set_up_in_library):
    if set_up_in_library:
        save_character(character)
    twin = outfit_of(character)
    collection = bpy.data.collections.new("Character")
    for obj in (character.rig, *character.bodies, *character.garments):
        collection.objects.link(obj)
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {collection})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.collections = ["Character"]
    linked.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    character = find_character()
    assert_same(outfit_of(character), twin)

    for garment in character.garments:
        garment.make_local()
    character = find_character()
    assert_same(outfit_of(character), twin)
    assert len(read_clips(character.rig, twin.skeleton)) == 1
    expected = dress(character)[0]
    save_character(character.wearing(character.garments[:1]))
    for _ in range(2):
        reopen(tmp_path / "shot.blend")
    character = find_character()
    assert [garment.name for garment in character.garments] == ["Skirt"]
    assert np.abs(shown(character.garments[0], FRAME) - expected).max() < 1e-4
    neural_drape.remove()
    assert character.garments[0].data.library
