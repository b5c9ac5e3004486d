"""Find the order in which garments lie over a body, by casting rays outward from the skin."""

from itertools import combinations

import numpy as np

from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ....core.data.triangles import area_vectors, stratified_sample, unit
from ...common.spatial import Surface
from ...common.wording import quoted

SAMPLES = 1500
# Lengths are shares of the body's size.
REACH = 0.12  # how far from the skin cloth is looked for
SUNK = 0.003  # how far under the skin the rays start
FEW = 15  # samples of skin under two garments; with fewer it was deleted, or they hardly overlap
# Two garments are alternatives when they hide mostly the same skin and neither is clearly the outer one.
SAME_SKIN = 0.6
CLEARLY_OUTER = 0.75


def order_layers(garments: list[Surface], body: Surface) -> list[int]:
    """Indices from inner to outer."""
    heights = [_heights(garment, body, body.size) for garment in garments]
    lead = np.zeros((len(garments), len(garments)))  # samples with the row's garment outside the column's, less inside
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
        names = quoted(sorted(alternatives))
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
    """Samples of the other garment that have the one over them, less the reverse."""
    under_one, under_other = (np.isfinite(_heights(a, b, size / 3)).sum() for a, b in ((one, other), (other, one)))
    return int(under_one - under_other)


def _heights(cloth: Surface, body: Surface, size: float) -> Floats:
    """(SAMPLES,) distance from the skin out to the cloth, m; infinite where there is none."""
    vectors = area_vectors(body.positions, body.triangles)
    chosen = stratified_sample(np.linalg.norm(vectors, axis=1), SAMPLES)
    normals = unit(vectors[chosen])
    starts = body.positions[body.triangles[chosen]].mean(axis=1) - SUNK * size * normals
    hits = [cloth.tree.ray_cast(*ray, REACH * size)[3] for ray in zip(starts.tolist(), normals.tolist(), strict=True)]
    return np.array([np.inf if distance is None else distance for distance in hits])
