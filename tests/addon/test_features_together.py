"""Where features meet: bakes, parts of a mesh, shared meshes, the sidebar and the docs."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from baking import drape, wobble_instead_of_simulating
from blender_figures import add_object, build_character, describe, outfit_of, paint, reopen, shown
from random_deformers import REPORT, random_deformer
from twins import FRAME, dress, join

import neural_drape
from neural_drape import Fabric
from neural_drape.addon.jobs.simulation import Simulation
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.inputs import read_inputs
from neural_drape.addon.sidebar.faults import find_stretch
from neural_drape.addon.sidebar.preview import Preview
from neural_drape.core.data.job import Settings

API_PAGE = Path(__file__).resolve().parents[2] / "docs" / "api.md"


def test_drivers_stay_out_of_the_outliner_and_actions(simulated):
    assert len(bpy.data.objects) == 4 and len(bpy.data.actions) == 1
    assert not simulated.rig.animation_data.drivers and simulated.garments[0].animation_data.action is None


@pytest.fixture
def draped(character, monkeypatch):
    drape(character)
    wobble_instead_of_simulating(monkeypatch)
    return character


@pytest.fixture
def training(monkeypatch):
    """Training gives a random result at once. Returns a list of functions to call while it runs."""
    meanwhile = []

    def start(simulation, kind, job):
        result = SimpleNamespace(deformer=random_deformer(job.outfit, 5), report=replace(REPORT, notes=[]))
        simulation.run = SimpleNamespace(wait=lambda progress: [act() for act in meanwhile], result=lambda: result)

    monkeypatch.setattr(Simulation, "_start", start)
    return meanwhile


@pytest.fixture
def joined(character):
    """The skirt is a part of the body's mesh."""
    skirt = character.garments[0]
    paint(skirt, "Cloth", np.ones(len(skirt.data.vertices)))
    join(character.bodies[0], skirt)
    return find_character("Body", "Body:Cloth")


@pytest.mark.parametrize("again", [False, True])
def test_remove_keeps_later_work_on_the_skin_beside_a_part(joined, again):
    (body,) = joined.bodies
    before = describe(body)
    dress(joined)
    head = body.vertex_groups["head"]
    head.add([0], 0.25, "REPLACE")
    body.modifiers["Armature"].use_deform_preserve_volume = True
    body.parent = add_object("Stage", None)
    if again:
        dress(joined, seed=1)
    neural_drape.remove()
    before["weights"][0][head.index] = 0.25
    assert describe(body)["weights"] == before["weights"] and describe(body)["groups"] == before["groups"]
    assert body.modifiers["Armature"].use_deform_preserve_volume and body.parent.name == "Stage"


def test_the_stretch_overlay_leaves_out_the_skin_beside_a_part(joined):
    (stretch,) = find_stretch(joined)
    assert len(stretch.triangles) == len(outfit_of(joined).garments[0].triangles)


def test_remove_leaves_the_bake_of_a_linked_duplicate(draped):
    skirt = draped.garments[0]
    neural_drape.bake()
    twin = skirt.copy()
    bpy.context.scene.collection.objects.link(twin)
    baked = shown(twin, FRAME)
    neural_drape.remove(skirt)
    shown(twin, 1)
    assert skirt.data.shape_keys is None and np.array_equal(shown(twin, FRAME), baked)


def test_the_first_mesh_outlives_a_copy_that_was_painted(character, tmp_path):
    skirt = character.garments[0]
    skirt.modifiers.new("Mirror", "MIRROR")
    name = skirt.data.name
    dress(character)
    skirt.vertex_groups.new(name="drape_bend").add([0], 1, "REPLACE")
    neural_drape.remove()
    reopen(tmp_path / "removed.blend")
    assert bpy.data.objects["Skirt"].data.name != name and name in bpy.data.meshes


def test_baking_leaves_a_result_up_to_date(draped):
    draped.garments[0].shape_key_add(name="Mine", from_mix=False).value = 0.5
    before = read_inputs(draped)
    neural_drape.bake()
    shown(draped.garments[0], FRAME)
    assert read_inputs(draped) == before


def test_a_point_cache_spoils_neither_overlay_nor_preview(draped, training, tmp_path):
    neural_drape.bake(output="frames")
    strain = find_stretch(draped)[0].strain
    neural_drape.bake(output="cache", cache_folder=tmp_path)
    assert np.abs(find_stretch(draped)[0].strain - strain).max() < 1e-2
    job = Simulation(draped, Settings())
    preview = Preview(job)
    preview.show(job.run.result().deformer)
    previewed = shown(draped.garments[0])
    preview.close()
    notes = job.finish().notes
    assert np.abs(shown(draped.garments[0]) - previewed).max() < 1e-4
    assert f'"{neural_drape.list_bakes()[0]}" does not fit' in notes[-1]


def test_the_bake_button_stays_with_the_character_that_it_trained(character, enabled, training, monkeypatch):
    wobble_instead_of_simulating(monkeypatch)
    other, objects = build_character("2"), bpy.context.view_layer.objects
    for obj in (other.rig, *other.garments):
        obj.location.x = 5
    bpy.context.scene.frame_end = 4
    objects.active = character.rig
    training.append(lambda: setattr(objects, "active", other.rig))
    bpy.ops.neural_drape.bake()
    assert neural_drape.list_bakes("Body") and other.garments[0].data.shape_keys is None


def test_the_docs_list_the_public_operators_and_the_default_fabric(enabled):
    page = API_PAGE.read_text(encoding="utf-8")
    operators = {name: getattr(bpy.ops.neural_drape, name) for name in dir(bpy.ops.neural_drape)}
    public = {name for name, operator in operators.items() if "INTERNAL" not in operator.bl_options}
    assert set(re.findall(r"`neural_drape\.(\w+)\(", page.partition("## Operators")[2])) == public
    fields = re.findall(r"^\| `(\w+)` \| ([\d.e-]+) \|.*`(\w+)` \(([\d.]+)\)", page, re.MULTILINE)
    assert {row[i]: float(row[i + 1]) for row in fields for i in (0, 2)} == vars(Fabric())


def test_a_script_that_never_unregisters_exits():
    script = "import bpy, neural_drape; neural_drape.register(); neural_drape.register()"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0 and "Traceback" not in ended.stderr, ended.stderr
