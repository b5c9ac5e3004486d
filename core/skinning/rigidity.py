"""Keep the hard parts of a garment's own mesh in shape, under its keys and its skinning together."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import GarmentDeformer
from ..data.hard_parts import keys_for, straighten
from ..data.outfit import Skeleton
from ..geometry.cloth import ClothMesh
from .inverse_lbs import unpose

POSED_VERTICES = 1_000_000
SAMPLES = 256  # poses whose key values are kept, and the fewest that are fitted


def rig_sizes(matrices: Floats) -> Floats:
    """(poses,): how much most bones are scaled in (poses, bones, 4, 4) skinning matrices."""
    return np.cbrt(np.median(np.abs(np.linalg.det(matrices[..., :3, :3])), axis=1))


def with_rigid_parts(
    result: GarmentDeformer, mesh: ClothMesh, rest: Floats, skeleton: Skeleton, matrices: Floats
) -> GarmentDeformer:
    """With keys that keep the hard parts of an (artist's vertices, 3) rest shape rigid in (poses, bones, 4, 4)."""
    assert result.drape is not None
    parts, drape = mesh.moving_hard_parts(), result.drape
    hard = np.flatnonzero(parts >= 0)
    matrices = matrices[: max(POSED_VERTICES // len(hard), SAMPLES) if len(hard) else SAMPLES]
    values = drape.network.key_values(skeleton, matrices)
    drape = replace(drape, typical_values=values[:SAMPLES].astype(np.float16))
    if len(hard):
        skin, shaped = result.skin[hard], drape.still[hard] + np.tensordot(values, drape.keys[:, hard], 1)
        posed = rest[hard] + shaped
        skin.pose_each(posed, matrices)
        straighten(posed, rest[hard], parts[hard], rig_sizes(matrices))
        missing = keys_for(unpose(posed, rest[hard], skin, matrices) - shaped, np.c_[np.ones(len(values)), values])
        drape.still, drape.keys = drape.still.copy(), drape.keys.copy()
        drape.still[hard] += missing[0]
        drape.keys[:, hard] += missing[1:]
    return replace(result, drape=drape)
