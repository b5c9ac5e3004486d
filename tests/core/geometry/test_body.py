"""The collider at a usable size."""

import figures
import numpy as np
import pytest

from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.outfit import Body
from neural_drape.core.data.triangles import boundary_edges, triangle_areas, vertex_normals
from neural_drape.core.geometry import body as bodies
from neural_drape.core.geometry.remeshing import longest_edges, refine


def pillar(rings, around):
    positions, triangles = figures.tube((0, 0, 1.7), (0, 0, 0.05), 0.15, rings=rings, around=around, closed=True)
    weights = np.c_[positions[:, 2], 1.75 - positions[:, 2]] / 1.75
    return Body("Body", positions, triangles, Skin(np.tile([0, 1], (len(positions), 1)), weights))


@pytest.mark.parametrize(("rings", "around"), [(3, 6), (200, 100)])
def test_coarse_and_dense_bodies_keep_their_shape_and_weights_at_a_usable_size(rings, around, monkeypatch):
    monkeypatch.setattr(bodies, "MOST_VERTICES", 5000)
    monkeypatch.setattr(bodies, "THINNED_VERTICES", 2500)
    source = pillar(rings, around)
    body = bodies.resampled_body(bodies.clean_body(source), 2)
    assert len(body.positions) < 5000
    assert np.quantile(longest_edges(body.positions, body.triangles), 0.95) < 0.06
    assert len(boundary_edges(body.triangles)) == 0
    area = triangle_areas(source.positions, source.triangles).sum()
    assert triangle_areas(body.positions, body.triangles).sum() == pytest.approx(area, rel=0.02)
    assert np.allclose(body.skin.dense(2)[:, 0], body.positions[:, 2] / 1.75, atol=1e-5)
    assert ((vertex_normals(body.positions, body.triangles) * (body.positions - [0, 0, 0.9])).sum(1) > 0).all()


def test_refining_adds_nothing_to_a_fine_mesh():
    positions, triangles = figures.grid(30, 30)
    assert refine(positions, triangles, 0.06)[0].shape == (900, 900)
