"""Where cloth must stay as the artist made it, since moving it would open a gap or part it from a neighbour."""

import numpy as np
from scipy.spatial import cKDTree

from ..data.anatomy import Anatomy
from ..data.arrays import Bools, Floats
from ..data.outfit import Body, Garment, Outfit
from ..data.triangles import boundary_edges, compacted, edge_lengths, edges, vertex_normals
from ..geometry.body import nearest_skin, winding
from ..geometry.cleaning import MappedMesh, clean_surface
from ..geometry.cloth import ClothMesh, fade_from
from ..geometry.mesh import MeshQuery, closest_points, components, shells_of, within
from ..geometry.orientation import outward_signs

# Lengths are metres on an adult.
FADE = 0.04  # from fixed to free
TOUCHING = 0.006
SNUG, SNUG_SHARE = 0.03, 0.7  # a rim is shut if this share of it is so near another surface
BARE = 0.06  # cloth this near the stand-in has no skin behind it
PRESSED = 0.015  # cloth this near a belt or a prop is under it
TIGHT = 0.04  # from the body; further out, what lies on the cloth swings with it
OVERHANG = 0.1  # from cloth to a collar or a hem that stands over it
SMALL = 0.12  # an attachment of this size presses nothing down
ON_END = 0.85  # share of the weight on the head, a hand or a foot
MOVES_ALIKE = 0.3  # skin weight that two points have in common
STEEP = 0.6  # sine of the angle
MOST_SHELLS = 200


