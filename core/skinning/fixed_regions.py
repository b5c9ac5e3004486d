"""Where cloth must stay as the artist made it, since moving it would open a gap or part it from a neighbour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..data.anatomy import Anatomy
from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body, Garment, Outfit
from ..geometry.body import clean_body, winding
from ..geometry.cleaning import clean_surface
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import (
    RayTarget,
    boundary_edges,
    closest_points,
    compacted,
    components,
    distances_along,
    edges,
    shells_of,
    smoothstep,
    vertex_normals,
)
from ..geometry.orientation import outward_signs
from .pins import automatic_pins

# Lengths are metres on an adult.
FADE = 0.04  # from held to free
TOUCHING = 0.006
SNUG, SNUG_SHARE = 0.03, 0.7  # a rim is shut if this share of it is so near another surface
BARE = 0.06  # cloth this near the stand-in has no skin behind it
PRESSED = 0.015  # cloth this near a belt or a prop is under it
TIGHT = 0.04  # from the body; further out, what lies on the cloth swings with it
OVERHANG = 0.1  # from cloth to a collar or a hem that stands over it
SMALL = 0.12  # an attachment of this size presses nothing down
ON_END = 0.85  # share of the weight on the head, a hand or a foot
MOVES_ALIKE = 0.3  # weight in common
STEEP = 0.6  # sine of the angle
MOST_SHELLS = 200


@dataclass
class _Shell:
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    garment: int  # its number, or -1 for body and props

    def is_near(self, points: Floats, reach: float) -> Bools:
        """(points,) for (points, 3), m."""
        near = ((points > self.positions.min(0) - reach) & (points < self.positions.max(0) + reach)).all(1)
        if near.any():
            near[near] = closest_points(points[near], self.positions, self.triangles).distances < reach
        return near


class Holds:
    def __init__(self, outfit: Outfit, skin: Body, collider: Body, stand_in: Floats, anatomy: Anatomy) -> None:
        """Skin is the real body, cleaned. The collider has the stand-in too, whose (vertices, 3) are given, m."""
        self._outfit, self._skin, self._collider, self._anatomy = outfit, skin, collider, anatomy
        self._scale, self._stand_in = anatomy.scale, cKDTree(stand_in)
        self._props = outfit.props and clean_body(outfit.props)
        self._riders = _large_riders(outfit, SMALL * self._scale)

    def apply(self, meshes: Sequence[ClothMesh]) -> None:
        """Take the influence away from what is held, and fade it in along the cloth."""
        joints = self._joints()
        for mesh, garment in zip(meshes, self._outfit.garments, strict=True):
            mesh.over_stand_in = self._is_bare(mesh.positions)
            held = _around(mesh, joints, SNUG * self._scale)
            if mesh.own_weights is not None:
                held = held | self._on_ends(mesh) | self._anchors(mesh) | self._pressed(mesh)
            if held.any():
                distances = distances_along(mesh.positions, mesh.triangles, np.flatnonzero(held))
                mesh.material.influence *= smoothstep(0, FADE * self._scale, distances)
            if len(joints):
                mesh.lining_freedom = self._lining_freedom(mesh, garment, joints)

    def _lining_freedom(self, mesh: ClothMesh, garment: Garment, joints: Floats) -> Floats | None:
        """(artist's vertices,). A wide cuff may close on the arm with its lining, far from the sheet."""
        scale, lifts = self._scale, np.linalg.norm(mesh.lifts, axis=1)
        is_shut = (lifts > SNUG * scale / 2) & (cKDTree(joints).query(garment.positions)[0] < SNUG * scale)
        if not (mesh.to_artist @ mesh.material.influence)[is_shut].any():
            return None
        distances = cKDTree(garment.positions[is_shut]).query(garment.positions)[0]
        # From none at the rim to all at the sheet.
        return np.where(distances < 3 * FADE * scale, distances / (distances + lifts + 1e-12), 1).astype(np.float32)

    def _is_bare(self, points: Floats) -> Bools:
        return self._stand_in.query(points, distance_upper_bound=BARE * self._scale)[0] < np.inf

    def _joints(self) -> Floats:
        """(points, 3), m, over missing skin, where two surfaces meet to close the figure: waists, cuffs and necks."""
        if not self._stand_in.n:
            return np.zeros((0, 3))
        whole = [clean_surface(one.name, one.positions, _without_riders(one)) for one in self._outfit.garments]
        shells = [shell for index, one in enumerate(whole) for shell in _shells(one.positions, one.triangles, index)]
        for rest in filter(None, (self._skin, self._props)):
            shells += _shells(rest.positions, rest.triangles, -1)
        joints = [np.zeros((0, 3))]
        for shell in shells:
            others = [other for other in shells if other is not shell and _may_touch(shell, other, SNUG * self._scale)]
            if others and (shell.garment >= 0 or any(other.garment >= 0 for other in others)):
                joints += [self._snug_rims(shell, others), _crossings(shell, others, BARE * self._scale)]
        points = np.vstack(joints)
        return points[self._is_bare(points)]

    def _snug_rims(self, shell: _Shell, others: list[_Shell]) -> Floats:
        """(points, 3), m, along the open edges that run close to another surface nearly all the way round."""
        rims = boundary_edges(shell.triangles)
        starts, ends = shell.positions[rims.T]
        points, lengths = (starts + ends) / 2, np.linalg.norm(ends - starts, axis=1)
        near, touching = (
            np.any([other.is_near(points, reach * self._scale) for other in others], axis=0)
            for reach in (SNUG, TOUCHING / 3)
        )
        loops = components(rims, len(shell.positions))[rims[:, 0]]
        is_snug = np.bincount(loops, lengths * near)[loops] >= SNUG_SHARE * np.bincount(loops, lengths)[loops]
        return points[(is_snug & near) | touching]

    def _on_ends(self, mesh: ClothMesh) -> Bools:
        """What follows the head, a hand or a foot alone. A long hem that tips with the feet is no such thing."""
        assert mesh.own_weights is not None
        anatomy, body = self._anatomy, self._collider
        on_feet = np.flatnonzero(mesh.own_weights[:, anatomy.feet].sum(1) > ON_END)
        held = mesh.own_weights[:, anatomy.head | anatomy.hands].sum(1) > ON_END
        if len(on_feet):
            gaps = closest_points(mesh.positions[on_feet], body.positions, body.triangles).distances
            held[on_feet] = np.median(gaps) < TIGHT * self._scale
        return held

    def _anchors(self, mesh: ClothMesh) -> Bools:
        """The edge that it hangs by, with whatever of that is inside or under the body, as a cape under a collar is.

        A waistband that goes all round open skin cannot come away, and its pins let it give way to that skin.
        """
        if mesh.material.pin is not None:
            return np.zeros(len(mesh.positions), bool)
        anchors = automatic_pins(mesh, self._collider, self._outfit.skeleton) == 1
        sunk, pairs = (winding(self._skin, mesh.positions) > 0.5) | self._overhung(mesh), edges(mesh.triangles)
        runs, rims = components(pairs[(anchors | sunk)[pairs].all(1)], len(sunk)), boundary_edges(mesh.triangles)
        is_loose_end = np.isin(np.arange(len(sunk)), rims[~anchors[rims].all(1)])
        return np.isin(runs, runs[anchors & (sunk | is_loose_end | self._is_bare(mesh.positions))])

    def _overhung(self, mesh: ClothMesh) -> Bools:
        """(vertices,): behind a part of the body that moves with it. Cloth that once got over that would stay there."""
        assert mesh.own_weights is not None
        body, reach = self._collider, OVERHANG * self._scale
        outward = outward_signs(mesh.positions, mesh.triangles, body)[:, None]
        nearest = closest_points(body.positions, mesh.positions, mesh.triangles)
        fronts = nearest.interpolation @ (outward * vertex_normals(mesh.positions, mesh.triangles))
        is_over = ((body.positions - nearest.positions) * fronts).sum(1) > STEEP * nearest.distances
        is_over &= (vertex_normals(body.positions, body.triangles) * fronts).sum(1) < 0
        common = np.minimum(body.skin.dense(mesh.own_weights.shape[1]), nearest.interpolation @ mesh.own_weights)
        return _around(mesh, body.positions[is_over & (common.sum(1) > MOVES_ALIKE)], reach)

    def _pressed(self, mesh: ClothMesh) -> Bools:
        """Under belts, straps and plates, and against props that move with it, such as a backpack or a boot."""
        assert mesh.own_weights is not None
        held, body, scale = np.zeros(len(mesh.positions), bool), self._collider, self._scale
        if self._riders:
            under = np.any([_under(mesh, one.positions, one.triangles, scale) for one in self._riders], axis=0)
            gaps = closest_points(mesh.positions, body.positions, body.triangles).distances
            under[boundary_edges(mesh.triangles)] = False  # what is attached to an edge is trim
            held = under & (gaps < TIGHT * scale)
        if props := self._props:
            nearest = closest_points(mesh.positions, props.positions, props.triangles)
            common = np.minimum(nearest.interpolation @ props.skin.dense(len(self._anatomy.head)), mesh.own_weights)
            held |= _under(mesh, props.positions, props.triangles, scale) & (common.sum(1) > MOVES_ALIKE)
        return held


def _under(mesh: ClothMesh, positions: Floats, triangles: Ints, scale: float) -> Bools:
    """(vertices,): close to another mesh, however coarse either is."""
    is_near = _Shell(positions, triangles, -1).is_near(mesh.positions, PRESSED * scale)
    return is_near | _around(mesh, np.vstack([positions, positions[triangles].mean(1)]), TOUCHING * scale)


def _large_riders(outfit: Outfit, least: float) -> list[_Shell]:
    """The attachments that are larger than this, m, of all objects."""
    parts = [(one.name, one.positions, one.triangles) for one in filter(None, [outfit.attachments])]
    for garment in outfit.garments:
        if garment.attached is not None:
            parts.append(
                (garment.name, garment.positions, garment.triangles[garment.attached[garment.triangles].all(1)])
            )
    surfaces = [clean_surface(*part) for part in parts if len(part[2])]
    shells = [shell for one in surfaces for shell in _shells(one.positions, one.triangles, -1)]
    return [shell for shell in shells if np.linalg.norm(np.ptp(shell.positions, axis=0)) > least]


def _without_riders(garment: Garment) -> Ints:
    """(triangles, 3)."""
    return (
        garment.triangles
        if garment.attached is None
        else garment.triangles[~garment.attached[garment.triangles].all(1)]
    )


def _shells(positions: Floats, triangles: Ints, garment: int) -> list[_Shell]:
    labels = shells_of(triangles, len(positions))[triangles[:, 0]]
    parts = (compacted(triangles[labels == label]) for label in np.argsort(-np.bincount(labels))[:MOST_SHELLS])
    return [_Shell(positions[used], own, garment) for used, own in parts if len(own)]


def _may_touch(one: _Shell, other: _Shell, reach: float) -> bool:
    a, b = one.positions, other.positions
    return bool((a.min(0) < b.max(0) + reach).all() and (b.min(0) < a.max(0) + reach).all())


def _crossings(shell: _Shell, others: list[_Shell], overlap: float) -> Floats:
    """(points, 3), m, where its edges pass through the others, if either is cloth.

    One surface closes on another steeply, or ends within the overlap, m. Other crossings are layers in a tangle.
    """
    starts, ends = shell.positions[edges(shell.triangles).T].astype(np.float64)
    lengths = np.linalg.norm(ends - starts, axis=1)
    ways, found = (ends - starts) / lengths[:, None], [np.zeros((0, 3))]
    for other in (other for other in others if max(shell.garment, other.garment) >= 0):
        target = RayTarget(other.positions, other.triangles)
        faces, distances = target.cast(starts, ways, lengths.max())
        hit = distances <= lengths
        points = starts[hit] + ways[hit] * distances[hit, None]
        rims = np.vstack([one.positions[np.unique(boundary_edges(one.triangles))] for one in (shell, other)])
        is_steep = np.abs((ways[hit] * target.normals[faces[hit]]).sum(1)) > STEEP
        found.append(points[is_steep | (cKDTree(rims).query(points)[0] < overlap)])
    return np.vstack(found)


def _around(mesh: ClothMesh, points: Floats, reach: float) -> Bools:
    """(vertices,): the corners that carry the cloth's closest point to any of (points, 3) within reach, m."""
    held = np.zeros(len(mesh.positions), bool)
    if len(points):
        nearest = closest_points(points, mesh.positions, mesh.triangles)
        corners = nearest.interpolation[nearest.distances < reach].tocoo()
        held[corners.col[corners.data > 0.25]] = True
    return held
