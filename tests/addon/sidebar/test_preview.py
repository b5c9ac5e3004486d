"""The cloth as it is shown during training."""

import bpy
import numpy as np
import pytest
from blender_figures import describe, outfit_of, paint, shown
from random_deformers import random_deformer

from neural_drape.addon.jobs.simulation import Skinning
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.results import write_deformer
from neural_drape.addon.sidebar.preview import Preview

pytestmark = pytest.mark.usefixtures("enabled")


@pytest.mark.parametrize("kind", ["mirrored", "part", "subdivided"])
def test_a_preview_shows_what_will_be_written_and_leaves_nothing(character, kind):
    skirt = character.garments[0]
    if kind == "part":
        skirt = character.bodies[0]
        paint(skirt, "Hat", [vertex.co.z > 1.5 for vertex in skirt.data.vertices])
        character = find_character("Body", "Body:Hat")
    else:
        skirt.modifiers.new("Mine", "MIRROR" if kind == "mirrored" else "SUBSURF")
    before, job, deformer = describe(skirt), Skinning(character), random_deformer(outfit_of(character))
    job.run.cancel()
    preview = Preview(job)
    preview.show(deformer)
    previewed = shown(skirt, 8)
    preview.close()
    assert describe(skirt) == before and len(bpy.data.objects) == len(bpy.data.meshes) + 1 == 4
    write_deformer(character, deformer)
    apart = np.linalg.norm(shown(skirt, 8) - previewed, axis=1)
    assert np.median(apart) < 1e-4 and (apart < 1e-4).mean() > 0.9  # seams are left as they are
