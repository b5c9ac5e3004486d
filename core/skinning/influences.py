"""Fit dense weights into the few slots that game engines allow."""

import numpy as np

from ..data.arrays import Floats
from ..data.lbs import MAX_INFLUENCES, Skin


def limit_influences(dense: Floats) -> Skin:
    """Keep the strongest bones of (vertices, bones) weights, strongest first.

    Each kept weight fades to zero as it nears the strongest dropped one. So a bone has no weight at the place
    where another takes its slot, and the cloth shows no step there.
    """
    padded = np.pad(np.maximum(dense, 0).astype(np.float64), ((0, 0), (0, MAX_INFLUENCES)))
    bones = np.argsort(-padded, axis=1, kind="stable")[:, : MAX_INFLUENCES + 1]
    ranked = np.take_along_axis(padded, bones, axis=1)
    kept, dropped = ranked[:, :-1], ranked[:, -1:]
    weights = np.maximum(kept - dropped**2 / np.maximum(kept, 1e-30), 0) + 1e-9 * kept  # the last term settles ties
    weights[weights.sum(1) == 0, 0] = 1
    weights /= weights.sum(1, keepdims=True)
    bones = np.where(bones[:, :-1] < dense.shape[1], bones[:, :-1], 0)
    return Skin(bones.astype(np.int32), weights.astype(np.float32))
