"""Guard and Hide Covered Skin, on garments that are only skinned."""

import bpy

# isort: split
import bmesh
import numpy as np
import pytest
from blender_figures import depth_in, describe, reopen, shown, triangles
from mathutils import Matrix
from mathutils.bvhtree import BVHTree
from scipy.spatial import KDTree

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.demo.mannequin import build_mannequin
from neural_drape.addon.scene.lookup import find_character
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.read.outfit import read_outfit
from neural_drape.addon.scene.records.guard import COVERED_GROUP, GUARD_NAME, MASK_NAME
from neural_drape.addon.scene.results import write_deformer


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    bpy.ops.wm.read_homefile(use_empty=True)
    build_mannequin()
    neural_drape.skin()
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path_factory.mktemp("guard") / "skinned.blend"))
    return path


@pytest.fixture
def dressed(saved):
    bpy.ops.wm.open_mainfile(filepath=str(saved))
    character = find_character()
    character.rig.data.pose_position = "REST"
    return character


def narrow(garment, by):
    """With a shape key that takes up to this much, m, off its radius below the chest."""
    garment.shape_key_add(name="Basis")
    key, x = garment.shape_key_add(name="Narrow"), np.array([vertex.co for vertex in garment.data.vertices])
    share = by * np.interp(x[:, 2], (1.22, 1.3), (1, 0)) * (np.abs(x[:, 0]) < 0.19)
    x[:, :2] *= 1 - (share / np.linalg.norm(x[:, :2], axis=1))[:, None]
    key.points.foreach_set("co", x.ravel())
    key.value = 1


def tree_of(obj):
    points = shown(obj).tolist()
    return BVHTree.FromPolygons(points, triangles(obj.evaluated_get(bpy.context.evaluated_depsgraph_get())).tolist())


def cuts(inner, outer):
    return len(tree_of(inner).overlap(tree_of(outer)))


def under(skirt, top):
    tree = tree_of(skirt)
    return sum(tree.ray_cast(point, (*point[:2], 0))[0] is not None for point in shown(top).tolist())


def data_blocks():
    return [
        sorted(kind.keys()) for kind in (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups, bpy.data.shape_keys)
    ]


def test_cloth_that_is_clear_is_left_alone(dressed):
    before = shown(dressed.garments[-1])
    neural_drape.guard()
    assert np.median(np.abs(shown(dressed.garments[-1]) - before)) == 0
    assert np.abs(shown(dressed.garments[-1]) - before).max() < 0.004


@pytest.mark.parametrize("modifier", [None, "SUBSURF", "SOLIDIFY"])
def test_it_pushes_cloth_out_of_the_skin_and_over_the_layer_beneath_with_no_add_on(dressed, tmp_path, modifier):
    inner, outer = dressed.garments
    if modifier:
        inner.modifiers.new("Finish", modifier)
    neural_drape.guard()
    narrow(outer, 0.03)
    names = [obj.name for obj in (dressed.bodies[0], inner, outer)]
    reopen(tmp_path / "guarded.blend")
    body, inner, outer = (bpy.data.objects[name] for name in names)
    assert depth_in(body, outer) < 0.001 and cuts(inner, outer) == 0
    assert under(inner, outer) == 0
    outer.modifiers[GUARD_NAME].show_viewport = False
    assert depth_in(body, outer) > 0.005 and under(inner, outer) > 50


def test_a_lining_and_split_vertices_rise_with_the_cloth(dressed):
    inner, outer = dressed.garments
    neural_drape.remove([outer])
    mesh = bmesh.new()
    mesh.from_mesh(outer.data)
    count = len(mesh.verts)
    bmesh.ops.solidify(mesh, geom=mesh.faces[:], thickness=0.002)
    bmesh.ops.split_edges(mesh, edges=list(mesh.edges)[::3])
    mesh.to_mesh(outer.data)
    neural_drape.skin(garments=[outer])
    neural_drape.guard(garments=[inner, outer])
    outer.modifiers[GUARD_NAME].show_viewport = False
    twins, walls = (KDTree(shown(outer)).query_pairs(reach, output_type="ndarray") for reach in (1e-6, 0.003))
    before = shown(outer)
    outer.modifiers[GUARD_NAME].show_viewport = True
    narrow(inner, -0.025)
    moves = shown(outer) - before
    assert len(twins) > count / 10 and np.abs(moves).max() > 0.01 and cuts(inner, outer) == 0
    assert np.abs(np.diff(moves[twins], axis=1)).max() < 1e-5
    assert np.abs(np.diff(moves[walls], axis=1)).max() < 0.002


def test_it_follows_the_pose_and_the_rigs_own_place_and_size(dressed):
    body, outer = dressed.bodies[0], dressed.garments[-1]
    neural_drape.guard()
    narrow(outer, 0.03)
    dressed.rig.data.pose_position = "POSE"
    here = shown(outer, 20)
    outer.modifiers[GUARD_NAME].show_viewport = False
    assert np.abs(shown(outer) - here).max() > 0.005
    outer.modifiers[GUARD_NAME].show_viewport = True
    carrier = bpy.data.objects.new("Carrier", None)
    bpy.context.scene.collection.objects.link(carrier)
    carrier.matrix_world = Matrix.LocRotScale((3, 1, 2), Matrix.Rotation(1, 3, "X"), (2, 2, 2))
    dressed.rig.parent = carrier
    back = np.array(carrier.matrix_world.inverted())
    assert body.parent == dressed.rig
    assert np.quantile(np.abs(shown(outer) @ back[:3, :3].T + back[:3, 3] - here), 0.999) < 1e-3


