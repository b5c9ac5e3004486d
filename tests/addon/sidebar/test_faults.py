"""Penetration and stretch, as the overlay finds them."""

from dataclasses import replace

import numpy as np
import pytest

from neural_drape.addon.sidebar.faults import LIFT, find_penetration, find_stretch


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_overlay_finds_what_was_pushed_in_and_pulled(character, mirrored):
    character.rig.data.pose_position = "REST"
    for obj in (character.rig, *character.garments):
        obj.scale.x = -1 if mirrored else 1
    top = character.garments[1]
    only_top = replace(character, garments=[top])
    inside = len(find_penetration(only_top))
    assert find_stretch(only_top)[0].strain.max() < 1e-5
    face = character.bodies[0].data.polygons[0]
    top.shape_key_add(name="Basis")
    key = top.shape_key_add(name="Neural Drape")
    key.data[5].co, key.value = face.center - 0.002 * face.normal, 1
    marks = find_penetration(only_top)
    over_the_skin = character.bodies[0].matrix_world @ (face.center + LIFT * face.normal)
    assert len(marks) == inside + 1 and np.linalg.norm(marks - over_the_skin, axis=1).min() < 1e-4
    strain = find_stretch(only_top)[0].strain
    assert strain[5] > 0.3 and np.median(strain) < 1e-5
