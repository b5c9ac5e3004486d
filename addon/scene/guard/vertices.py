"""What Guard knows of each vertex of a garment, as the attributes of a helper.

`leader` is the vertex that searches for it, `gap` how far it keeps from the skin, `side` turns its normal outward,
`arm` is its weight on the arms, and `over N` is 1 where it may come to lie on the Nth garment beneath.
"""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Floats
from ....core.data.deformer import GarmentDeformer
from ....core.data.outfit import Garment, Skeleton
from ....core.data.triangles import compacted, half_edges, vertex_areas, vertex_normals
from ...common.spatial import Nearest, Surface
from ...common.topology import components, weld
from ..records.cloth_faces import Cloth
from ..records.guard import GUARD_NAME
from .helpers import helper, leaders
from .skin import GuardSkin

# Lengths are metres on an adult.
SPACING = 0.03
GAP = 0.0015  # beyond the bulge of the skin's domes
BURIED = 0.01  # cloth that is this deep in the skin at rest is meant to be
SLIDE = 0.07  # of a layer over another
STILL = 1e-4  # cloth that the drape moves by less is held, as at a seam
UNGUARDED = -1.0  # a gap


@dataclass
class Worn:
    """A garment's cloth in the rest pose, with its drape, in the outfit's space."""

    surface: Surface
    result: GarmentDeformer
    is_free: Bools  # (vertices,)


def worn(garment: Garment, result: GarmentDeformer, skeleton: Skeleton) -> Worn:
    is_free = garment.material.influence > 0
    if result.drape:
        is_free &= np.abs(result.drape.keys).max((0, 2)) + np.abs(result.drape.still).max(1) > STILL
    positions = result.predict(garment.positions, skeleton, skeleton.at_rest())[0]
    return Worn(Surface(positions, garment.triangles), result, is_free)


def sides_of(surface: Surface, nearest: Nearest, scale: float) -> Floats:
    """(vertices,): -1 on a piece whose normals point at the nearest skin, else 1. The outside outvotes a lining."""
    positions, triangles = surface.positions, surface.triangles
    welded = weld(positions, triangles)
    pieces = components(half_edges(welded[triangles]), welded.max() + 1)[welded]
    votes = (vertex_normals(positions, triangles) * nearest.normals).sum(1) * vertex_areas(positions, triangles)
    tallies = np.bincount(pieces, votes * np.minimum(nearest.distances, SLIDE * scale))
    return np.where(tallies < 0, -1.0, 1.0)[pieces]


def covered_part(inner: Worn, cloth: Cloth, outer: Worn, scale: float) -> Object | None:
    """A helper of the inner garment's faces that the outer may come to lie on. `vertex` numbers theirs in its mesh."""
    is_near = outer.surface.is_near(inner.surface.positions, SLIDE * scale)[cloth.triangles].any(1)
    if not is_near.any():
        return None
    used, triangles = compacted(cloth.triangles[is_near])
    return helper(f"{GUARD_NAME} Layer", np.zeros((len(used), 3)), triangles, {"vertex": cloth.vertices[used]})


def vertex_table(own: Worn, cloth: Cloth, beneath: list[Worn], skin: GuardSkin) -> tuple[Object, dict[str, float]]:
    """The helper, and the values for a vertex that it does not list."""
    positions, scale = own.surface.positions, skin.scale
    nearest = skin.surface.nearest(positions)
    is_free = own.is_free & (nearest.depths(positions) < BURIED * scale)
    columns = {
        "gap": np.where(is_free, GAP, UNGUARDED) * scale * skin.units,
        "side": sides_of(own.surface, nearest, scale),
        "arm": skin.on_arms(own.result.skin),
    }
    for number, layer in enumerate(beneath):
        columns[f"over {number}"] = 1.0 * (is_free & layer.surface.is_near(positions, SLIDE * scale))
    is_whole = len(cloth.vertices) == cloth.mesh_size
    unlisted = dict.fromkeys(columns, float(is_whole)) | {"arm": 0.5, "side": float(np.median(columns["side"]))}
    unlisted["gap"] = (GAP if is_whole else UNGUARDED) * scale * skin.units
    table = {name: np.full(cloth.mesh_size, default) for name, default in unlisted.items()}
    for name, values in columns.items():
        table[name][cloth.vertices] = values
    table["leader"] = np.full(cloth.mesh_size, cloth.vertices[0])
    table["leader"][cloth.vertices] = cloth.vertices[
        leaders(positions, vertex_normals(positions, own.surface.triangles), SPACING * scale)
    ]
    return helper(f"{GUARD_NAME} Vertices", np.zeros((cloth.mesh_size, 3)), np.zeros((0, 3), int), table), unlisted
