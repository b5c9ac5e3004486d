"""How the shells (connected pieces) of one garment relate: which are attached to others, and which are layers."""

from dataclasses import dataclass

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..data.triangles import boundary_edges, compacted, members_of, triangle_areas
from .body import body_scale, nearest_skin
from .mesh import closest_points, shells_of

# Lengths are metres on an adult.
MOST_HOSTS = 24  # only the largest shells carry others or are sorted into layers
TOUCHING, NEAR = 0.015, 0.05
TRIM_SHARE = 0.2  # of its host's area; a pocket or a belt has less
LINING_GAP = 0.015
STACKED_AREA = 0.002  # m² of overlap that make two shells layers
SAMPLES = 400  # vertices of a shell that are tested


@dataclass
class _Overlap:
    """Sample vertices of one shell against another shell. Arrays are (samples,)."""

    distances: Floats  # m
    heights: Floats  # m above the other shell, as seen from the body
    stacked: Bools  # over or under it, not beside its rim


class Shells:
    def __init__(self, positions: Floats, triangles: Ints, body: Body) -> None:
        self.labels = shells_of(triangles, len(positions))  # (vertices,)
        self._positions, self._triangles, self._body, self._scale = positions, triangles, body, body_scale(body)
        self._face_labels = self.labels[triangles[:, 0]]
        self.areas = np.bincount(self._face_labels, triangle_areas(positions, triangles))
        self._by_size = np.argsort(-self.areas, kind="stable")
        members = members_of(self.labels)
        self._lows, self._highs = (np.array([end(positions[m], axis=0) for m in members]) for end in (np.min, np.max))
        self._samples = [m[np.linspace(0, len(m) - 1, min(len(m), SAMPLES)).astype(int)] for m in members]

    def hosts(self, hard: Bools, attached: Bools | None = None) -> Ints:
        """(shells,): the shell that carries each, or its own number if it is simulated. Hard is (shells,).

        A shell whose (vertices,) are all marked as attached always gets a host.
        """
        rides = np.bincount(self.labels, np.ones(len(self.labels)) if attached is None else ~attached) == 0
        hosts, claims = np.arange(len(self.areas)), np.full(len(self.areas), np.inf)
        for host in self._by_size[:MOST_HOSTS]:
            if hosts[host] != host or rides[host]:
                continue
            for shell, overlap in self._overlaps(host).items():
                distances, near = overlap.distances / self._scale, overlap.distances < NEAR * self._scale
                small = self.areas[shell] < TRIM_SHARE * self.areas[host]
                beneath = (overlap.heights < 0).mean() > 0.5
                # Large trim under its host, such as a shirt collar in a jacket, is simulated to stay off the skin.
                is_trim = small and distances.min() < TOUCHING and (hard[shell] or (near.mean() > 0.9 and not beneath))
                is_lining = beneath and not small and (distances < LINING_GAP).mean() > 0.95
                if (is_trim or is_lining or rides[shell]) and np.median(distances) < claims[shell]:
                    hosts[hosts == shell] = hosts[shell] = host
                    claims[shell] = np.median(distances)
        hosts[rides & np.isinf(claims)] = hosts[self._by_size[np.argmin(rides[self._by_size])]]
        return hosts

    def layers(self) -> Ints:
        """(shells,) from 0: a shell that lies on another has a higher number."""
        chosen = self._by_size[:MOST_HOSTS]
        above = np.zeros((len(chosen), len(chosen)))
        for column, lower in enumerate(chosen):
            overlaps = self._overlaps(lower)
            for row, upper in enumerate(chosen):
                if upper in overlaps:
                    votes = overlaps[upper].stacked * np.sign(overlaps[upper].heights)
                    above[row, column] = self.areas[upper] * votes.mean()
        above = (above - above.T) / 2
        above[above < STACKED_AREA * self._scale**2 / 2] = 0
        # A topological sort: take the shell that covers least of the others, which also breaks cycles.
        levels, left = np.full(len(chosen), -1), np.ones(len(chosen), bool)
        while left.any():
            shell = np.where(left, above @ left, np.inf).argmin()
            levels[shell], left[shell] = levels[above[shell] > 0].max(initial=-1) + 1, False
        layers = np.full(len(self.areas), levels.max())
        layers[chosen] = levels
        return layers

    def _overlaps(self, target: int) -> dict[int, _Overlap]:
        """For each other shell that comes near the target."""
        margin = NEAR * self._scale
        near = ((self._lows < self._highs[target] + margin) & (self._highs > self._lows[target] - margin)).all(1)
        others = [shell for shell in np.flatnonzero(near).tolist() if shell != target]
        if not others:
            return {}
        points = self._positions[np.concatenate([self._samples[shell] for shell in others])]
        used, triangles = compacted(self._triangles[self._face_labels == target])
        nearest = closest_points(points, self._positions[used], triangles)
        heights = ((points - nearest.positions) * nearest_skin(self._body, points).normals).sum(1)
        on_rim = nearest.interpolation @ np.isin(np.arange(len(used)), boundary_edges(triangles)) > 0.999
        stacked = (nearest.distances < margin) & ~on_rim & (np.abs(heights) > 0.6 * nearest.distances)
        ends = np.cumsum([len(self._samples[shell]) for shell in others])[:-1]
        columns = (np.split(values, ends) for values in (nearest.distances, heights, stacked))
        return {shell: _Overlap(*values) for shell, *values in zip(others, *columns, strict=True)}
