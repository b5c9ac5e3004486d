"""Every job notices what the artist does to the character while the engine runs."""

import bpy
import numpy as np
import pytest
from baking import drape, wobble_instead_of_simulating
from blender_figures import describe, paint

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.features.bake.job import Baking
from neural_drape.addon.features.bake.options import BakeOptions
from neural_drape.addon.features.tissue.api import TissueBaking
from neural_drape.addon.jobs.simulation import Skinning
from neural_drape.addon.scene.lookup import find_body
from neural_drape.core.data.job import Settings

pytestmark = pytest.mark.usefixtures("engine_here")


def test_a_job_follows_renaming_and_refuses_an_edited_mesh(character):
    job = Skinning(character)
    character.garments[1].name = "Bodice"
    character.garments[1].data.vertices[0].co.z += 0.01
    with pytest.raises(DrapeError, match='"Bodice" was edited during the simulation'):
        job.complete()
    assert not character.garments[0].vertex_groups


def test_a_job_names_a_deleted_garment(character):
    job = Skinning(character)
    bpy.data.objects.remove(character.garments[1])
    with pytest.raises(DrapeError, match='"Top" was deleted'):
        job.complete()
    assert not character.garments[0].vertex_groups


def test_a_bake_refuses_repainted_weights(character, monkeypatch):
    drape(character)
    wobble_instead_of_simulating(monkeypatch)
    job, top = Baking(character, BakeOptions(), Settings()), character.garments[1]
    top.vertex_groups["hips"].add([0], 0.123, "REPLACE")
    with pytest.raises(DrapeError, match='weights of "Top" changed during the bake'):
        job.complete()
    assert neural_drape.list_bakes() == []


def test_a_bake_takes_a_character_that_a_simulation_would_refuse(character, monkeypatch):
    drape(character)
    wobble_instead_of_simulating(monkeypatch)
    character.garments[0].location.x = 5
    assert "not-worn" in [finding.code for finding in neural_drape.check()]
    assert neural_drape.bake(frames=(1, 2)).frames == (1, 2)


def test_soft_tissue_refuses_an_edited_body(character):
    (body,) = character.bodies
    paint(body, "drape_softness", np.array([abs(vertex.co.z - 1.15) < 0.1 for vertex in body.data.vertices]))
    job = TissueBaking(find_body(), amount=0, frames=(1, 2), steps=2)
    body.data.vertices[0].co.z += 0.01
    before = describe(body)
    with pytest.raises(DrapeError, match='"Body" was edited during the bake'):
        job.complete()
    assert describe(body) == before
