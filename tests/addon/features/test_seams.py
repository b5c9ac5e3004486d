"""Seams and hard objects, through the API and the real engine."""

import bpy
import numpy as np
import pytest
from blender_figures import add_mesh, add_object, depth_in, paint, reopen, shown
from scipy.spatial.distance import pdist
from tailoring import coat, flat_pattern, ring, stud

import neural_drape as nd
from neural_drape.addon.cli.main import _attempt, build_parser
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.inputs import read_inputs
from neural_drape.addon.scene.read.outfit import read_outfit
from neural_drape.addon.scene.records.summary import Summary, changed_inputs
from neural_drape.addon.sidebar.seam_overlay import stitch_marks
from neural_drape.addon.sidebar.survey import current_survey, refresh_survey
from neural_drape.core.data.triangles import edge_lengths, edges


@pytest.fixture
def bare(character):
    for garment in character.garments:
        bpy.data.objects.remove(garment)
    return character.wearing([])


def codes(garment):
    return {finding.code for finding in nd.check("Body", [garment])}


def test_check_tells_of_closures_and_not_of_plain_hems(bare):
    closed, plain = add_mesh("Coat", *coat()), add_mesh("Skirt", *ring())
    assert "seams" in codes(closed) and "seams" in codes(add_mesh("Zipped", *coat(-0.002, 0)))
    assert "seams" not in codes(plain)
    nd.set_seam_gap(closed, 0)
    assert "seams" not in codes(closed)


def test_the_gap_and_the_paint_are_saved_and_outdate_a_result(bare, tmp_path):
    dressed = bare.wearing([add_mesh("Coat", *coat())])
    (plain,) = read_inputs(dressed)
    nd.set_seam_gap("Coat", 3)
    paint(dressed.garments[0], "drape_open", np.arange(1440) < 60)
    (chosen,) = read_inputs(dressed)
    assert changed_inputs(Summary(None, plain), chosen) == changed_inputs(Summary(None, chosen), plain) == ["seams"]
    released = Summary(None, [entry for entry in plain if not entry.startswith("seams")])
    assert (changed_inputs(released, plain), changed_inputs(released, chosen)) == ([], ["seams"])
    reopen(tmp_path / "coat.blend")
    fastening = read_outfit(find_character("Body", ["Coat"])).garments[0].fastening
    assert (fastening.gap, fastening.opened.sum(), fastening.fastened) == (0.003, 60, None)


@pytest.mark.parametrize("gap", [-1, 21, "wide", float("nan")])
def test_a_bad_gap_is_refused(character, gap):
    with pytest.raises(nd.DrapeError, match=r'"Skirt".*0 to 20 millimetres'):
        nd.set_seam_gap("Skirt", gap)


@pytest.mark.slow
def test_the_seams_are_listed_and_drawn_where_the_cloth_is(bare, enabled):
    positions, triangles = coat()
    garment = add_mesh("Coat", positions, triangles)
    (finding,) = nd.find_seams("Body", [garment])
    joined = positions[list(finding.vertices)]
    assert np.abs(joined[:, 0]).max() < 0.04 and np.ptp(joined[:, 2]) == pytest.approx(0.6)

    nd.skin("Body", [garment])
    bpy.context.view_layer.objects.active = bare.rig
    assert bpy.ops.neural_drape.seams_show() == {"FINISHED"} and stitch_marks.is_on
    posed, dots = shown(garment, 10), stitch_marks.compute_from(refresh_survey() or current_survey()).inside
    assert np.abs(posed - positions).max() > 0.02
    assert np.linalg.norm(dots - posed[list(finding.vertices)], axis=1).max() < 0.003
    bpy.ops.neural_drape.seams_hide()
    assert not stitch_marks.is_on