class FixedRegions:
    """Each rule gives the (vertices,) of a garment's sheet that are left to plain skinning."""

    def __init__(
        self, outfit: Outfit, skin: Body, props: Body | None, collider: Body, stand_in: Floats, anatomy: Anatomy
    ) -> None:
        """The bodies are clean. The collider is the real skin and its stand-in, whose (vertices, 3) are given, m."""
        self._skin, self._props, self._collider, self._anatomy = skin, props, collider, anatomy
        self._scale, self._stand_in = anatomy.scale, stand_in
        self._straps = _large_attachments(outfit, SMALL * self._scale)
        self._closures = self._find_closures(outfit.garments) if len(stand_in) else np.zeros((0, 3))

    def apply(self, mesh: ClothMesh, garment: Garment, pins: Floats | None) -> None:
        """Take the influence away from what is fixed. Pins are the (vertices,) automatic ones, if they count."""
        mesh.over_stand_in = self._is_bare(mesh.positions)
        fixed = _around(mesh, self._closures, SNUG * self._scale)
        if (weights := mesh.own_weights) is not None:
            fixed |= self._on_ends(mesh, weights) | self._pressed(mesh, weights)
            if pins is not None:
                fixed |= self._anchors(mesh, weights, pins == 1)
        mesh.material.influence *= fade_from(mesh, fixed, FADE * self._scale)
        if len(self._closures):
            mesh.lining_freedom = self._lining_freedom(mesh, garment)

    def _lining_freedom(self, mesh: ClothMesh, garment: Garment) -> Floats | None:
        """(artist's vertices,). A wide cuff may close on the arm with its lining, far from the sheet."""
        scale, lifts = self._scale, np.linalg.norm(mesh.lifts, axis=1)
        is_shut = (lifts > SNUG * scale / 2) & within(garment.positions, self._closures, SNUG * scale)
        if not (mesh.to_artist @ mesh.material.influence)[is_shut].any():
            return None
        distances = cKDTree(garment.positions[is_shut]).query(garment.positions)[0]
        # From none at the rim to all at the sheet.
        return np.where(distances < 3 * FADE * scale, distances / (distances + lifts + 1e-12), 1).astype(np.float32)

    def _is_bare(self, points: Floats) -> Bools:
        return within(points, self._stand_in, BARE * self._scale)

    def _find_closures(self, garments: list[Garment]) -> Floats:
        """(points, 3), m, over missing skin, where two surfaces meet to close the figure: waists, cuffs and necks."""
        surfaces = (clean_surface(one.name, one.positions, one.triangles[~_attached_faces(one)]) for one in garments)
        cloth = [shell for surface in surfaces for shell in _shells(surface)]
        shells = cloth + [shell for body in filter(None, (self._skin, self._props)) for shell in _shells(body)]
        closures = [np.zeros((0, 3))]
        for shell in shells:
            others = [other for other in shells if other is not shell and _may_touch(shell, other, SNUG * self._scale)]
            if met := [other for other in others if shell in cloth or other in cloth]:
                closures.append(self._snug_rims(shell, others))
                closures += [_crossings(shell, other, BARE * self._scale) for other in met]
        points = np.vstack(closures)
        return points[self._is_bare(points)]

    def _snug_rims(self, shell: MeshQuery, others: list[MeshQuery]) -> Floats:
        """(points, 3), m, along the open edges that run close to another surface nearly all the way round."""
        rims = boundary_edges(shell.triangles)
        points, lengths = shell.positions[rims].mean(1), edge_lengths(shell.positions, rims)
        near = np.any([other.is_near(points, SNUG * self._scale) for other in others], axis=0)
        touching = np.any([other.is_near(points, TOUCHING / 3 * self._scale) for other in others], axis=0)
        loops = components(rims, len(shell.positions))[rims[:, 0]]
        is_snug = np.bincount(loops, lengths * near)[loops] >= SNUG_SHARE * np.bincount(loops, lengths)[loops]
        return points[(is_snug & near) | touching]

    def _on_ends(self, mesh: ClothMesh, weights: Floats) -> Bools:
        """What follows the head, a hand or a foot alone, but not a long hem that only tips with the feet."""
        on_feet = weights[:, self._anatomy.feet].sum(1) > ON_END
        fixed = weights[:, self._anatomy.head | self._anatomy.hands].sum(1) > ON_END
        if on_feet.any():
            gaps = nearest_skin(self._collider, mesh.positions[on_feet]).distances
            fixed[on_feet] = np.median(gaps) < TIGHT * self._scale
        return fixed

    def _anchors(self, mesh: ClothMesh, weights: Floats, pinned: Bools) -> Bools:
        """The pinned edge, with the cloth next to it that is inside or under the body, as a cape under a collar is.

        A closed waistband over real skin cannot come away. It is left to its pins, so that it gives way to that skin.
        """
        sunk, pairs = (winding(self._skin, mesh.positions) > 0.5) | self._overhung(mesh, weights), edges(mesh.triangles)
        runs, rims = components(pairs[(pinned | sunk)[pairs].all(1)], len(sunk)), boundary_edges(mesh.triangles)
        is_loose_end = np.isin(np.arange(len(sunk)), rims[~pinned[rims].all(1)])
        return np.isin(runs, runs[pinned & (sunk | is_loose_end | self._is_bare(mesh.positions))])

    def _overhung(self, mesh: ClothMesh, weights: Floats) -> Bools:
        """Behind a part of the body that moves with it. Cloth that once got over that part would stay there."""
        body, outward = self._collider, outward_signs(mesh.positions, mesh.triangles, self._collider)
        nearest = MeshQuery(mesh.positions, mesh.triangles, outward).nearest(body.positions)
        fronts = nearest.interpolation @ nearest.mesh.normals
        is_over = ((body.positions - nearest.positions) * fronts).sum(1) > STEEP * nearest.distances
        is_over &= (vertex_normals(body.positions, body.triangles) * fronts).sum(1) < 0
        common = np.minimum(body.skin.dense(weights.shape[1]), nearest.interpolation @ weights)
        return _around(mesh, body.positions[is_over & (common.sum(1) > MOVES_ALIKE)], OVERHANG * self._scale)

    def _pressed(self, mesh: ClothMesh, weights: Floats) -> Bools:
        """Under belts, straps and plates, and against props that move with it, such as a backpack or a boot."""
        fixed, scale = np.zeros(len(mesh.positions), bool), self._scale
        if self._straps:
            under = np.any([_under(mesh, strap, scale) for strap in self._straps], axis=0)
            under[boundary_edges(mesh.triangles)] = False  # what is attached to an edge is trim
            fixed = under & (nearest_skin(self._collider, mesh.positions).distances < TIGHT * scale)
        if props := self._props:
            nearest = closest_points(mesh.positions, props.positions, props.triangles)
            common = np.minimum(nearest.interpolation @ props.skin.dense(weights.shape[1]), weights)
            fixed |= _under(mesh, nearest.mesh, scale) & (common.sum(1) > MOVES_ALIKE)
        return fixed


