"""Turn triangles as artists and exporters leave them into a surface that can be simulated."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import cKDTree

from ..data.arrays import Bools, Floats, Ints
from ..data.errors import DrapeError
from ..data.triangles import boundary_edges, edge_ids, edges, half_edges, triangle_areas
from .mesh import closest_points, components, graph
from .remeshing import longest_edges, without_collapsed

WELD_DISTANCE = 1e-5  # share of the mesh's size
CRACK_WIDTH = 3e-4  # the same for open edges, which a compressed glTF file rounds apart for each material
SPLIT = 0.6  # share of open edges from which a mesh is split at every face, and its open edges mean nothing
FLATTEST = 1e-4  # a triangle's height over its longest side; below this it has no usable normal


@dataclass
class MappedMesh:
    """A mesh, and the matrices that carry per-vertex values to and from the mesh that it was made of."""

    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    to_source: sparse.csr_matrix  # (source vertices, vertices), rows sum to 1
    from_source: sparse.csr_matrix  # (vertices, source vertices), rows sum to 1

    @staticmethod
    def unchanged(positions: Floats, triangles: Ints) -> "MappedMesh":
        same = sparse.identity(len(positions), np.float32, "csr")
        return MappedMesh(positions, triangles, same, same)


def chained(first: MappedMesh, second: MappedMesh) -> MappedMesh:
    """The second surface, which was made from the first, mapped to the first one's source."""
    to_source = (first.to_source @ second.to_source).tocsr().astype(np.float32)
    from_source = (second.from_source @ first.from_source).tocsr().astype(np.float32)
    return MappedMesh(second.positions, second.triangles, to_source, from_source)


def check_mesh(name: str, positions: Floats, triangles: Ints) -> None:
    if not np.isfinite(positions).all():
        raise DrapeError(f'"{name}" has vertices whose position is not a number. Delete them in Edit Mode.')
    if len(triangles) == 0:
        raise DrapeError(f'"{name}" has no faces. Fill its edges with faces, or choose another mesh.')


def clean_surface(name: str, positions: Floats, triangles: Ints, apart: Bools | None = None) -> MappedMesh:
    """Weld, drop what has no area, wind each shell one way, and number neighbours close together.

    Open edges between two of the (vertices,) that are to stay apart are not welded.
    """
    check_mesh(name, positions, triangles)
    positions = positions.astype(np.float64)
    welded = _weld(positions, triangles, apart)
    has_area = 2 * triangle_areas(positions, triangles) > FLATTEST * longest_edges(positions, triangles) ** 2
    triangles = without_collapsed(welded[triangles[has_area]])
    if len(triangles) == 0:
        raise DrapeError(f'"{name}" has no face with any area. Check that it is not scaled to zero.')
    # Two-sided game meshes repeat each face.
    triangles = triangles[np.sort(np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1])]

    order = reverse_cuthill_mckee(graph(edges(triangles), welded.max() + 1), symmetric_mode=True)
    order = order[np.isin(order, triangles)]
    renumbered = np.full(welded.max() + 1, -1)
    renumbered[order] = np.arange(len(order))
    triangles = _wind_consistently(renumbered[triangles])
    triangles = triangles[np.argsort(triangles.min(1), kind="stable")]

    target = renumbered[welded]
    kept, loose = np.flatnonzero(target >= 0), np.flatnonzero(target < 0)
    to_source = sparse.csr_matrix((np.ones(len(kept)), (kept, target[kept])), (len(positions), len(order)))
    from_source = sparse.diags(1 / np.bincount(target[kept])) @ to_source.T
    cleaned = from_source @ positions
    if len(loose):
        nearest = closest_points(positions[loose], cleaned, triangles).interpolation
        to_source += sparse.identity(len(positions), format="csc")[:, loose] @ nearest
    return MappedMesh(
        cleaned.astype(np.float32),
        triangles.astype(np.int32),
        to_source.tocsr().astype(np.float32),
        from_source.tocsr().astype(np.float32),
    )


def _weld(positions: Floats, triangles: Ints, apart: Bools | None) -> Ints:
    """(vertices,) labels. Only open edges that coincide are sewn, so shells that merely touch stay apart."""
    size = np.linalg.norm(np.ptp(positions[np.unique(triangles)], axis=0))
    distinct, copy_of = np.unique(positions, axis=0, return_inverse=True)
    coinciding = cKDTree(distinct).query_pairs(WELD_DISTANCE * size, output_type="ndarray")
    place = components(coinciding, len(distinct))[copy_of.ravel()]
    open_ends = np.unique(place, return_index=True)[1][np.unique(boundary_edges(place[triangles]))]
    cracks = open_ends[cKDTree(positions[open_ends]).query_pairs(CRACK_WIDTH * size, output_type="ndarray")]
    place = components(place[cracks], place.max() + 1)[place]

    pairs = half_edges(triangles)
    collapsed = place[pairs[:, 0]] == place[pairs[:, 1]]
    ids = edge_ids(pairs)
    rims = pairs[(np.bincount(ids)[ids] == 1) & ~collapsed]
    if apart is not None and len(rims) < SPLIT * len(pairs):
        rims = rims[~apart[rims].all(1)]
    rims = np.take_along_axis(rims, np.argsort(place[rims], axis=1), axis=1)
    _, first, seam = np.unique(edge_ids(place[rims]), return_index=True, return_inverse=True)
    stitches = np.stack([rims.ravel(), rims[first[seam]].ravel()], axis=1)
    return components(np.vstack([stitches, pairs[collapsed]]), len(positions))


def _wind_consistently(triangles: Ints) -> Ints:
    """Flip the minority of each shell. A shell that is not orientable is left as it is."""
    count = len(triangles)
    pairs = half_edges(triangles)
    ids = edge_ids(pairs)
    shared = np.flatnonzero(np.bincount(ids)[ids] == 2)
    one, other = shared[np.argsort(ids[shared], kind="stable")].reshape(-1, 2).T
    clash = pairs[one, 0] == pairs[other, 0]
    # Node t is triangle t as it is, node t + count is its flip; links join the nodes that agree.
    links = np.stack([one // 3, other // 3 + count * clash], axis=1)
    sides = components(np.vstack([links, (links + count) % (2 * count)]), 2 * count)
    as_is, flipped = sides[:count], sides[count:]
    votes = np.bincount(as_is, minlength=sides.max() + 1)
    flip = (votes[flipped] > votes[as_is]) | ((votes[flipped] == votes[as_is]) & (flipped < as_is))
    return np.where(flip[:, None], triangles[:, ::-1], triangles)
