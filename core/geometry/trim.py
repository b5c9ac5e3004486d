"""What is sewn onto cloth: which of it is hard, and how it stiffens the cloth behind it."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.hard_parts import hard_parts
from ..data.outfit import Material
from ..data.triangles import compacted, vertex_areas
from .mesh import MeshQuery, smoothstep

STIFFER = 30.0  # painted bend, over that of the largest piece, that makes any piece hard
BACKING = 0.02  # m on an adult; the stiffening ends this far from the trim
HARD_BEND, HARD_STRETCH, SOFT_BEND = 100.0, 4.0, 8.0  # factors behind hard and soft trim


def hard_shells(positions: Floats, triangles: Ints, shells: Ints, bend: Floats, scale: float) -> Bools:
    """(shells,), by shape or by paint. The mesh is clean; shells and bending stiffness, N·m, are (vertices,)."""
    stiffness = np.exp(np.bincount(shells, np.log(bend)) / np.bincount(shells))
    largest = np.bincount(shells, vertex_areas(positions, triangles)).argmax()
    return hard_parts(positions, triangles, shells[triangles[:, 0]], scale) | (stiffness > STIFFER * stiffness[largest])


def stiffen_behind(material: Material, sheet: Floats, positions: Floats, hard: Ints, soft: Ints, scale: float) -> None:
    """Trim only rides, so the cloth would fold through it. The material is that of a (vertices, 3) sheet, m.

    Hard and soft are (triangles, 3) of the positions.
    """
    behind_hard, behind_soft = (_behind(sheet, positions, triangles, BACKING * scale) for triangles in (hard, soft))
    material.bend *= np.maximum(HARD_BEND**behind_hard, SOFT_BEND**behind_soft)
    material.stretch *= HARD_STRETCH**behind_hard
    material.shear *= HARD_STRETCH**behind_hard


def _behind(sheet: Floats, positions: Floats, triangles: Ints, reach: float) -> Floats:
    """(vertices,), from 1 under the triangles to 0 at the reach, m."""
    shares = np.zeros(len(sheet), np.float32)
    if len(triangles):
        used, own = compacted(triangles)
        shares[:] = smoothstep(reach, reach / 2, MeshQuery(positions[used], own).nearest(sheet).distances)
    return shares
