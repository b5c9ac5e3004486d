"""The buttons of the Outfit section."""

import bpy
import pytest
from blender_figures import build_character

from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.selection import selected_rig
from neural_drape.addon.sidebar.survey import refresh_survey

ops = bpy.ops.neural_drape
pytestmark = pytest.mark.usefixtures("enabled")


def garment_names():
    return [garment.name for garment in find_character().garments]


def test_the_list_is_what_gets_simulated(character):
    ops.outfit_move(mesh="Top", step=-1)
    assert garment_names() == ["Top", "Skirt"]
    ops.outfit_sort()
    assert garment_names() == ["Skirt", "Top"]
    ops.outfit_remove(role="GARMENT", mesh="Skirt")
    assert garment_names() == ["Top"]
    with pytest.raises(RuntimeError, match="only garment"):
        ops.outfit_remove(role="GARMENT", mesh="Top")
    with pytest.raises(RuntimeError, match='"Skirt" is not rigged'):
        ops.outfit_add(role="BODY", mesh="Skirt")
    ops.outfit_add(role="GARMENT", mesh="Skirt")
    assert garment_names() == ["Top", "Skirt"]
    ops.outfit_detect()
    assert garment_names() == ["Skirt", "Top"]


def test_each_character_has_its_own_outfit(character):
    other = build_character("2")
    for obj in (other.rig, *other.garments):
        obj.location.x = 5
    bpy.context.view_layer.update()
    assert refresh_survey().character() == other
    ops.outfit_pick(mesh="Top2")
    assert bpy.context.object.name == "Top2" and selected_rig() == other.rig
    with pytest.raises(RuntimeError, match='"Body" follows the rig "Rig"'):
        ops.outfit_add(role="BODY", mesh="Body")
    bpy.context.view_layer.objects.active = character.bodies[0]
    assert refresh_survey().character() == character
    bpy.context.view_layer.objects.active = None
    assert refresh_survey() is None
