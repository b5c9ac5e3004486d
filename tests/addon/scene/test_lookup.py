"""Which rig, bodies and garments are meant."""

import bpy
import figures
import numpy as np
import pytest
from blender_figures import add_garment, add_mesh, build_character, paint

from neural_drape import DrapeError
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.records.setup import save_character


def test_detection_orders_layers_and_passes_over_props(character):
    add_mesh("Floor", *figures.grid(width=4, height=4))
    slip = add_garment(figures.skirt("Slip", gap=0.005))
    paint(slip, "hips", np.ones(len(slip.data.vertices)))
    slip.modifiers.new("Armature", "ARMATURE").object = character.rig
    assert find_character() == Character(character.rig, character.bodies, [slip, *character.garments])


def test_a_wardrobe_is_not_worn_all_at_once(character):
    other = add_mesh("Kilt", *figures.tube((0, 0, 1.06), (0, 0, 0.55), 0.165, 0.265, 10, 24))
    other.location.y = 0.01
    with pytest.raises(DrapeError, match='"Kilt", "Skirt".*alternatives'):
        find_character()
    other.hide_set(True)
    assert find_character() == character


def test_each_character_has_its_own_saved_setup(character):
    second = build_character("2")
    for obj in (second.rig, *second.garments):
        obj.location.x = 3
    save_character(character.wearing(character.garments[::-1]))
    assert find_character() == second
    assert find_character("Body").garments == character.garments[::-1]
    bpy.context.view_layer.objects.active = None
    with pytest.raises(DrapeError, match='several characters: "Rig", "Rig2"'):
        find_character()
