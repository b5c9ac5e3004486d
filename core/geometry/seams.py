"""Find what is modelled as joined but shares no vertex: seams, closures, and pieces that hang from other cloth."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..data.triangles import (
    area_vectors,
    compacted,
    edge_ids,
    edge_lengths,
    edges,
    from_segments,
    half_edges,
    members_of,
    sums_by,
    unit,
    vertex_areas,
    vertex_normals,
)
from .body import body_scale, nearest_skin
from .mesh import components, distances_along, distances_to_rim, factorised, graph, laplacian, shells_of
from .proximity import ALIKE, across_gaps, to_triangles

# Lengths are metres on an adult.
CLOSURE_GAPS = 3  # the fronts of a coat may be this many seam gaps apart, as they are modelled with thickness
ALLOWANCE, WIDEST_CLOSURE = 0.04, 0.2  # overlaps, of two pieces at a seam and of the two sides of one piece
SEAM_SHARE = 0.7  # of the length that two pieces overlap along, which must be within the gap
APEX = 0.15  # the way along the cloth from one side of a slit to the other, at its top
OFF_SKIN = 0.025  # an edge that is nearer the skin is held up by the body, as a waistband is
PAINTED_REACH = 0.05
STEEP = 0.7  # upward or downward part of the direction in which an edge points
ROLL = 0.008  # an edge that is rolled in over this length points the way that the cloth behind it does
INSET = 0.2  # of an open edge, from each end; a corner itself points in no clear direction


@dataclass
class Stitches:
    """Vertices that are to follow a spot on a triangle across from them."""

    vertices: Ints  # (stitches,)
    corners: Ints  # (stitches, 3)
    spots: Floats  # (stitches, 3), m
    covering: Bools  # (stitches,): the vertex is in the outer ply of an overlap

    @staticmethod
    def onto(positions: Floats, vertices: Ints, corners: Ints, covering: bool = False) -> "Stitches":
        """To the closest point of each of the (stitches, 3) triangles."""
        spots = positions[vertices] + to_triangles(positions[vertices], positions[corners])
        return Stitches(vertices, corners, spots, np.full(len(vertices), covering))

    @staticmethod
    def none() -> "Stitches":
        return Stitches(np.zeros(0, int), np.zeros((0, 3), int), np.zeros((0, 3)), np.zeros(0, bool))

    @staticmethod
    def joined(*parts: "Stitches") -> "Stitches":
        return Stitches(*(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True)))

    def __getitem__(self, rows: Bools | Ints) -> "Stitches":
        return Stitches(*(column[rows] for column in vars(self).values()))


def painted_stitches(positions: Floats, triangles: Ints, painted: Bools, scale: float) -> Stitches:
    """For the (vertices,) that the artist fastened."""
    if not painted.any():
        return Stitches.none()
    vertices = np.flatnonzero(painted)
    faces = across_gaps(positions, triangles, positions[vertices], vertices, PAINTED_REACH * scale)
    return Stitches.onto(positions, vertices, triangles[faces])[faces >= 0]


class Seams:
    """Each open edge is sampled near both its ends. Arrays are (samples,), of those that have cloth across a gap."""

    def __init__(self, positions: Floats, triangles: Ints, body: Body, gap: float) -> None:
        """For a clean mesh. The gap is m on an adult."""
        self._positions, self._body, self._scale = positions, body, body_scale(body)
        self._gap, self._shells = gap * self._scale, shells_of(triangles, len(positions))
        self._triangles = triangles = _facing_out(positions, triangles, self._shells, body)
        self._face_normals = _unrolled_normals(positions, triangles, ROLL * self._scale)
        pairs = edges(triangles)
        self._ways = graph(pairs, len(positions), edge_lengths(positions, pairs) + 1e-12)

        ids = edge_ids(half_edges(triangles))
        is_open = np.flatnonzero(np.bincount(ids)[ids] == 1)
        rims, normals = half_edges(triangles)[is_open], self._face_normals[is_open // 3]
        self._rims = rims
        self._rim_outward = unit(np.cross(positions[rims[:, 1]] - positions[rims[:, 0]], normals))
        ends, normals = np.vstack([rims, rims[:, ::-1]]), np.tile(normals, (2, 1))
        points = (1 - INSET) * positions[ends[:, 0]] + INSET * positions[ends[:, 1]]
        nearest = across_gaps(positions, triangles, points, ends[:, 0], CLOSURE_GAPS * self._gap)
        # A lapel or a facing may lie between the two fronts of a coat.
        ply, is_turned = nearest.copy(), (nearest >= 0) & ((self._face_normals[nearest] * normals).sum(1) < -ALIKE)
        ply[is_turned] = self._ply_across(points[is_turned], ends[is_turned, 0], normals[is_turned])
        faces = np.where((ply >= 0) & (self._shells[triangles[ply, 0]] == self._shells[ends[:, 0]]), ply, nearest)

        found = faces >= 0
        self._ends, self._faces, self._points = ends[found], faces[found], points[found]
        self._outward = np.tile(self._rim_outward, (2, 1))[found]
        self._gaps = to_triangles(self._points, positions[triangles[self._faces]])
        self._widths = np.linalg.norm(self._gaps, axis=1)
        self._facing = (normals[found] * self._face_normals[self._faces]).sum(1)
        self._alike = self._facing > ALIKE
        spans = positions[triangles[self._faces]] - self._points[:, None]
        self._targets = triangles[self._faces, np.square(spans).sum(2).argmin(1)]
        self._pieces = self._shells[np.c_[self._ends[:, 0], self._targets]]
        self._to_other_rim, self._opposed = self._other_rims()

    def between_panels(self) -> Stitches:
        """Only where the edges of two pieces meet with no overlap."""
        return self._at(self._butting() & (self._pieces[:, 0] != self._pieces[:, 1]))

    def all(self) -> Stitches:
        seams = self._butting() | self._lapped()
        piece = components(self._pieces[seams], self._shells.max() + 1)[self._pieces]
        is_stacked = np.abs((self._gaps * self._outward).sum(1)) < 0.5 * self._widths + self._gap / 3
        # A level edge is a tier's hem, a waistband under a top, or the end of a pleat.
        is_upright = np.abs(unit(self._positions[self._ends[:, 1]] - self._points)[:, 2]) > ALIKE
        is_upright &= np.abs(self._outward[:, 2]) < STEEP
        closures = self._alike & is_stacked & is_upright & (piece[:, 0] == piece[:, 1])
        closures &= self._opposed & (self._to_other_rim < WIDEST_CLOSURE * self._scale)
        joined = (seams | closures) & ~self._slits(seams | closures)
        plies = self._plies(joined & closures, WIDEST_CLOSURE), self._plies(joined & self._lapped(), ALLOWANCE)
        return Stitches.joined(*plies, self._at(joined | (self._set_on() & ~seams & ~closures)))

    def _at(self, chosen: Bools) -> Stitches:
        return Stitches.onto(self._positions, self._ends[chosen, 0], self._triangles[self._faces[chosen]])

    def _other_rims(self) -> tuple[Floats, Bools]:
        """How far the cloth across runs on behind each sample, m, and whether it ends there in an open edge."""
        if len(self._faces) == 0:
            return np.zeros(0), np.zeros(0, bool)
        positions, rims, count = self._positions, self._rims, len(self._faces)
        # The nearest open edge of that piece which points the other way.
        best, landing = np.full(count, np.inf), self._points + self._gaps
        for rows in np.array_split(np.arange(count), count * len(rims) // 500_000 + 1):
            is_opposed = self._outward[rows] @ self._rim_outward.T < -ALIKE
            sample, rim = np.nonzero(is_opposed & (self._pieces[rows, 1:] == self._shells[rims[:, 0]]))
            spans = from_segments(landing[rows[sample]], positions[rims[rim, 0]], positions[rims[rim, 1]])
            lengths, behind = np.linalg.norm(spans, axis=1), (spans * self._outward[rows[sample]]).sum(1)
            is_behind = behind > STEEP * lengths - self._gap / 3
            np.minimum.at(best, rows[sample[is_behind]], lengths[is_behind])
        return best, np.isfinite(best)

    def _butting(self) -> Bools:
        return (self._widths < self._gap) & (self._to_other_rim < self._gap / 3)

    def _lapped(self) -> Bools:
        """Narrow overlaps that are tight nearly all along, unlike that of a T-shirt over jeans."""
        is_over = (self._to_other_rim > self._gap / 3) & (self._to_other_rim < ALLOWANCE * self._scale)
        lapped = self._tight(self._alike & (is_over | self._butting())) | self._butting()
        # A seam that runs nearly all the way round has no opening.
        loops = components(self._rims, len(self._positions))
        lengths = np.bincount(loops[self._rims[:, 0]], edge_lengths(self._positions, self._rims), len(loops))
        own = loops[self._ends[:, 0]]
        joined = np.bincount(own, lapped * edge_lengths(self._positions, self._ends) / 2, len(loops))
        return (lapped | ((joined > SEAM_SHARE * lengths)[own] & (self._widths < self._gap))) & ~self._butting()

    def _set_on(self) -> Bools:
        """Pieces of their own that are sewn onto other cloth by one edge."""
        rise, on_rim = self._outward[:, 2], np.isin(self._targets, self._rims)
        is_tier = self._alike & (rise > STEEP)
        if is_tier.any():
            is_tier[is_tier] = nearest_skin(self._body, self._points[is_tier]).distances > OFF_SKIN * self._scale
        is_flat_collar = self._alike & on_rim & (rise > -ALIKE)  # two hems that hang side by side are not joined
        # A standing collar, or a sleeve, which may be pushed a little way through.
        stands = np.abs(self._facing) <= ALIKE
        is_through = stands & ((self._gaps * self._outward).sum(1) < -STEEP * self._widths)
        apart = self._pieces[:, 0] != self._pieces[:, 1]
        return self._tight(apart & (is_tier | is_flat_collar | stands)) | (apart & is_through)

    def _tight(self, chosen: Bools) -> Bools:
        runs = components(self._ends[chosen], len(self._positions))[self._ends[:, 0]]
        lengths, is_near = chosen * edge_lengths(self._positions, self._ends), self._widths < self._gap
        return chosen & (np.bincount(runs, lengths * is_near) > SEAM_SHARE * np.bincount(runs, lengths))[runs]

    def _slits(self, chosen: Bools) -> Bools:
        """Runs whose two sides are one cloth at the top, and part from there down: slits and vents."""
        own, is_slit = self._ends[:, 0], np.zeros(len(chosen), bool)
        links = np.vstack([self._ends[chosen], np.c_[own, self._targets][chosen]])
        # The two sides of a vent are one run, though their edges lie apart.
        across = self._rims[:, 0][self._nearest_rim(self._targets[chosen])] if chosen.any() else own[:0]
        runs = components(np.vstack([links, np.c_[own[chosen], across]]), len(self._positions))[own[chosen]]
        for run in members_of(np.unique(runs, return_inverse=True)[1]) if len(runs) else ():
            samples = np.flatnonzero(chosen)[run]
            heights = self._points[samples, 2]
            if np.ptp(heights) < STEEP * np.linalg.norm(np.ptp(self._points[samples], axis=0)):
                continue
            ends = samples[[heights.argmax(), heights.argmin()]]
            apex = APEX * self._scale + edge_lengths(self._positions, self._ends[ends]).max()
            top, bottom = dijkstra(self._ways, indices=own[ends], limit=2 * apex)[[0, 1], self._targets[ends]]
            is_slit[samples] = top < apex and bottom > top + np.ptp(heights)
        return is_slit

    def _nearest_rim(self, vertices: Ints) -> Ints:
        """For each, the row of the open edge that is nearest along the cloth."""
        starts, rows = np.unique(self._rims[:, 0], return_index=True)
        sources = dijkstra(self._ways, indices=starts, min_only=True, return_predecessors=True)[2][vertices]
        return rows[np.searchsorted(starts, sources)]

    def _plies(self, chosen: Bools, widest: float) -> Stitches:
        """The outer ply of the overlaps at these samples, up to a width, m on an adult."""
        positions, triangles = self._positions, self._triangles
        is_outer = (self._gaps * self._face_normals[self._faces]).sum(1) < 0
        seeds = np.where(is_outer, self._ends[:, 0], self._targets)[chosen]
        near = np.flatnonzero(distances_along(positions, triangles, seeds) < widest * self._scale / 2)
        faces = self._ply_across(positions[near], near, vertex_normals(positions, triangles)[near])
        gaps = to_triangles(positions[near], positions[triangles[faces]])
        depths = -(gaps * self._face_normals[faces]).sum(1)
        is_over = (faces >= 0) & (depths > 0.9 * np.linalg.norm(gaps, axis=1))
        # Only between the pieces that are joined, and not onto the trousers under a shirt.
        overlapping = graph(self._pieces[chosen], self._shells.max() + 1).toarray() > 0
        is_over &= overlapping[self._shells[near], self._shells[triangles[faces, 0]]]
        pairs = edges(triangles)
        patch = components(pairs[np.isin(pairs, np.r_[near[is_over], seeds]).all(1)], len(positions))
        return Stitches.onto(positions, near, triangles[faces], True)[is_over & np.isin(patch[near], patch[seeds])]

    def _ply_across(self, points: Floats, vertices: Ints, normals: Floats) -> Ints:
        return across_gaps(self._positions, self._triangles, points, vertices, CLOSURE_GAPS * self._gap, normals)


def _facing_out(positions: Floats, triangles: Ints, shells: Ints, body: Body) -> Ints:
    """The triangles, with each of the (vertices,) shells wound so that most of it faces away from the skin."""
    some = triangles[:: len(triangles) // 6000 + 1]
    facing = (area_vectors(positions, some) * nearest_skin(body, positions[some].mean(1)).normals).sum(1)
    is_reversed = np.bincount(shells[some[:, 0]], facing, shells.max() + 1) < 0
    return np.where(is_reversed[shells[triangles[:, :1]]], triangles[:, ::-1], triangles)


def _unrolled_normals(positions: Floats, triangles: Ints, roll: float) -> Floats:
    """(triangles, 3), unit, and blurred over a length, m, near open edges."""
    areas = area_vectors(positions, triangles)
    near = distances_to_rim(positions, triangles)[triangles].min(1) < 3 * roll
    if near.any():
        used, band = compacted(triangles[near])
        blur = roll**2 * laplacian(positions[used], band) + sparse.diags(vertex_areas(positions[used], band))
        blurred = factorised(blur).solve(sums_by(band.ravel(), np.repeat(areas[near], 3, axis=0)))
        areas[near] = blurred[band].sum(1)
    return unit(areas)
