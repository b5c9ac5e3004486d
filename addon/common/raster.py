"""Rasterise values on a mesh into a square image, and sample them back. Pixels count row by row from the bottom."""

from dataclasses import dataclass

import numpy as np

from ...core.data.arrays import Floats, Ints
from ...core.data.texels import bilinear
from ...core.data.triangles import sums_by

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


def rasterise(uvs: Floats, size: int) -> Coverage:
    """The pixels of a size² image whose centres lie in triangles of (triangles, 3, 2) UV coordinates."""
    corners = uvs.astype(np.float64) * size - 0.5
    low, high = (np.clip(end, 0, size).astype(int) for end in (np.ceil(corners.min(1)), np.floor(corners.max(1)) + 1))
    extents = np.maximum(high - low, 0)
    # Barycentric coordinates are linear in the pixel's position, taken within the bounding box so float32 will do.
    local = corners - low[:, None]
    after, before = np.roll(local, -1, axis=1), np.roll(local, 1, axis=1)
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


def sample(image: Floats, uvs: Floats) -> Floats:
    """(points, 3) from a (size², 3) image at (points, 2) UV coordinates, filtered bilinearly."""
    pixels, shares = bilinear(uvs, round(len(image) ** 0.5))
    return np.einsum("pk,pkc->pc", shares, image[pixels])


def fit_to_points(image: Floats, uvs: Floats, values: Floats) -> None:
    """Change the image a little, in place, so that sampling it at (points, 2) UVs gives the (points, 3) values.

    A vertex is a kink between pixels, which filtering would otherwise round off. This is damped least squares by
    conjugate gradients.
    """
    pixels, shares = bilinear(uvs, round(len(image) ** 0.5))
    used, pixels = np.unique(pixels, return_inverse=True)
    pixels = pixels.reshape(shares.shape)

    def transposed(errors: Floats) -> Floats:
        """The transpose of sampling: from (points, 3) to (used pixels, 3)."""
        return sums_by(pixels.ravel(), (shares[..., None] * errors[:, None]).reshape(-1, 3))

    residual = transposed(values - sample(image, uvs))
    change, direction, norm = np.zeros_like(residual), residual.copy(), np.square(residual).sum(0) + 1e-40
    for _ in range(FITTING_ROUNDS):
        product = transposed(np.einsum("pk,pkc->pc", shares, direction[pixels])) + FITTING_DAMPING * direction
        step = norm / ((direction * product).sum(0) + 1e-40)
        change += step * direction
        residual -= step * product
        norm, earlier = np.square(residual).sum(0) + 1e-40, norm
        direction = residual + norm / earlier * direction
    image[used] += change