def test_it_follows_the_bodys_shape_keys(dressed):
    body, outer = dressed.bodies[0], dressed.garments[-1]
    narrow(body, -0.03)
    body.data.shape_keys.key_blocks["Narrow"].value = 0
    neural_drape.guard()
    body.data.shape_keys.key_blocks["Narrow"].value = 1
    assert depth_in(body, outer) < 0.002
    neural_drape.remove_guard()
    assert depth_in(body, outer) > 0.005


def test_it_still_works_once_the_vertices_are_others(dressed):
    inner, outer = dressed.garments
    neural_drape.guard()
    narrow(outer, 0.03)
    outer.modifiers.new("Finer", "SUBSURF")
    outer.modifiers.move(len(outer.modifiers) - 1, 0)
    assert depth_in(dressed.bodies[0], outer) < 0.002 and under(inner, outer) == 0
    outer.modifiers[GUARD_NAME].show_viewport = False
    assert depth_in(dressed.bodies[0], outer) > 0.005 and under(inner, outer) > 50


def test_the_toggle_leaves_nothing_behind(dressed, enabled):
    before, blocks = list(map(describe, dressed.garments)), data_blocks()
    for _ in range(2):
        assert bpy.ops.neural_drape.guard() == {"FINISHED"}
    assert all(garment.modifiers[1].name == GUARD_NAME for garment in dressed.garments)
    assert len(bpy.data.node_groups) == 2 and len(bpy.context.scene.objects) < len(bpy.data.objects)
    assert bpy.ops.neural_drape.remove_guard() == {"FINISHED"}
    assert list(map(describe, dressed.garments)) == before and data_blocks() == blocks


def test_a_new_result_keeps_it_and_remove_takes_it_away(dressed, engine_here):
    (inner, outer), blocks = dressed.garments, data_blocks()
    neural_drape.guard()
    earlier = outer.modifiers[GUARD_NAME].node_group.session_uid

    def read():
        nodes = outer.modifiers[GUARD_NAME].node_group.nodes
        return {node.inputs["Object"].default_value for node in nodes if node.type == "OBJECT_INFO"}

    neural_drape.skin(garments=[inner])
    assert outer.modifiers[GUARD_NAME].node_group.session_uid != earlier and inner in read()
    neural_drape.remove([inner])
    assert GUARD_NAME not in inner.modifiers and inner not in read()
    neural_drape.remove([outer])
    assert GUARD_NAME not in outer.modifiers and data_blocks() == blocks


def test_turning_the_order_round_makes_no_cycle(dressed):
    inner, outer = dressed.garments
    neural_drape.guard()
    neural_drape.guard(garments=[outer, inner])
    assert "RAYCAST" in {node.type for node in inner.modifiers[GUARD_NAME].node_group.nodes}
    assert "RAYCAST" not in {node.type for node in outer.modifiers[GUARD_NAME].node_group.nodes}


@pytest.mark.parametrize("function", [neural_drape.guard, neural_drape.hide_covered_skin])
def test_a_garment_without_a_result_is_refused(character, function):
    with pytest.raises(DrapeError, match='"Skirt" has not been simulated'):
        function()
    assert not bpy.data.node_groups


@pytest.mark.slow
def test_only_skin_that_stays_covered_is_hidden(dressed, engine_here):
    body = dressed.bodies[0]
    before, skin, collider = describe(body), shown(body), read_outfit(dressed).body.positions
    assert neural_drape.hide_covered_skin() == []
    group = body.vertex_groups[COVERED_GROUP].index
    hidden = skin[[any(item.group == group for item in vertex.groups) for vertex in body.data.vertices]]
    assert len(shown(body)) == len(skin) - len(hidden) and len(hidden) > 100
    cloth = np.vstack([shown(garment) for garment in dressed.garments])
    assert hidden[:, 2].max() < cloth[:, 2].max() - 0.02
    assert hidden[:, 2].min() > cloth[:, 2].min() + 0.2  # legs can be seen from under a skirt
    assert np.array_equal(read_outfit(dressed).body.positions, collider)
    neural_drape.remove(dressed.garments[:1])
    assert MASK_NAME not in body.modifiers and describe(body) == before


def test_a_mirrored_body_cannot_hide_its_skin(dressed):
    body = dressed.bodies[0]
    body.modifiers.new("Mirror", "MIRROR")
    with pytest.raises(DrapeError, match=f'"{body.name}" is mirrored.*Apply'):
        neural_drape.hide_covered_skin()


def test_a_fault_in_another_guarded_garment_does_not_cost_a_new_result(dressed, engine_here):
    inner, outer = dressed.garments
    neural_drape.guard()
    result = load_deformer(dressed.wearing([inner]))
    outer.data.vertices[0].co.x = np.nan
    (note,) = write_deformer(dressed.wearing([inner]), result)
    assert note.startswith("Guard still goes by the earlier result") and f'"{outer.name}"' in note
    assert all(garment.modifiers[GUARD_NAME].node_group for garment in dressed.garments)


@pytest.mark.slow
def test_what_only_the_body_hides_stays(dressed, engine_here):
    body, mesh = dressed.bodies[0], bmesh.new()
    mesh.from_mesh(body.data)
    count, weights = len(mesh.verts), mesh.verts.layers.deform.active
    in_the_head = Matrix.Translation((0, 0, shown(body)[:, 2].max() - 0.1))
    for vertex in bmesh.ops.create_icosphere(mesh, subdivisions=2, radius=0.02, matrix=in_the_head)["verts"]:
        vertex[weights][body.vertex_groups["head"].index] = 1
    mesh.to_mesh(body.data)
    assert neural_drape.hide_covered_skin() == []
    group = body.vertex_groups[COVERED_GROUP].index
    assert not any(item.group == group for vertex in body.data.vertices[count:] for item in vertex.groups)
