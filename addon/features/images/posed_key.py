"""A shape key that takes the posed mesh to given points."""

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ...common.mesh_arrays import basis_of, mesh_of
from ...scene.records.shape_keys import put_keys
from .surfaces import shape_of

KEY = "Drape Image"
_PROBE = 0.01  # of the mesh's size


def add_posed_key(obj: Object, vertices: Ints, points: Floats) -> str:
    """Vertices may repeat, as at a seam. How a key moves the posed mesh is measured, so any skinning will do."""
    mesh, basis = mesh_of(obj), basis_of(mesh_of(obj))
    taken = mesh.shape_keys.key_blocks.keys() if mesh.shape_keys else []
    name = next(name for number in range(1, len(taken) + 2) if (name := f"{KEY} {number}") not in taken)
    step, shown = _PROBE * np.ptp(basis, axis=0).max(), []
    for probe in np.eye(4, 3, -1) * step:
        put_keys(obj, {name: basis + probe}, [name])
        shown.append(shape_of(obj, obj, bpy.context.evaluated_depsgraph_get()).positions)
    missed = np.zeros(basis.shape)
    np.add.at(missed, vertices, (points - shown[0][vertices]) / np.bincount(vertices)[vertices, None])
    slopes = (np.stack(shown[1:], axis=2) - shown[0][..., None]) / step
    put_keys(obj, {name: basis + np.einsum("vij,vj->vi", np.linalg.pinv(slopes, 0.01), missed)})
    return name
