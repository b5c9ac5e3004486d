"""Patches of cloth that Guard lifts as one over a layer beneath, so that a rim or a ridge between vertices is covered.

They go by place and not by edges, so linings, buttons and split vertices move with the cloth that they lie on.
`patch` is a vertex's own, and `patch N` and `weight N` are those that it blends. Each is named by one of its vertices.
"""

import numpy as np

from ....core.data.arrays import Floats
from ...common.spatial import kd_tree
from .helpers import leaders

BLENDED = 4
CANDIDATES = 10
TURN = 0.7  # spacings that a unit of difference in the skin's normals counts for: a sleeve is far from the chest


def patch_columns(positions: Floats, skin_normals: Floats, spacing: float) -> dict[str, np.ndarray]:
    """Each (vertices,), from (vertices, 3) positions, m, and the normals of the skin nearest to them."""
    own = leaders(positions, skin_normals, spacing)
    patches = np.unique(own)
    tree = kd_tree(positions[patches])
    near = patches[[[found[1] for found in tree.find_n(point, CANDIDATES)] for point in positions.tolist()]]
    places = np.hstack([positions, TURN * spacing * skin_normals])
    distances = np.linalg.norm(places[near] - places[:, None], axis=2)
    order = np.argsort(distances, axis=1)[:, np.minimum(np.arange(BLENDED + 1), near.shape[1] - 1)]
    near, distances = (np.take_along_axis(values, order, axis=1) for values in (near, distances))
    # A patch's weight is zero where the next takes its place, so the blend has no steps.
    weights = distances[:, -1:] - distances[:, :-1] + 1e-6 * spacing
    weights /= weights.sum(1, keepdims=True)
    columns: dict[str, np.ndarray] = {"patch": own}
    for number in range(BLENDED):
        columns |= {f"patch {number}": near[:, number], f"weight {number}": weights[:, number]}
    return columns
