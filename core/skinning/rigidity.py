"""Keep hard parts in shape. Shape keys turn them along straight lines, which swells them, and LBS squeezes them."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.deformer import GarmentDeformer
from ..data.outfit import Skeleton
from ..data.triangles import members_of
from ..geometry.cloth import ClothMesh
from .inverse_lbs import unpose

POSED_VERTICES, FEWEST_POSES = 1_000_000, 150
RIDGE = 1e-3  # for each pose; key values are between 0 and 1


def straighten(posed: Floats, rest: Floats, parts: Ints, matrices: Floats) -> None:
    """Replace each part of (poses, vertices, 3), m, by the nearest rigid copy of its (vertices, 3) rest shape.

    Parts are (vertices,) numbers, or -1 for cloth. They grow as the rig does in its (poses, bones, 4, 4) matrices.
    """
    sizes = np.cbrt(np.median(np.abs(np.linalg.det(matrices[..., :3, :3])), axis=1))[:, None, None]
    for part in filter(len, members_of(parts + 1)[1:]):
        modelled, centres = rest[part] - rest[part].mean(0), posed[:, part].mean(1, keepdims=True)
        left, _, right = np.linalg.svd(modelled.T @ (posed[:, part] - centres))
        left[..., -1] *= np.sign(np.linalg.det(left @ right))[:, None]
        posed[:, part] = centres + sizes * (modelled @ left @ right)


def with_rigid_parts(
    result: GarmentDeformer, mesh: ClothMesh, rest: Floats, skeleton: Skeleton, matrices: Floats
) -> GarmentDeformer:
    """With the keys of its hard parts fitted to keep their (artist's vertices, 3) shape in (poses, bones, 4, 4)."""
    parts = mesh.moving_hard_parts()
    hard, drape = np.flatnonzero(parts >= 0), result.drape
    if drape is None or len(hard) == 0:
        return result
    matrices, skin = matrices[: max(POSED_VERTICES // len(hard), FEWEST_POSES)], result.skin[hard]
    own = replace(result, skin=skin, drape=replace(drape, still=drape.still[hard], keys=drape.keys[:, hard]))
    posed = own.predict(rest[hard], skeleton, matrices)
    shaped = unpose(posed, rest[hard], skin, matrices)
    straighten(posed, rest[hard], parts[hard], matrices)
    missing = (unpose(posed, rest[hard], skin, matrices) - shaped).reshape(len(matrices), -1)

    values = drape.network.key_values(skeleton, matrices)
    centred = values - values.mean(0)
    slopes = np.linalg.solve(centred.T @ centred + RIDGE * len(values) * np.eye(len(drape.keys)), centred.T @ missing)
    still, keys = drape.still.copy(), drape.keys.copy()
    still[hard] += (missing.mean(0) - values.mean(0) @ slopes).reshape(-1, 3)
    keys[:, hard] += slopes.reshape(len(keys), -1, 3)
    return replace(result, drape=replace(drape, still=still, keys=keys))
