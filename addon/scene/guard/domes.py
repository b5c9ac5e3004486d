"""Each vertex of Guard's skin stands for the skin around it, as a dome. Vertices are faster to search than faces.

`bulge` is a dome's height over its vertex, `fall` its drop over the squared distance from there, and `radius` its size.
`least fall` is that of a dome over all its neighbours, and `reach` how deep the flesh under it goes.
"""

import numpy as np

from ....core.data.arrays import Floats, Ints
from ....core.data.triangles import edge_ids, edge_lengths, edges, half_edges, triangle_areas, vertex_normals
from ...common.spatial import Surface, kd_tree

# Lengths are metres on an adult.
MOST_BULGE = 0.004
REACH = 0.05  # deeper cloth is left where it is
WIDE_SHARE, MOST_FACES = 0.3, 120_000  # a low-poly body is subdivided, since only vertices are searched
RADIUS_SHARE = 0.7  # of the distance to the furthest neighbour

_Attributes = dict[str, Floats]  # each (vertices,)


def subdivided(points: Floats, triangles: Ints, spacing: float) -> tuple[Floats, Ints]:
    """Until few faces are wider than the spacing, m. Points are (vertices, columns) whose first three are positions."""
    while len(triangles) < MOST_FACES / 4:
        pairs, areas = half_edges(triangles), triangle_areas(points[:, :3], triangles)
        is_wide = edge_lengths(points[:, :3], pairs).reshape(-1, 3).max(1) > spacing
        if areas[is_wide].sum() <= WIDE_SHARE * areas.sum():
            break
        six = np.hstack([triangles, len(points) + edge_ids(pairs).reshape(-1, 3)])
        points = np.vstack([points, points[edges(triangles)].mean(1)])
        triangles = six[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3)
    return points, triangles


def fitted_domes(coarse: Surface, positions: Floats, normals: Floats, scale: float) -> tuple[_Attributes, _Attributes]:
    """The coarse vertices' attributes in m, and those in 1/m, for the real skin's (points, 3) and their normals."""
    up, count = vertex_normals(coarse.positions, coarse.triangles), len(coarse.positions)
    tree = kd_tree(coarse.positions)
    nearest = np.array([tree.find(point)[1] for point in positions.tolist()])
    is_alike = (normals * up[nearest]).sum(1) > 0
    # Neighbouring vertices lie on the skin too, and are all there is of a coarse body.
    starts, ends = half_edges(coarse.triangles).T
    owners, own = np.r_[nearest[is_alike], starts], slice(is_alike.sum())
    spans = np.vstack([positions[is_alike], coarse.positions[ends]]) - coarse.positions[owners]
    heights, squares = (spans * up[owners]).sum(1), np.square(spans).sum(1)
    fall = np.maximum(-np.bincount(owners, heights) / (np.bincount(owners, squares) + 1e-12), 0)
    bulge, radius = np.zeros((2, count))
    np.maximum.at(bulge, owners[own], (heights + fall[owners] * squares)[own])
    np.maximum.at(radius, owners, np.sqrt(squares))
    least_fall = fall.copy()
    np.minimum.at(least_fall, starts, ((bulge[owners] - heights) / (squares + 1e-12))[own.stop :])
    rays = zip((coarse.positions - MOST_BULGE * scale * up).tolist(), (-up).tolist(), strict=True)
    thickness = np.array([coarse.tree.ray_cast(*ray)[3] or np.inf for ray in rays])
    reach = np.minimum(thickness / 2, REACH * scale)
    lengths = {"bulge": np.minimum(bulge, MOST_BULGE * scale), "radius": RADIUS_SHARE * radius, "reach": reach}
    return lengths, {"fall": fall, "least fall": least_fall}
