"""Cloth to images and back."""

import bpy
import figures
import numpy as np
import pytest
from baking import drape
from blender_figures import add_garment, reshape, shown

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.features.images.material import read_pixels, save_exr
from neural_drape.addon.scene.write.muting import show_before


@pytest.mark.parametrize("space", ["garment", "body"])
def test_a_pose_comes_back_from_its_image_across_the_seams(character, tmp_path, space):
    drape(character)
    skirt = character.garments[0]
    wanted = shown(skirt, 7)
    report = neural_drape.bake_cloth_images(skirt, tmp_path / "new folder", space=space)
    assert any("has no UV map" in note for note in report.notes)
    assert report.error_mm < 0.5
    show_before([skirt], True)
    assert np.abs(shown(skirt) - wanted).max() > 0.005
    neural_drape.read_cloth_image(skirt, report.displacement[0], space=space)
    assert np.linalg.norm(shown(skirt) - wanted, axis=1).max() < 0.0005


def test_paint_in_green_pushes_the_cloth_out_and_can_be_an_example(character, engine_here, tmp_path):
    neural_drape.skin()
    skirt = character.garments[0]
    character.rig.data.pose_position = "REST"
    before = shown(skirt)
    (path,) = neural_drape.bake_cloth_images(skirt, tmp_path, size=128).displacement
    save_exr(tmp_path / "painted.exr", read_pixels(path) + (0, 0.01, 0))
    key = neural_drape.read_cloth_image(skirt, tmp_path / "painted.exr")
    growth = np.linalg.norm(shown(skirt)[:, :2], axis=1) - np.linalg.norm(before[:, :2], axis=1)
    assert growth == pytest.approx(0.01, abs=0.001)
    skirt.shape_key_remove(skirt.data.shape_keys.key_blocks[key])
    neural_drape.read_cloth_image(skirt, tmp_path / "painted.exr", as_example=True)
    assert np.abs(shown(skirt) - before).max() < 1e-5
    assert skirt["neural_drape_examples"]["sets"]["0"]["sculpted"]


def depth_picture(obj, path):
    """Metres from a camera in front, as Cycles renders the object alone."""
    scene = bpy.context.scene
    for other in scene.objects:
        other.hide_render = other.type == "MESH" and other != obj
    if not obj.data.materials:
        obj.data.materials.append(bpy.data.materials.new("Depth"))
    material = obj.data.materials[0]
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree = material.node_tree
    glow, camera = tree.nodes.new("ShaderNodeEmission"), tree.nodes.new("ShaderNodeCameraData")
    tree.links.new(camera.outputs["View Z Depth"], glow.inputs["Color"])
    tree.links.new(glow.outputs[0], tree.get_output_node("CYCLES").inputs["Surface"])
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return read_pixels(path)[:, 0]


@pytest.mark.slow
def test_cycles_shows_the_dense_wrinkles_on_a_low_poly_copy(character, engine_here, tmp_path):
    dense, low = add_garment(figures.skirt("Dense", rings=30, around=96)), character.garments[0]
    for garment in (dense, low):
        garment.data.shade_smooth()
        neural_drape.skin("Body", garment)
    low.data.uv_layers.new(name="Overlapping")
    rest = np.array([vertex.co for vertex in dense.data.vertices])
    reshape(dense, rest + 0.04 * rest * (1, 1, 0) * np.sin(9 * np.arctan2(rest[:, :1], rest[:, 1:2])))
    scene = bpy.context.scene
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 0.2
    scene.camera.location, scene.camera.rotation_euler = (*shown(dense).mean(0) - (0, 1, 0),), (np.pi / 2, 0, 0)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 32
    scene.render.image_settings.file_format = "OPEN_EXR"
    wanted, plain = (depth_picture(obj, tmp_path / f"{obj.name}.exr") for obj in (dense, low))
    report = neural_drape.bake_cloth_images(dense, tmp_path, low=low, frames=(2, 3), size=256)
    assert [name[-8:] for name in report.normal] == ["0002.exr", "0003.exr"]
    assert np.abs(depth_picture(low, tmp_path / "displaced.exr") - wanted).mean() < 0.2 * np.abs(plain - wanted).mean()


def test_bad_requests_are_named(character, tmp_path):
    drape(character)
    with pytest.raises(DrapeError, match="size is 3"):
        neural_drape.bake_cloth_images("Skirt", tmp_path, size=3)
    with pytest.raises(DrapeError, match='"Skirt" has no UV map'):
        neural_drape.read_cloth_image("Skirt", bpy.data.images.new("Floats", 8, 8, float_buffer=True))
    with pytest.raises(DrapeError, match="'Bytes' is not a square image of floats"):
        neural_drape.read_cloth_image("Skirt", bpy.data.images.new("Bytes", 8, 8))
    character.garments[0].data.uv_layers.new()  # every face on the whole image
    assert "overlapping UVs" in neural_drape.bake_cloth_images("Skirt", tmp_path, size=64).notes[0]
