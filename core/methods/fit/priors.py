"""Smooth first guesses at a garment's other sizes. Each is (vertices, 3, ...) offsets, m, on the internal mesh."""

import numpy as np
from scipy import sparse

from ...data.arrays import Floats
from ...data.triangles import edges, unit, vertex_areas
from ...geometry.cloth import ClothMesh, fade_from
from ...geometry.diffused_body import DiffusedBody
from ...geometry.mesh import distances_along, factorised, laplacian, shells_of

# Lengths are metres on an adult.
DETAIL = 0.03  # smoothing removes wavelengths under six times this: muscles, but not girth
TIGHTENING, LEAST_TIGHTENING = 0.35, 0.005  # at a tightness of 1: the share of the gap that closes, plus a distance
LENGTHENING = 0.1  # at a length of 1, of the distance from where the garment is held
TOP_BAND, FLOW_BLUR = 0.04, 0.07


def smoothed(mesh: ClothMesh, values: Floats, length: float) -> Floats:
    """Thin-plate smoothing of (vertices, ...) values over a length, m. Unlike a blur, it keeps a sleeve's girth."""
    areas = vertex_areas(mesh.positions, mesh.triangles) + 1e-12
    curving = laplacian(mesh.positions, mesh.triangles)
    plate = curving @ sparse.diags(length**4 / np.maximum(areas, 0.2 * np.median(areas))) @ curving
    flat = values.reshape(len(values), -1)
    return factorised(plate + sparse.diags(areas)).solve(areas[:, None] * flat).reshape(values.shape).astype(np.float32)


def following(mesh: ClothMesh, skin: DiffusedBody, body_offsets: Floats, scale: float) -> Floats:
    """How the cloth follows (body vertices, 3, ...) offsets of the skin, m."""
    return smoothed(mesh, skin.values(mesh.positions, body_offsets), DETAIL * scale)


def tightening(mesh: ClothMesh, skin: DiffusedBody, pin: Floats, scale: float) -> Floats:
    """Toward the skin, except near (vertices,) pins: a waistband has to keep its size."""
    gaps, outward = skin.signed_distance(mesh.positions)
    free = fade_from(mesh, pin > 0.5, 0.1 * scale)
    amounts = free * (TIGHTENING * np.maximum(gaps, 0) + LEAST_TIGHTENING * scale)
    return smoothed(mesh, -amounts[:, None] * outward, DETAIL * scale)


def lengthening(mesh: ClothMesh, pin: Floats, scale: float) -> Floats:
    """Along the cloth, away from its (vertices,) pins, or from the top of a shell that has none."""
    positions, count = mesh.positions, len(mesh.positions)
    shell = shells_of(mesh.triangles, count)
    tops = np.full(shell.max() + 1, -np.inf)
    np.maximum.at(tops, shell, positions[:, 2])
    at_top = positions[:, 2] > tops[shell] - TOP_BAND * scale
    held = np.where(np.bincount(shell, pin > 0.5)[shell] > 0, pin > 0.5, at_top)
    way = distances_along(positions, mesh.triangles, np.flatnonzero(held))
    start, end = edges(mesh.triangles).T
    flow = np.zeros((count, 3))
    for ends in (start, end):
        np.add.at(flow, ends, (positions[end] - positions[start]) * (way[end] - way[start])[:, None])
    flow = unit(smoothed(mesh, unit(flow), FLOW_BLUR * scale))
    return smoothed(mesh, LENGTHENING * np.maximum(way - 0.1 * scale, 0)[:, None] * flow, DETAIL * scale)
