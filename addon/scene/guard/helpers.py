"""What Guard's helper objects share. They are in no scene: only its node groups refer to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ...common.spatial import kd_tree

ALIKE = 0.6  # cosine between the normals of a vertex and its leader


@dataclass
class Table:
    """A helper with a garment's attributes."""

    obj: Object
    unlisted: dict[str, float]  # their values once a modifier before Guard has changed the number of vertices


def leaders(points: Floats, normals: Floats, spacing: float) -> Ints:
    """(points,): for each of (points, 3), the nearest that faces its way, among a few that are this far apart."""
    tree, leader, distances = kd_tree(points), np.arange(len(points)), np.full(len(points), np.inf)
    for index, point in enumerate(points.tolist()):
        if distances[index] == np.inf:
            _, near, apart = map(np.array, zip(*tree.find_range(point, spacing), strict=True))
            is_led = (apart < distances[near]) & (normals[near] @ normals[index] > ALIKE)
            leader[near[is_led]], distances[near[is_led]], distances[index] = index, apart[is_led], 0
    return leader


def helper(name: str, positions: Floats, triangles: Ints, attributes: Mapping[str, np.ndarray]) -> Object:
    """From (vertices, 3) and (triangles, 3). The attributes are (vertices,)."""
    mesh: Any = bpy.data.meshes.new(name)
    mesh.from_pydata(positions.tolist(), [], triangles.tolist())
    for label, values in attributes.items():
        kind, number = ("INT", np.int32) if values.dtype.kind == "i" else ("FLOAT", np.float32)
        added = mesh.attributes.new(label, kind, "POINT")
        added.data.foreach_set("value", values.astype(number))
    return bpy.data.objects.new(name, mesh)
