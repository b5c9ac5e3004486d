"""Bind points to the cloth by barycentric coordinates, and transfer the cloth's offsets and skin weights to them."""

import numpy as np

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.hard_parts import keys_for, straighten
from ....core.data.lbs import normalized
from ....core.data.triangles import sums_by
from .hosts import Hosts

SMALL_ISLAND = 0.075  # share of the character's size below which an island stays rigid: 12 cm on an adult
CONTACT = 0.003  # share of the character's size within which points count as touching the cloth
SAME_WEIGHTS = 1e-3  # share of a vertex's weight
FULL_DEPARTURE = 0.25  # change in the cloth's weights, from 0 to 1, at which a point keeps none of its own


class Binding:
    """Each point follows the closest point of the cloth. A rigid island follows their mean, and turns with them."""

    def __init__(self, hosts: Hosts, points: Floats, islands: Ints, own_weights: Floats) -> None:
        """Points are (points, 3), m. Islands (points,) count from 0. The weights are (points, bones), the artist's."""
        closest, _, faces, _ = hosts.surface.nearest(points)
        self._corners = hosts.surface.triangles[faces]
        corners = hosts.surface.positions[self._corners].astype(float)
        self._barycentric = _snapped_barycentric(closest, corners)
        self._points, self._islands, self._own_weights = points, islands, own_weights
        self._rigid = self._are_rigid(points, hosts.character_size)

        # An island follows only one garment, and its points count by inverse squared distance to that.
        closeness = (np.linalg.norm(points - closest, axis=1) / hosts.character_size + CONTACT) ** -2.0
        garments = hosts.owners[self._corners[:, 0]]
        votes = self._island_sums(closeness[:, None] * np.eye(garments.max() + 1)[garments])
        closeness *= garments == votes.argmax(axis=1)
        self._influence = closeness / self._island_sums(closeness)

        # For the least-squares rotation of an island, as that of a rigid body from its angular momentum.
        self._arms = points - self._island_mean(closest)
        self._corner_arms = corners - self._island_mean(corners.mean(axis=1))[:, None]
        covariance = self._island_mean(np.einsum("pci,pcj->pij", self._corner_arms, self._corner_arms))
        self._inverse_inertia = np.linalg.pinv(np.einsum("pii,jk->pjk", covariance, np.eye(3)) - covariance, 1e-4)

    def interpolate(self, values: Floats) -> Floats:
        """(points, n) from (cloth vertices, n) values."""
        sampled = np.einsum("pc,pcn->pn", self._barycentric, values[self._corners])
        return np.where(self._rigid[:, None], self._island_mean(sampled), sampled)

    def offsets(self, cloth_offsets: Floats) -> Floats:
        """(points, 3) from (cloth vertices, 3), m. Rotations are linearised, so that shape keys add up."""
        moments = self._island_mean(np.cross(self._corner_arms, cloth_offsets[self._corners]).sum(axis=1))
        turns = np.einsum("pij,pj->pi", self._inverse_inertia, moments)
        return self.interpolate(cloth_offsets) + self._rigid[:, None] * np.cross(turns, self._arms)

    def stiffen(self, keys: list[Floats], values: Floats) -> None:
        """Correct (points, 3) offsets in place, so that rigid islands keep their shape at (poses, keys) values."""
        offsets = np.stack([key[self._rigid] for key in keys])
        if offsets.any():
            rest = self._points[self._rigid]
            shaped = rest + np.tensordot(values, offsets, 1)
            straight = shaped.copy()
            straighten(straight, rest, self._islands[self._rigid])
            for key, missing in zip(keys, keys_for(straight - shaped, values), strict=True):
                key[self._rigid] += missing

    def weights(self, earlier: Floats, now: Floats) -> tuple[Floats, Bools]:
        """(points, bones) from the cloth's (cloth vertices, bones) weights, and (points,) whether they are new.

        Rows sum to one or to zero. The cloth's are zero where it has no result, which then asks for no change.
        """
        earlier, now, own = self.interpolate(earlier), self.interpolate(now), self._own_weights
        departure = np.where(own.any(axis=1) & earlier.any(axis=1), np.abs(now - earlier).sum(axis=1) / 2, 1)
        kept = np.clip(1 - departure / FULL_DEPARTURE, 0, 1)[:, None]
        # A point keeps part of its difference from the cloth, so one that had the cloth's weights matches exactly.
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
        return sums_by(self._islands, values.reshape(len(values), -1))[self._islands].reshape(values.shape)

    def _island_mean(self, values: Floats) -> Floats:
        """As _island_sums, weighted by each point's influence."""
        return self._island_sums(np.einsum("p,p...->p...", self._influence, values))


def _snapped_barycentric(closest: Floats, corners: Floats) -> Floats:
    """(points, 3) coordinates of (points, 3) positions in triangles of (points, 3, 3) corners. Tiny ones become 0."""
    sides = corners[:, 1:] - corners[:, :1]
    along = np.einsum("pi,pis->ps", closest - corners[:, 0], np.linalg.pinv(sides, 1e-6))
    shares = np.c_[1 - along.sum(axis=1), along]
    return normalized(np.where(shares > 1e-4, shares, 0))
