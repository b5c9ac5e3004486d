"""A shape key that takes the posed mesh to given points."""

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ...common.mesh_arrays import basis_of, key_blocks, mesh_of
from ...common.spatial import extent
from ...scene.read.shown import shape_of
from ...scene.records.shape_keys import put_keys

KEY = "Drape Image"
_PROBE = 0.01  # the finite difference, as a share of the mesh's size


def add_posed_key(obj: Object, vertices: Ints, points: Floats) -> str:
    """Take the (points,) vertices to (points, 3) local positions. A vertex that repeats, as at a seam, gets the mean.

    The Jacobian of the posed mesh is measured by finite differences, so any skinning will do. Returns the key's name.
    """
    basis, taken = basis_of(mesh_of(obj)), key_blocks(obj)
    name = next(name for number in range(1, len(taken) + 2) if (name := f"{KEY} {number}") not in taken)
    step, shown = _PROBE * extent(basis), []
    for probe in np.eye(4, 3, -1) * step:
        put_keys(obj, {name: basis + probe}, [name])
        shown.append(shape_of(obj, obj, bpy.context.evaluated_depsgraph_get()).positions)
    missed = np.zeros(basis.shape)
    np.add.at(missed, vertices, (points - shown[0][vertices]) / np.bincount(vertices)[vertices, None])
    jacobians = (np.stack(shown[1:], axis=2) - shown[0][..., None]) / step
    put_keys(obj, {name: basis + np.einsum("vij,vj->vi", np.linalg.pinv(jacobians, 0.01), missed)})
    return name
