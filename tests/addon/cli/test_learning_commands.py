"""The commands and operators for examples, images and tissue reach their work."""

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, paint, shown

import neural_drape
from neural_drape.addon.cli.main import ExitCode, _attempt, build_parser

pytestmark = pytest.mark.usefixtures("enabled", "engine_here")


@pytest.fixture
def clothed(character):
    """The skirt alone, with a Cloth modifier pinned at the waist, on a body with a soft belly."""
    bpy.data.objects.remove(character.garments.pop())
    (skirt,), (body,) = character.garments, character.bodies
    neural_drape.skin()
    paint(skirt, "Waist", np.arange(240) < 48)
    paint(body, "drape_softness", np.array([abs(vertex.co.z - 1.15) < 0.1 for vertex in body.data.vertices]))
    skirt.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = "Waist"
    bpy.context.scene.frame_end = LAST_FRAME
    bpy.context.view_layer.objects.active = body
    return skirt


def keys(name):
    return bpy.data.objects[name].data.shape_keys.key_blocks


@pytest.mark.slow
def test_the_commands(clothed, tmp_path):
    cloth = [shown(clothed, frame) for frame in range(1, 9)][-1]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))

    def run(command, *flags):
        words = [command, str(tmp_path / "a.blend"), "--overwrite", *map(str, flags)]
        code, outcome = _attempt(build_parser("").parse_args(words))
        assert code == ExitCode.OK, outcome.text
        return outcome.data

    assert run("learn", "--frames", 1, 8, "--steps", 100, "--physics", 0)["report"]["frames"] == 8
    assert np.linalg.norm(shown(bpy.data.objects["Skirt"], 8) - cloth, axis=1).mean() < 0.01
    (image,) = run("image", "--garment", "Skirt", "--size", 64, "--frame", 5)["report"]["displacement"]
    key = run("image", "--garment", "Skirt", "--read", image, "--frame", 5)["key"]
    assert run("learn", "--clear", "--sculpt", "Skirt", 5, key)["report"]["sculpted_poses"] == 1
    run("swing", "--steps", 2)
    assert "Drape Swing 001" in keys("Skirt")
    run("swing", "--off")
    assert "Drape Swing" not in keys("Skirt")
    assert run("tissue", "--amount", 0.5, "--steps", 30)["report"]["furthest_mm"] > 0.1
    run("tissue", "--free")
    assert bpy.data.objects["Body"].data.shape_keys is None
    run("drape", "--frame", 6)
    assert (bpy.context.scene.frame_current, keys("Skirt")["Drape Pose"].value) == (6, 1)


@pytest.mark.slow
def test_the_buttons(clothed, tmp_path, monkeypatch):
    ops, tools = bpy.ops.neural_drape, bpy.context.scene.neural_drape_tools
    tools.image_folder, tools.image_size = str(tmp_path), 64
    ops.add_examples()
    ops.learn(minutes=0.01)
    ops.bake_cloth_images()
    tools.painted_image = bpy.data.images.load(str(tmp_path / "Skirt_displacement.exr"))
    ops.read_cloth_image()
    clothed.active_shape_key_index = keys("Skirt").find("Drape Image 1")
    ops.add_example_pose()
    assert [entry["frames"] for entry in clothed["neural_drape_examples"]["sets"].values()] == [LAST_FRAME, 1]
    assert "Neural Drape 001" in keys("Skirt")
    ops.softness_paint()
    assert (bpy.context.object.mode, bpy.context.object.vertex_groups.active.name) == ("WEIGHT_PAINT", "drape_softness")
    ops.map_done()
    monkeypatch.setattr("neural_drape.core.methods.tissue.train.STEPS", 30)
    ops.bake_soft_tissue()
    assert "Drape Tissue 001" in keys("Body")
    ops.free_soft_tissue()
    assert bpy.data.objects["Body"].data.shape_keys is None
