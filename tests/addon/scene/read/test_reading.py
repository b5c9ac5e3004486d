"""The reader sees what Blender shows and leaves the scene alone."""

import bpy
import figures
import numpy as np
import pytest
from blender_figures import LAST_FRAME, add_mesh, animate, build_character, outfit_of, paint, shown
from random_deformers import random_deformer

import neural_drape
from neural_drape import DrapeError, Fabric
from neural_drape.addon.scene.read.motion import read_clips
from neural_drape.addon.scene.results import write_deformer


def test_body_and_clip_reproduce_blenders_mesh(character):
    (body,) = character.bodies
    bpy.context.scene.unit_settings.scale_length = 0.5
    character.rig.location.x = 3
    body.shape_key_add()
    wide = body.shape_key_add(name="Wide")
    wide.value = 0.5
    for point in wide.data:
        point.co.x *= 1.2
    body.modifiers.new("Fine", "SUBSURF")
    body.modifiers.move(1, 0)
    body.hide_viewport = True
    outfit = outfit_of(character)
    (clip,) = read_clips(character.rig, outfit.skeleton)
    assert body.hide_viewport and len(clip.matrices) == LAST_FRAME
    body.hide_viewport = False
    assert np.abs(outfit.body.skin.pose(outfit.body.positions, clip.matrices[6]) - shown(body, 7)).max() < 1e-5


def test_several_bodies_become_one_with_outward_normals(character):
    bag = add_mesh("Bag", *figures.tube(closed=True))
    bag.parent, bag.parent_type, bag.parent_bone, bag.scale = character.rig, "BONE", "hips", (-1, 1, 1)
    alone = outfit_of(character).body
    character.bodies.append(bag)
    outfit = outfit_of(character)
    corners = outfit.body.positions[outfit.body.triangles[len(alone.triangles) :]]
    assert np.linalg.det(corners).sum() > 0
    assert (outfit.body.skin.bones[len(alone.positions) :, 0] == outfit.skeleton.names.index("hips")).all()


def test_clips_are_the_rigs_own_and_free_actions(character):
    rig, animation = character.rig, character.rig.animation_data
    animation.action.name = "strip"
    animation.nla_tracks.new().strips.new("strip", 1, animation.action)
    for seed, name in enumerate(("free", "active"), start=1):
        animation.action = None
        animate(rig, seed)
        animation.action.name = name
    build_character("2")
    character.garments[0].keyframe_insert("location")
    skeleton = outfit_of(character).skeleton
    clips = {clip.name: clip.matrices for clip in read_clips(rig, skeleton)}
    assert set(clips) == {"strip", "free", "active"}
    assert np.abs(clips["strip"] - clips["free"]).max() > 0.1
    assert animation.action.name == "active" and animation.use_nla


def test_reading_keeps_the_frame_and_an_unkeyed_pose(character):
    character.rig.pose.bones["spine"].rotation_euler.x = 1.0
    before = shown(character.bodies[0])
    read_clips(character.rig, outfit_of(character).skeleton)
    assert np.array_equal(shown(character.bodies[0]), before)
    assert (bpy.context.scene.frame_current, len(bpy.data.scenes)) == (3, 1)


def test_an_earlier_result_is_ignored(character):
    skirt, top = character.garments
    ramp = np.linspace(0, 1, len(skirt.data.vertices))
    paint(skirt, "hips", ramp)
    paint(skirt, "spine", 1 - ramp)
    skirt.modifiers.new("Armature", "ARMATURE").object = character.rig
    top.parent, top.parent_type, top.parent_bone = character.rig, "BONE", "chest"
    bare = outfit_of(character)
    write_deformer(character, random_deformer(bare))
    bpy.context.scene.frame_set(8)
    names = bare.skeleton.names
    for before, after in zip(bare.garments, outfit_of(character).garments, strict=True):
        assert np.allclose(after.positions, before.positions, atol=1e-6)
        assert np.array_equal(after.skin.dense(len(names)), before.skin.dense(len(names)))
    assert np.allclose(bare.garments[0].skin.dense(len(names))[:, names.index("hips")], ramp)
    assert (bare.garments[1].skin.bones == names.index("chest")).all()


def test_a_prop_that_cannot_be_read_is_left_out(character):
    flat, loose, sword = (add_mesh(name, *figures.tube()) for name in ("Flat", "Loose", "Sword"))
    for prop in (flat, sword):
        prop.parent, prop.parent_type, prop.parent_bone = character.rig, "BONE", "hips"
    flat.scale.z, loose.parent = 0, character.rig
    props = outfit_of(character).props
    assert (props.name, len(props.positions)) == ("Sword", len(sword.data.vertices))


def test_fabric_and_maps(character):
    skirt = character.garments[0]
    neural_drape.set_fabric("Skirt", Fabric(bend=1e-4, bend_painted=50))
    paint(skirt, "drape_bend", np.arange(len(skirt.data.vertices)) == 1)
    assert outfit_of(character).garments[0].material.bend[:2] == pytest.approx([1e-4, 5e-3])
    assert neural_drape.get_fabric("Top") == Fabric()
    with pytest.raises(DrapeError, match='"Skirt" has density=-1'):
        neural_drape.set_fabric(skirt, Fabric(density=-1))
