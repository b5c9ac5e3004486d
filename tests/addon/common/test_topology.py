"""Connectivity, against scipy's graph routines."""

import bpy  # noqa: F401  # it provides mathutils
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from neural_drape.addon.common.topology import components, flooded, weld

COUNT = 200
LINKS = np.random.default_rng(0).integers(0, COUNT, (150, 2))
GRAPH = coo_array((np.ones(len(LINKS)), tuple(LINKS.T)), (COUNT, COUNT)).tocsr()


def test_components_equal_scipys():
    assert np.array_equal(components(LINKS, COUNT), connected_components(GRAPH, directed=False)[1])


def test_a_flood_finds_a_nearest_source():
    sources, hops = np.arange(20), shortest_path(GRAPH, directed=False, unweighted=True)
    nearest = flooded(sources, LINKS, COUNT)
    assert np.array_equal(np.where(nearest < 0, np.inf, hops[nearest, np.arange(COUNT)]), hops[sources].min(axis=0))


def test_open_edges_meet_across_the_crack_of_a_compressed_file():
    positions = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1e-4, 0), (1e-4, 1, 0), (1, 1, 0)])
    triangles = np.array([(0, 1, 2), (3, 5, 4)])
    welded = weld(positions, triangles)
    assert welded[[1, 2]].tolist() == welded[[3, 4]].tolist() and len(set(welded)) == 4
    positions[3:, 2] = 2e-3
    assert len(set(weld(positions, triangles))) == 6
