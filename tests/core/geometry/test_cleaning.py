"""Welding, winding and dropping what has no area."""

import figures
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neural_drape.core.data.errors import DrapeError
from neural_drape.core.geometry import mesh
from neural_drape.core.geometry.body import clean_body
from neural_drape.core.geometry.cloth import cloth_mesh

BODY = figures.humanoid().body


def cleaned(positions, triangles, **maps):
    return cloth_mesh(figures.garment("Cloth", positions, triangles, **maps), BODY)


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 2**31), scale=st.sampled_from([0.01, 1, 100]))
def test_split_shuffled_and_flipped_faces_give_the_clean_mesh(seed, scale):
    rng = np.random.default_rng(seed)
    positions, triangles = figures.tube()
    messy = rng.permutation(np.where(rng.random((len(triangles), 1)) < 0.25, triangles[:, ::-1], triangles))
    split = scale * (positions[messy].reshape(-1, 3) + rng.normal(0, 1e-7, (messy.size, 3)))
    cloth = cleaned(split, np.arange(messy.size).reshape(-1, 3))
    assert (len(cloth.positions), len(cloth.triangles)) == (len(positions), len(triangles))
    assert np.allclose(cloth.to_artist @ cloth.positions, split, atol=1e-5 * scale)
    assert ((mesh.vertex_normals(cloth.positions, cloth.triangles) * cloth.positions)[:, :2].sum(1) > 0).all()


def test_shells_that_touch_stay_apart():
    positions, triangles = figures.grid(3, 3)
    cloth = cleaned(*figures.merged((positions, triangles), (positions + np.array([1, 0, 1]), triangles)))
    assert len(cloth.positions) == 18


def test_junk_is_dropped_and_loose_vertices_follow_the_cloth():
    positions, triangles = figures.grid(3, 3)
    junk = np.vstack([triangles, [[0, 0, 1], [0, 1, 2]], triangles[:1, ::-1]])
    cloth = cleaned(np.vstack([positions, [0.1, 0.3, -0.2]]), junk)
    assert (len(cloth.positions), len(cloth.triangles)) == (9, len(triangles))
    assert np.allclose((cloth.to_artist @ cloth.positions)[-1], [0.1, 0, -0.2], atol=1e-6)


def test_neighbours_get_near_numbers_and_maps_follow_them():
    positions, triangles = figures.grid(6, 60)
    order = np.random.default_rng(0).permutation(len(positions))
    cloth = cleaned(positions[order], np.argsort(order)[triangles], pin=-positions[order, 2])
    assert np.ptp(cloth.triangles, axis=1).max() < 15
    assert np.allclose(cloth.material.pin, -cloth.positions[:, 2])


@pytest.mark.parametrize(
    ("factor", "faces", "cause"), [(0, 8, "area"), (np.nan, 8, "not a number"), (1, 0, "no faces")]
)
def test_hopeless_meshes_are_named(factor, faces, cause):
    positions, triangles = figures.grid(3, 3)
    with pytest.raises(DrapeError, match=f'"Cloth".*{cause}'):
        cleaned(positions * factor, triangles[:faces])


def test_an_inside_out_body_is_turned_and_keeps_its_weights():
    outfit = figures.humanoid()
    body, pose = outfit.body, figures.bent(outfit.skeleton, thigh_L=(0, -60))

    def posed_volume(shape):
        return np.linalg.det(shape.skin.pose(shape.positions, pose)[shape.triangles]).sum() / 6

    volume = posed_volume(body)
    body.triangles = body.triangles[:, ::-1]
    assert volume > 0
    assert posed_volume(clean_body(body)) == pytest.approx(volume, rel=1e-4)
