"""Join a sheet by merging vertices, so that no method needs a force to keep it closed."""

import numpy as np
from scipy import sparse

from ..data.arrays import Bools, Floats, Ints
from ..data.hard_parts import is_button_sized
from ..data.outfit import SEWN, Body, Garment
from ..data.triangles import barycentric, compacted, edge_lengths, edges, members_of
from .body import body_scale
from .cleaning import MappedMesh, chained, clean_surface
from .mesh import graph, selection, shells_of
from .remeshing import without_collapsed
from .seams import Seams, Stitches, painted_stitches


class Sewing:
    """Joins the meshes that are made from one garment. Each is clean, and mapped to the artist's vertices."""

    def __init__(self, garment: Garment, body: Body) -> None:
        self._garment, self._fastening, self._body, self._scale = garment, garment.fastening, body, body_scale(body)
        self.stitches: Floats = np.zeros((0, 2, 3), np.float32)  # m: the two points of each so far

    def along_sewing_edges(self, mesh: MappedMesh) -> Stitches:
        sewing = self._fastening.used_sewing
        sewing = sewing[edge_lengths(self._garment.positions, sewing) < SEWN * self._scale]
        own, other = (np.asarray(mesh.to_source[end].argmax(1)).ravel() if len(end) else end for end in sewing.T)
        welded = self._garment.positions[sewing[own == other]]
        self.stitches = np.concatenate([self.stitches, welded], dtype=np.float32)
        stitches = Stitches(own, np.tile(other[:, None], 3), mesh.positions[other], np.zeros(len(own), bool))
        return stitches[own != other]

    def between_panels(self, mesh: MappedMesh) -> Stitches:
        """These come before the search for trim, since a gusset or a waistband has to join all its neighbours."""
        shells = shells_of(mesh.triangles, len(mesh.positions))
        if not self._fastening.gap or not shells.any():
            return Stitches.none()
        stitches = Seams(mesh.positions, mesh.triangles, self._body, self._fastening.gap).between_panels()
        is_panel = ~np.array([is_button_sized(mesh.positions[own], self._scale) for own in members_of(shells)])[shells]
        stitches = stitches[is_panel[stitches.vertices] & is_panel[stitches.corners[:, 0]]]
        return _without(mesh, _without(mesh, stitches, self._garment.attached), self._fastening.opened)

    def on_sheet(self, sheet: MappedMesh) -> Stitches:
        """All that is left to join, once trim and linings are gone."""
        mesh, gap = (sheet.positions, sheet.triangles), self._fastening.gap
        found = Seams(*mesh, self._body, gap).all() if gap else Stitches.none()
        painted = painted_stitches(*mesh, _marked(sheet, self._fastening.fastened), self._scale)
        return _without(sheet, Stitches.joined(found, painted), self._fastening.opened)

    def sewn(self, mesh: MappedMesh, stitches: Stitches) -> MappedMesh:
        """A copy of the mesh, mapped to it. The outer ply of an overlap is left out, and rides on the inner."""
        if len(stitches.vertices) == 0:
            return MappedMesh.unchanged(mesh.positions, mesh.triangles)
        positions, count = mesh.positions, len(mesh.positions)
        once = np.unique(stitches.vertices, return_index=True)[1]
        ends = np.stack([positions[stitches.vertices[once]], stitches.spots[once]], axis=1)
        self.stitches = np.concatenate([self.stitches, ends], dtype=np.float32)

        covers = np.isin(np.arange(count), stitches.vertices[stitches.covering])
        stitches = stitches[stitches.covering | ~covers[stitches.corners].any(1)]  # an inner edge is held already
        roots = _merged(mesh, stitches)
        follows = _following(positions, stitches, roots)
        is_ridden = np.isin(np.arange(count), follows[covers].indices)  # where plies cross, one must stay
        kept = without_collapsed(roots[mesh.triangles[~(covers & ~is_ridden)[mesh.triangles].all(1)]])
        used, rows = compacted(np.vstack([kept, np.tile(roots[:, None], 3)]))
        merged = MappedMesh(positions[used], rows[: len(kept)], follows[:, used], selection(used, count))
        apart = np.ones(len(used), bool)  # what was to be welded has been
        return chained(merged, clean_surface(self._garment.name, merged.positions, merged.triangles, apart))


def _marked(mesh: MappedMesh, marked: Bools | None) -> Bools:
    """(vertices,), from the artist's."""
    return np.zeros(len(mesh.positions), bool) if marked is None else mesh.from_source @ marked > 0.4


def _without(mesh: MappedMesh, stitches: Stitches, marked: Bools | None) -> Stitches:
    is_marked = _marked(mesh, marked)
    return stitches[~is_marked[stitches.vertices] & ~is_marked[stitches.corners].any(1)]


def _merged(mesh: MappedMesh, stitches: Stitches) -> Ints:
    """(vertices,): the vertex that stands for each, once stitched ones have merged into their nearest corners.

    A group does not move on to its neighbour along the mesh, or a seam with staggered sides would shrink to a point.
    """
    nearest = np.square(mesh.positions[stitches.corners] - stitches.spots[:, None]).sum(2).argmin(1)
    links = np.c_[stitches.vertices, stitches.corners[np.arange(len(nearest)), nearest]]
    neighbours = graph(edges(mesh.triangles), len(mesh.positions))
    roots, groups = np.arange(len(mesh.positions)), dict[int, list[int]]()
    for pair in links[np.lexsort((edge_lengths(mesh.positions, links), ~stitches.covering))]:
        rider, host = roots[pair].tolist()
        if rider == host or (rider in groups and (roots[neighbours[groups[rider]].indices] == host).any()):
            continue
        members = groups.pop(rider, [rider])
        roots[members] = host
        groups.setdefault(host, [host]).extend(members)
    return roots


def _following(positions: Floats, stitches: Stitches, roots: Ints) -> sparse.csr_matrix:
    """(vertices, vertices): a vertex that was merged into a triangle follows its own spot there, not the corner."""
    count = len(positions)
    has_left = roots[stitches.vertices] != stitches.vertices
    stitches = stitches[has_left & (roots[stitches.corners] == roots[stitches.vertices, None]).any(1)]
    stitches = stitches[np.unique(stitches.vertices, return_index=True)[1]]
    shares, columns = np.tile([1.0, 0, 0], (count, 1)), np.tile(roots[:, None], 3)
    shares[stitches.vertices] = barycentric(positions[stitches.corners], stitches.spots)
    columns[stitches.vertices] = roots[stitches.corners]
    follows = sparse.csr_matrix((shares.ravel(), (np.repeat(np.arange(count), 3), columns.ravel())), (count, count))
    follows.eliminate_zeros()
    return follows
