from collections import Counter

import bpy
import pytest

from neural_drape.addon.demo.mannequin import build_mannequin


@pytest.fixture
def figure():
    bpy.ops.wm.read_homefile(use_empty=True)
    return build_mannequin()


def test_the_body_is_closed_and_the_garments_have_their_openings(figure):
    for part, openings in zip([figure.bodies[0], *figure.garments], (0, 2, 4), strict=True):
        mesh = part.data
        faces_at_edge = Counter(loop.edge_index for loop in mesh.loops)
        assert set(faces_at_edge.values()) == ({1, 2} if openings else {2})
        assert len(mesh.vertices) - len(mesh.edges) + len(mesh.polygons) == 2 - openings


def test_only_the_body_is_skinned(figure):
    assert [sum(group.weight for group in vertex.groups) for vertex in figure.bodies[0].data.vertices] == pytest.approx(
        [1] * len(figure.bodies[0].data.vertices), abs=1e-4
    )
    assert not any(garment.vertex_groups or garment.modifiers for garment in figure.garments)


@pytest.mark.slow
def test_the_garments_start_outside_the_body(figure):
    figure.rig.data.pose_position = "REST"
    for garment in figure.garments:
        for vertex in garment.data.vertices:
            _, nearest, normal, _ = figure.bodies[0].closest_point_on_mesh(vertex.co)
            assert (vertex.co - nearest).dot(normal) > 0, (garment.name, vertex.co)
