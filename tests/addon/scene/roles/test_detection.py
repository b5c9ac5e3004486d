"""Roles on generated game characters, whose names give nothing away."""

import bpy
import numpy as np
import pytest
from blender_figures import outfit_of, shown
from game_figures.cast import FIGURES
from game_figures.motion import lying
from twins import FRAME, assert_same, dress

import neural_drape
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.records.cloth_faces import cloth_of

# The cartoon is one surface, of which only what hangs can be told from skin.
LEAST_RIGHT = {("cartoon", "tunic"): 0.25, ("cartoon", "sleeves"): 0}


def right_share(piece, found):
    areas = np.array([face.area for face in piece.obj.data.polygons]) * piece.faces
    faces = [face for one in found if one.object == piece.obj.name and one.role in piece.roles for face in one.faces]
    return areas[faces].sum() / areas.sum()


@pytest.mark.parametrize("name", FIGURES)
def test_every_piece_gets_its_role(empty_scene, name):
    figure = FIGURES[name]()
    found = neural_drape.get_roles()
    shares = {label: right_share(piece, found) for label, piece in figure.pieces.items()}
    assert {label: share for label, share in shares.items() if share < LEAST_RIGHT.get((name, label), 0.99)} == {}


def test_a_bare_figure_has_no_cloth(character):
    for garment in character.garments:
        bpy.data.objects.remove(garment)
    assert {(piece.role, piece.candidate) for piece in neural_drape.get_roles()} == {("body", False)}


def test_naming_a_material_leaves_out_the_skin_that_shares_it(empty_scene):
    figure = FIGURES["cartoon"]()
    obj = figure.pieces["skin"].obj
    (garment,) = find_character(garments=f"{obj.name}:{obj.material_slots[0].name}").garments
    cloth = cloth_of(garment)
    moving = cloth.vertices[~cloth.sewn]

    def vertices(label):
        return [v for face in np.flatnonzero(figure.pieces[label].faces) for v in obj.data.polygons[face].vertices]

    assert np.isin(vertices("tunic"), moving).mean() > 0.1
    assert not np.isin([*vertices("head"), *vertices("hands"), *vertices("feet")], moving).any()
    assert np.isin(vertices("skin"), moving).mean() < 0.02


def test_naming_the_skins_material_takes_neither_a_collar_nor_a_bead(empty_scene):
    pieces = FIGURES["cartoon"](collared=True).pieces
    obj = pieces["skin"].obj
    found = neural_drape.get_roles(garments=f"{obj.name}:{obj.material_slots[0].name}")
    assert right_share(pieces["collar"], found) == right_share(pieces["bead"], found) == 1
    assert right_share(pieces["tunic"], found) > 0.25


def test_a_rest_pose_that_lies_down_is_read_standing_and_plays_right(empty_scene):
    FIGURES["tucked"]()
    twin = outfit_of(find_character())
    bpy.ops.wm.read_homefile(use_empty=True)
    lying(FIGURES["tucked"]())
    character = find_character()
    assert_same(outfit_of(character), twin, 1e-4)
    for garment, expected in zip(character.garments, dress(character), strict=True):
        assert np.abs(shown(garment, FRAME) - expected).max() < 1e-4
