"""Tie points to the cloth under them, and carry the cloth's offsets and weights over to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.data.arrays import Bools, Floats, Ints

SMALL_ISLAND = 0.075  # share of the character's size below which an island stays rigid: 12 cm on an adult
CONTACT = 0.003  # share of the character's size within which points count as touching the cloth
SAME_WEIGHTS = 1e-3  # share of a vertex's weight
FULL_DEPARTURE = 0.25  # share of its weight that the cloth must have moved for a point to keep none of its own


@dataclass
class Surface:
    """The cloth of all garments, at rest."""

    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    garments: Ints  # (vertices,) whose each is
    character_size: float  # m


class Binding:
    """Each point follows the closest spot of the cloth. Those of a rigid island follow one spot, and turn with it."""

    def __init__(self, surface: Surface, points: Floats, islands: Ints, own_weights: Floats) -> None:
        """Points are (points, 3), m. Islands (points,) count from 0. The weights are (points, bones), the artist's."""
        tree: Any = BVHTree.FromPolygons(surface.positions.tolist(), surface.triangles.tolist())
        hits = [tree.find_nearest(point) for point in points.tolist()]
        spots = np.array([hit[0] for hit in hits])
        self._corners = surface.triangles[np.array([hit[2] for hit in hits])]
        corners = surface.positions[self._corners].astype(float)
        self._shares = _barycentric(spots, corners)
        self._islands, self._own_weights = islands, own_weights
        self._rigid = self._are_rigid(points, surface.character_size)

        # An island listens to one garment, and most to where it touches it.
        closeness = (np.linalg.norm(points - spots, axis=1) / surface.character_size + CONTACT) ** -2.0
        garments = surface.garments[self._corners[:, 0]]
        votes = self._island_sums(closeness[:, None] * np.eye(garments.max() + 1)[garments])
        closeness *= garments == votes.argmax(axis=1)
        self._say = closeness / self._island_sums(closeness)

        self._levers = points - self._island_mean(spots)
        self._spokes = corners - self._island_mean(corners.mean(axis=1))[:, None]
        spread = self._island_mean(np.einsum("pci,pcj->pij", self._spokes, self._spokes))
        self._inverse_inertia = np.linalg.pinv(np.einsum("pii,jk->pjk", spread, np.eye(3)) - spread, 1e-4)

    def under(self, values: Floats) -> Floats:
        """(points, n) from (cloth vertices, n) values."""
        at_spots = np.einsum("pc,pcn->pn", self._shares, values[self._corners])
        return np.where(self._rigid[:, None], self._island_mean(at_spots), at_spots)

    def offsets(self, cloth_offsets: Floats) -> Floats:
        """(points, 3) from (cloth vertices, 3), m. Turns are taken to first order, so that shape keys add up."""
        moments = self._island_mean(np.cross(self._spokes, cloth_offsets[self._corners]).sum(axis=1))
        turns = np.einsum("pij,pj->pi", self._inverse_inertia, moments)
        return self.under(cloth_offsets) + self._rigid[:, None] * np.cross(turns, self._levers)

    def weights(self, earlier: Floats, now: Floats) -> tuple[Floats, Bools]:
        """(points, bones) from the cloth's (cloth vertices, bones) weights, and (points,) whether they are new.

        Rows sum to one or to zero. The cloth's are zero where it has no result, which then asks for no change.
        """
        earlier, now, own = self.under(earlier), self.under(now), self._own_weights
        departure = np.where(own.any(axis=1) & earlier.any(axis=1), np.abs(now - earlier).sum(axis=1) / 2, 1)
        kept = np.clip(1 - departure / FULL_DEPARTURE, 0, 1)[:, None]
        # What sets a point apart from its cloth fades, so one that had the cloth's weights keeps in step exactly.
        weights = normalized(np.maximum(now + kept * (own - earlier), 0))
        is_new = (departure > SAME_WEIGHTS) & now.any(axis=1) & (np.abs(weights - own).max(axis=1) > SAME_WEIGHTS)
        return weights, is_new

    def _are_rigid(self, points: Floats, character_size: float) -> Bools:
        """(points,): of a small island, or of one that the artist gave the same weights all over."""
        small = self._island_range(points).max(axis=1) < SMALL_ISLAND * character_size
        uniform = self._island_range(self._own_weights).max(axis=1) < SAME_WEIGHTS
        return small | (uniform & self._own_weights.any(axis=1))

    def _island_range(self, values: Floats) -> Floats:
        """(points, n): how far the (points, n) values differ within each point's island."""
        order = np.argsort(self._islands)
        starts = np.flatnonzero(np.diff(self._islands[order], prepend=-1))
        return (np.maximum.reduceat(values[order], starts) - np.minimum.reduceat(values[order], starts))[self._islands]

    def _island_sums(self, values: Floats) -> Floats:
        """(points, ...): the sum of the (points, ...) values over each point's island."""
        columns = values.reshape(len(values), -1).T
        sums = np.stack([np.bincount(self._islands, column) for column in columns], axis=1)
        return sums[self._islands].reshape(values.shape)

    def _island_mean(self, values: Floats) -> Floats:
        return self._island_sums(np.einsum("p,p...->p...", self._say, values))


def normalized(weights: Floats) -> Floats:
    """(vertices, bones), with rows that sum to one, or stay zero."""
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)


def _barycentric(spots: Floats, corners: Floats) -> Floats:
    """(points, 3) shares of the (points, 3, 3) corners that give the (points, 3) spots."""
    sides = corners[:, 1:] - corners[:, :1]
    along = np.einsum("pi,pis->ps", spots - corners[:, 0], np.linalg.pinv(sides, 1e-6))
    shares = np.c_[1 - along.sum(axis=1), along]
    return normalized(np.where(shares > 1e-4, shares, 0))
