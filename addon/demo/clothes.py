"""The mannequin's garments, unskinned, as a modeller would hand them over."""

import math
from functools import partial

import bpy
import numpy as np

# bmesh and mathutils exist only once bpy is imported.
# isort: split
import bmesh
from mathutils import Vector

from .anatomy import SIDES, along_arm, on_arm, upright
from .surfaces import add_tube, cut_opening, fuse, to_object

EDGE = 0.015  # m
_SLEEVE = 0.19  # m from the shoulder


def build_shirt() -> bpy.types.Object:
    trunk = upright(
        (0.94, 0.005, 0.182, 0.135),
        (1.02, 0.003, 0.168, 0.124),
        (1.1, -0.002, 0.158, 0.117),
        (1.19, -0.007, 0.156, 0.12),
        (1.27, -0.01, 0.162, 0.125),
        (1.35, 0.002, 0.168, 0.104),
        (1.41, 0.01, 0.16, 0.075),
        (1.45, 0.01, 0.078, 0.063),
        (1.5, 0.01, 0.055, 0.055),
    )
    sleeve = (-0.05, 0.03, 0.04), (0.01, 0.06, 0.065), (0.12, 0.06, 0.063), (_SLEEVE + 0.04, 0.058, 0.06)
    mesh = fuse([trunk, *(along_arm(side, *sleeve) for side in SIDES.values())], EDGE, smoothing=12)
    cut_opening(mesh, (0, 0, 1.0), (0, 0, -1), EDGE, lambda centre: True)
    cut_opening(mesh, (0, 0, 1.446), (0, -0.3, 1), EDGE, lambda centre: abs(centre.x) < 0.13)
    for side in SIDES.values():
        cuff = on_arm(side, _SLEEVE)
        outward = np.subtract(cuff, on_arm(side, 0)).tolist()
        cut_opening(mesh, cuff, outward, EDGE, partial(_is_near_cuff, Vector(cuff)))
    return to_object("Shirt", mesh)


def _is_near_cuff(cuff: Vector, point: Vector) -> bool:
    return (point - cuff).length < 0.1


def build_skirt() -> bpy.types.Object:
    """Snug at the waist, then flared, with soft flutes that deepen toward the hem."""
    heights = np.linspace(1.07, 0.54, 37)[:, None]
    profile = (0.54, 0.86, 0.94, 1.02, 1.07)
    width = np.interp(heights, profile, (0.3, 0.197, 0.174, 0.143, 0.127))
    depth = np.interp(heights, profile, (0.26, 0.147, 0.125, 0.101, 0.09))
    turn = np.linspace(0, math.tau, 96, endpoint=False)
    flutes = 1 + np.interp(heights, (0.54, 0.95), (0.07, 0)) * np.cos(12 * turn)
    y = np.interp(heights, (0.94, 1.07), (0.01, 0)) + depth * flutes * np.sin(turn)
    mesh = bmesh.new()
    add_tube(mesh, np.stack(np.broadcast_arrays(width * flutes * np.cos(turn), y, heights), axis=-1))
    return to_object("Skirt", mesh)
