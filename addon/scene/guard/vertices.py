"""What Guard knows of each vertex of a garment, as the attributes of helpers.

In the table, `leader` is the vertex that searches for it, `gap` how far it keeps from the skin, and `arm` its weight on
the arms. `next` and `last` span a face with it that looks outward, and `row` is its number in the cover, or -1.

The cover is the part that lies on other garments. `vertex` is the number in the garment's mesh, `over N` is 1 where it
may come to lie on the Nth garment beneath, and `say` weighs a normal in that of its patch, and turns it outward.
It has the attributes of `patches` too.
"""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.deformer import GarmentDeformer
from ....core.data.outfit import Garment, Skeleton
from ....core.data.triangles import compacted, half_edges, triangle_areas, vertex_areas, vertex_normals
from ...common.spatial import Nearest, Surface
from ...common.topology import components, weld
from ..records.cloth_faces import Cloth
from ..records.guard import GUARD_NAME
from .helpers import Table, helper, leaders
from .patches import patch_columns
from .skin import GuardSkin

# Lengths are metres on an adult.
SPACING = 0.03
GAP = 0.0015  # beyond the bulge of the skin's domes
BURIED = 0.01  # cloth that is this deep in the skin at rest is meant to be
SLIDE = 0.07  # of a layer over another
STILL = 1e-4  # cloth that the drape moves by less is held, as at a seam
UNGUARDED = -1.0  # a gap
LINING_SAY = 0.05  # of cloth that faces the skin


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


def vertex_tables(own: Worn, cloth: Cloth, beneath: list[Worn], skin: GuardSkin) -> tuple[Table, Table | None]:
    """The table, and the cover if there is one."""
    positions, triangles, scale = own.surface.positions, own.surface.triangles, skin.scale
    nearest, normals = skin.surface.nearest(positions), vertex_normals(positions, triangles)
    is_free = own.is_free & (nearest.depths(positions) < BURIED * scale)
    sides, is_whole = sides_of(own.surface, nearest, scale), len(cloth.vertices) == cloth.mesh_size
    side, rows, cover = float(np.median(sides)), np.full(len(positions), -1), None
    overs = {
        f"over {number}": 1.0 * (is_free & layer.surface.is_near(positions, SLIDE * scale))
        for number, layer in enumerate(beneath)
    }
    is_over = sum(overs.values(), np.zeros(len(positions))) > 0
    if is_over[triangles].any():
        used, faces = compacted(triangles[is_over[triangles].any(1)])
        rows[used] = np.where(is_over[used], np.arange(len(used)), -1)
        say = sides * np.maximum(sides * (normals * nearest.normals).sum(1), LINING_SAY)
        columns = {name: values[used] for name, values in (overs | {"say": say, "vertex": cloth.vertices}).items()}
        columns |= patch_columns(positions[used], nearest.normals[used], SPACING * scale)
        cover = Table(
            helper(f"{GUARD_NAME} Cover", np.zeros((len(used), 3)), faces, columns),
            dict.fromkeys(overs, float(is_whole)) | {"say": side},
        )

    gap, unguarded = GAP * scale * skin.units, UNGUARDED * scale * skin.units
    unlisted = {"gap": gap if is_whole else unguarded, "arm": 0.5, "side": side}
    corners = cloth.vertices[_corners(own.surface, sides)]
    listed: dict[str, tuple[np.ndarray, float]] = {
        "leader": (cloth.vertices[leaders(positions, normals, SPACING * scale)], cloth.vertices[0]),
        "next": (corners[:, 0], 0),
        "last": (corners[:, 1], 0),
        "row": (rows, -1),
        "gap": (np.where(is_free, gap, unguarded), unguarded),
        "arm": (skin.on_arms(own.result.skin), 0.5),
    }
    table = {name: np.full(cloth.mesh_size, elsewhere) for name, (_, elsewhere) in listed.items()}
    for name, (values, _) in listed.items():
        table[name][cloth.vertices] = values
    obj = helper(f"{GUARD_NAME} Vertices", np.zeros((cloth.mesh_size, 3)), np.zeros((0, 3), int), table)
    return Table(obj, unlisted), cover


def _corners(surface: Surface, sides: Floats) -> Ints:
    """(vertices, 2): the other corners of each one's largest face, anticlockwise from outside."""
    faces = surface.triangles[np.argsort(triangle_areas(surface.positions, surface.triangles))]
    turned = faces[:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3)
    corners = np.zeros((len(sides), 2), int)
    corners[turned[:, 0]] = turned[:, 1:]
    return np.where(sides[:, None] < 0, corners[:, ::-1], corners)