def _under(mesh: ClothMesh, other: MeshQuery, scale: float) -> Bools:
    """(vertices,): close to another mesh, however coarse either is."""
    samples = np.vstack([other.positions, other.positions[other.triangles].mean(1)])
    return other.is_near(mesh.positions, PRESSED * scale) | _around(mesh, samples, TOUCHING * scale)


def _large_attachments(outfit: Outfit, least: float) -> list[MeshQuery]:
    """The attached shells that are larger than this, m, whether they are in a garment or in another object."""
    parts = [(one.name, one.positions, one.triangles) for one in filter(None, [outfit.attachments])]
    parts += [(one.name, one.positions, one.triangles[_attached_faces(one)]) for one in outfit.garments]
    shells = [shell for part in parts if len(part[2]) for shell in _shells(clean_surface(*part))]
    return [shell for shell in shells if np.linalg.norm(np.ptp(shell.positions, axis=0)) > least]


def _attached_faces(garment: Garment) -> Bools:
    """(triangles,)."""
    attached = np.zeros(len(garment.positions), bool) if garment.attached is None else garment.attached
    return attached[garment.triangles].all(1)


def _shells(mesh: MappedMesh | Body) -> list[MeshQuery]:
    """The largest connected pieces."""
    labels = shells_of(mesh.triangles, len(mesh.positions))[mesh.triangles[:, 0]]
    parts = (compacted(mesh.triangles[labels == label]) for label in np.argsort(-np.bincount(labels))[:MOST_SHELLS])
    return [MeshQuery(mesh.positions[used], own) for used, own in parts if len(own)]


def _may_touch(one: MeshQuery, other: MeshQuery, reach: float) -> bool:
    a, b = one.positions, other.positions
    return bool((a.min(0) < b.max(0) + reach).all() and (b.min(0) < a.max(0) + reach).all())


def _crossings(shell: MeshQuery, other: MeshQuery, overlap: float) -> Floats:
    """(points, 3), m, where the shell's edges pass through the other to close the figure.

    They do so steeply, or within the overlap, m, of a rim. Other crossings are layers in a tangle.
    """
    starts, ends = shell.positions[edges(shell.triangles).T].astype(np.float64)
    lengths = np.linalg.norm(ends - starts, axis=1)
    ways = (ends - starts) / lengths[:, None]
    faces, distances = other.cast(starts, ways, lengths.max())
    hit = distances <= lengths
    points = starts[hit] + ways[hit] * distances[hit, None]
    is_steep = np.abs((ways[hit] * other.face_normals[faces[hit]]).sum(1)) > STEEP
    return points[is_steep | within(points, np.vstack([shell.rim_points, other.rim_points]), overlap)]


def _around(mesh: ClothMesh, points: Floats, reach: float) -> Bools:
    """(vertices,): the corners of the cloth's closest point to each of (points, 3) that is within reach, m."""
    fixed = np.zeros(len(mesh.positions), bool)
    if len(points):
        nearest = closest_points(points, mesh.positions, mesh.triangles)
        corners = nearest.interpolation[nearest.distances < reach].tocoo()
        fixed[corners.col[corners.data > 0.25]] = True
    return fixed
