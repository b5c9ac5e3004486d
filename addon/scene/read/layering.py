"""The order in which garments lie over a body. Rays from the skin outward tell."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError

SAMPLES = 1500
# Lengths are shares of the body's size.
REACH = 0.12  # how far from the skin cloth is looked for
SUNK = 0.003  # how far under the skin
FEW = 15  # samples of skin under two garments; with fewer it was deleted, or they hardly overlap
# Two garments are alternatives when they hide mostly the same skin and neither is clearly the outer one.
SAME_SKIN = 0.6
CLEARLY_OUTER = 0.75


@dataclass
class Surface:
    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)

    @cached_property
    def tree(self) -> Any:
        return BVHTree.FromPolygons(self.positions.tolist(), self.triangles.tolist())

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.positions, axis=0).max())

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """(SAMPLES, 3) triangle centres and normals, even by area."""
        corners = self.positions[self.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = np.linalg.norm(normals, axis=1).astype(float) + 1e-30
        chosen = np.searchsorted(np.cumsum(areas), (np.arange(SAMPLES) + 0.5) / SAMPLES * areas.sum())
        chosen = chosen.clip(max=len(areas) - 1)
        return corners[chosen].mean(axis=1), normals[chosen] / areas[chosen, None]


def order_layers(garments: list[Surface], body: Surface) -> list[int]:
    """Indices from inner to outer."""
    heights = [_heights(garment, body, body.size) for garment in garments]
    lead = np.zeros((len(garments), len(garments)))  # how much more skin has the row outside the column than inside
    alternatives: set[str] = set()
    for one, other in combinations(range(len(garments)), 2):
        hides = np.isfinite([heights[one], heights[other]])
        both = hides.all(axis=0)
        outer = np.sign(heights[one][both] - heights[other][both]).sum()
        if both.sum() < FEW:
            outer = _lead(garments[one], garments[other], body.size)
        lead[one, other], lead[other, one] = outer, -outer
        same_skin = both.sum() > SAME_SKIN * hides.sum(axis=1).max()
        if same_skin and both.sum() >= FEW and abs(outer) < (2 * CLEARLY_OUTER - 1) * both.sum():
            alternatives |= {garments[one].name, garments[other].name}
    if alternatives:
        names = ", ".join(f'"{name}"' for name in sorted(alternatives))
        raise DrapeError(
            f'{names} cover the same part of "{body.name}" and pass through each other, so they look like '
            "alternatives. Hide those that are not worn, or name the garments from inner to outer."
        )
    order, left = [], list(range(len(garments)))
    while left:
        order.append(min(left, key=lambda index: lead[index, left].clip(0).sum()))
        left.remove(order[-1])
    return order


def _lead(one: Surface, other: Surface, size: float) -> int:
    """How many more samples of the other garment have the one over them than the reverse."""
    under_one, under_other = (np.isfinite(_heights(a, b, size / 3)).sum() for a, b in ((one, other), (other, one)))
    return int(under_one - under_other)


def _heights(cloth: Surface, body: Surface, size: float) -> Floats:
    """(SAMPLES,) distance from the skin out to the cloth, m; infinite where there is none."""
    points, normals = body.samples
    starts = points - SUNK * size * normals
    hits = [cloth.tree.ray_cast(*ray, REACH * size)[3] for ray in zip(starts.tolist(), normals.tolist(), strict=True)]
    return np.array([np.inf if distance is None else distance for distance in hits])
