"""How a square image is read between its pixels, which both Blender's side and the engine need."""

import numpy as np

from .arrays import Floats, Ints


def bilinear(places: Floats, size: int) -> tuple[Ints, Floats]:
    """For (points, 2) UV places: the (points, 4) pixels, numbered row by row from the bottom, and their shares."""
    scaled = np.clip(places * size - 0.5, 0, size - 1)
    low = np.minimum(scaled.astype(int), size - 2)
    across, up = (scaled - low).T
    shares = np.stack([(1 - across) * (1 - up), across * (1 - up), (1 - across) * up, across * up], axis=1)
    return (low @ (1, size))[:, None] + (0, 1, size, size + 1), shares
