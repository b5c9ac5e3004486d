"""Findings that point at vertices."""

import numpy as np
from bpy.types import Object

from ...core.data.arrays import Ints
from ...core.data.finding import Finding
from ..common.mesh_arrays import mesh_of


def finding_at(severity: str, code: str, obj: Object, message: str, vertices: Ints) -> Finding:
    """Vertices that only a Mirror modifier makes cannot be selected, and are left out."""
    own = np.unique(vertices[vertices < len(mesh_of(obj).vertices)])
    return Finding(severity, code, obj.name, message, tuple(own.tolist()))
