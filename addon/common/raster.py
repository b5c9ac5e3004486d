"""Between values on a mesh and the pixels of a square image, which are numbered row by row from the bottom."""

from dataclasses import dataclass

import numpy as np

from ...core.data.arrays import Floats, Ints
from ...core.data.texels import bilinear

PADDING = 8  # pixels around each island
FITTING_ROUNDS, FITTING_DAMPING = 150, 1e-4
_CANDIDATES_AT_ONCE = 2_000_000


@dataclass
class Coverage:
    """An entry for each pixel in each triangle, so twice for a pixel where the UV map overlaps."""

    pixels: Ints
    triangles: Ints
    shares: Floats  # (entries, 3), barycentric

    def of(self, corners: Floats) -> Floats:
        """(entries, ...) from (triangles, 3, ...) values."""
        return np.einsum("ec,ec...->e...", self.shares, corners[self.triangles])


def rasterise(places: Floats, size: int) -> Coverage:
    """For (triangles, 3, 2) UV places."""
    corners = places.astype(np.float64) * size - 0.5
    low, high = (np.clip(end, 0, size).astype(int) for end in (np.ceil(corners.min(1)), np.floor(corners.max(1)) + 1))
    extents = np.maximum(high - low, 0)
    # Each corner's share is linear in the pixel's place, measured from the box's corner so that float32 will do.
    spokes = corners - low[:, None]
    after, before = np.roll(spokes, -1, axis=1), np.roll(spokes, 1, axis=1)
    areas = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
    totals = areas.sum(1, keepdims=True)
    planes = np.stack([areas, after[..., 1] - before[..., 1], before[..., 0] - after[..., 0]]) / np.where(
        totals, totals, 1
    )
    counts, planes, parts = extents.prod(1) * (np.abs(totals[:, 0]) > 1e-9), planes.astype(np.float32), []
    for rows in np.array_split(np.arange(len(counts)), counts.sum() // _CANDIDATES_AT_ONCE + 1):
        owners = np.repeat(rows, counts[rows])
        within = np.arange(len(owners)) - np.repeat(counts[rows].cumsum() - counts[rows], counts[rows])
        up, across = np.divmod(within, np.repeat(extents[rows, 0], counts[rows]))
        level, slope, rise = np.repeat(planes[:, rows], counts[rows], axis=1)
        shares = level + slope * across[:, None].astype(np.float32) + rise * up[:, None].astype(np.float32)
        inside = np.flatnonzero(np.minimum(np.minimum(shares[:, 0], shares[:, 1]), shares[:, 2]) >= -1e-6)
        parts.append(
            ((low @ (1, size))[owners[inside]] + across[inside] + size * up[inside], owners[inside], shares[inside])
        )
    return Coverage(*map(np.concatenate, zip(*parts, strict=True)))


def padded(pixels: Ints, values: Floats, size: int) -> Floats:
    """The (size², 3) image of (pixels, 3) values. Islands bleed outward, so that filtering opens no seam."""
    image = np.zeros((size**2, 4), np.float32)
    image[pixels] = np.c_[values, np.ones(len(values))]
    square = image.reshape(size, size, 4)
    for _ in range(PADDING):
        wide = np.pad(square, ((1, 1), (1, 1), (0, 0)))
        around = wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]
        reached = (square[..., 3] == 0) & (around[..., 3] > 0)
        square[reached] = around[reached] / around[reached][:, 3:]
    return image[:, :3].copy()


def sample(image: Floats, places: Floats) -> Floats:
    """(points, 3) from a (size², 3) image at (points, 2) UV places, as a renderer reads it."""
    pixels, shares = bilinear(places, round(len(image) ** 0.5))
    return np.einsum("pk,pkc->pc", shares, image[pixels])


def fit_to_points(image: Floats, places: Floats, values: Floats) -> None:
    """Change the image a little, in place, so that sampling it at the places gives the (points, 3) values.

    A vertex is a kink between pixels, which filtering would otherwise round off. This is damped least squares by
    conjugate gradients.
    """
    pixels, shares = bilinear(places, round(len(image) ** 0.5))
    used, pixels = np.unique(pixels, return_inverse=True)
    pixels = pixels.reshape(shares.shape)

    def spread(misses: Floats) -> Floats:
        return np.stack([np.bincount(pixels.ravel(), (shares * miss[:, None]).ravel()) for miss in misses.T], axis=1)

    residual = spread(values - sample(image, places))
    change, way, size = np.zeros_like(residual), residual.copy(), np.square(residual).sum(0) + 1e-40
    for _ in range(FITTING_ROUNDS):
        bent = spread(np.einsum("pk,pkc->pc", shares, way[pixels])) + FITTING_DAMPING * way
        step = size / ((way * bent).sum(0) + 1e-40)
        change += step * way
        residual -= step * bent
        size, earlier = np.square(residual).sum(0) + 1e-40, size
        way = residual + size / earlier * way
    image[used] += change