@pytest.mark.slow
def test_flat_panels_are_sewn_round_the_body_once(bare):
    positions, triangles, sewing = flat_pattern()
    mesh = bpy.data.meshes.new("Pattern")
    mesh.from_pydata(positions.tolist(), sewing.tolist(), triangles.tolist())
    garment = add_object("Pattern", mesh)
    assert "sewing" in codes(garment)
    twin = add_object("Twin", mesh)
    with pytest.raises(nd.DrapeError, match=r'"Pattern".*shared.*single-user'):
        nd.skin("Body", [garment])
    bpy.data.objects.remove(twin)
    nd.skin("Body", [garment])
    bare.rig.data.pose_position = "REST"
    sewn, pairs = shown(garment, 1), edges(triangles)
    assert edge_lengths(sewn, sewing).max() < 0.002
    assert np.abs(edge_lengths(sewn, pairs) / edge_lengths(positions, pairs) - 1).mean() < 0.03
    assert depth_in(bare.bodies[0], garment) < 0
    nd.skin("Body", [garment])
    assert np.abs(shown(garment, 1) - sewn).max() < 1e-6
    assert nd.find_seams("Body", [garment])[0].vertices and "unsewn" not in codes(garment)
    garment.data.shape_keys.key_blocks["Drape Sewn"].value = 0.5
    assert "unsewn" in codes(garment)


def test_a_stray_long_edge_is_not_sewn_and_check_says_so(bare):
    positions, triangles = ring()
    mesh = bpy.data.meshes.new("Skirt")
    mesh.from_pydata(positions.tolist(), [(0, 620)], triangles.tolist())
    (finding,) = (one for one in nd.check("Body", [add_object("Skirt", mesh)]) if "sew" in one.code)
    assert (finding.code, finding.vertices) == ("unsewn", (0, 620))


def test_a_button_that_is_listed_as_a_garment_rides_on_the_cloth(bare):
    skirt, button, stray = add_mesh("Skirt", *ring()), add_mesh("Button", *stud(0.8, 0.01)), stud(0.2, 0.01)
    character = find_character("Body", [skirt, button])
    assert (character.garments, character.attachments) == ([skirt], [button])
    assert len(find_character("Body", [skirt, add_mesh("Anklet", *stray)]).garments) == 2


@pytest.mark.slow
def test_hard_parts_keep_their_shape_in_a_bake(bare):
    positions, triangles = ring()
    plate, count = stud(0.7, 0.05), len(positions)
    skirt = add_mesh("Skirt", np.vstack([positions, plate[0]]), np.vstack([triangles, plate[1] + count]))
    other = add_mesh("Plate", *stud(0.7, 0.05, angle=1))
    for run, most in ((nd.simulate, 0.003), (nd.bake, 0.002)):
        run("Body", [skirt, other], steps=60)
        for frame in (5, 10):
            assert np.abs(pdist(shown(skirt, frame)[count:]) - pdist(plate[0])).max() < most
            assert np.abs(pdist(shown(other, frame)) - pdist(plate[0])).max() < most


@pytest.mark.slow
def test_the_command_lists_seams_at_the_gap_that_is_given(bare, tmp_path):
    add_mesh("Coat", *coat())
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "coat.blend")))
    parser, words = build_parser("neural-drape"), ["seams", path, "--garments", "Coat"]
    found, none = (_attempt(parser.parse_args(words + more))[1] for more in ([], ["--seam-gap", "0"]))
    assert len(found.data["findings"][0]["vertices"]) >= 48
    assert none.text == 'Nothing is joined on "Coat".'


@pytest.mark.slow
@pytest.mark.usefixtures("engine_here")
def test_a_coat_stays_closed_when_fitted_draped_and_baked(bare):
    positions, triangles = coat()
    garment, fronts = add_mesh("Coat", positions, triangles), np.arange(24)[:, None] * 60 + [0, 59]
    body = bare.bodies[0]
    body.shape_key_add(name="Basis")
    wide = body.shape_key_add(name="wide", from_mix=False)
    wide.data.foreach_set("co", (np.array([one.co for one in body.data.vertices]) * (1.2, 1.2, 1)).ravel())
    wide.value = 0
    for run in (nd.fit, nd.simulate, nd.bake):
        run("Body", [garment], steps=40)
        wide.value = 1
        assert np.abs(edge_lengths(shown(garment, 10), fronts) - edge_lengths(positions, fronts)).max() < 0.01
