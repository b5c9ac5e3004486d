"""The body as a collider."""

import igl
import numpy as np
from scipy.spatial import cKDTree

from ..data.anatomy import body_scale
from ..data.arrays import Bools, Floats, Ints
from ..data.lbs import MAX_INFLUENCES, Skin
from ..data.outfit import Body
from ..data.triangles import area_vectors, compacted, sums_by, triangle_areas
from .cleaning import clean_surface
from .mesh import SurfacePoints, closest_points, shells_of
from .remeshing import coarsen, longest_edges, refine

# A shell that encloses less than this, as volume over area^1.5 (a ball has 0.094), has no clear inside.
LEAST_ENCLOSED = 0.01
LONGEST_EDGE = 0.06  # m on an adult; splitting what is longer leaves edges of about 4 cm
MOST_VERTICES, THINNED_VERTICES = 40_000, 20_000


def clean_body(body: Body) -> Body:
    """Weld the body and turn each of its shells outward."""
    surface = clean_surface(body.name, body.positions, body.triangles)
    source = surface.from_source.indices[surface.from_source.indptr[:-1]]
    return Body(body.name, surface.positions, _wind_outward(surface.positions, surface.triangles), body.skin[source])


def resampled_body(body: Body, bone_count: int) -> Body:
    """A clean body with triangles of a size that suits contact. Most bodies have them already."""
    if len(body.positions) > MOST_VERTICES:
        cells, coarse = coarsen(body.positions, body.triangles, THINNED_VERTICES)
        body = clean_body(Body(body.name, body.positions[cells.centres], coarse, body.skin[cells.centres]))
    positions, triangles = body.positions, body.triangles
    limit, areas = LONGEST_EDGE * body_scale(body), triangle_areas(positions, triangles)
    if areas[longest_edges(positions, triangles) > limit].sum() < 0.15 * areas.sum():
        return body
    blend, triangles = refine(positions, triangles, limit)
    skin = skin_like(body, blend @ body.skin.dense(bone_count))
    return Body(body.name, (blend @ positions).astype(np.float32), triangles, skin)


def skin_like(body: Body, weights: Floats) -> Skin:
    """From (vertices, bones) weights, with as many influences as the body has, or as a garment may have."""
    return Skin.from_dense(weights, max(body.skin.bones.shape[1], MAX_INFLUENCES))


def part_of(body: Body, triangles: Ints) -> Body:
    """Some of its (triangles, 3), with their vertices."""
    used, triangles = compacted(triangles)
    return Body(body.name, body.positions[used], triangles, body.skin[used])


def evaluated_sources(body: Body, artist: Body) -> Ints:
    """(vertices,): the vertex of the artist's body that each of a cleaned body stands for."""
    return cKDTree(artist.positions).query(body.positions)[1]


def posed_as_evaluated(
    body: Body, artist: Body, matrices: Floats, evaluated: Floats, sources: Ints | None = None
) -> Floats:
    """(poses, vertices, 3), m: a cleaned body under LBS, plus whatever else Blender does to the artist's body.

    Matrices are (poses, bones, 4, 4), and evaluated is the artist's body in them: (poses, its vertices, 3), m.
    """
    source = evaluated_sources(body, artist) if sources is None else sources
    posed = [
        body.skin.pose(body.positions, pose) + (shown - artist.skin.pose(artist.positions, pose))[source]
        for pose, shown in zip(matrices, evaluated, strict=True)
    ]
    return np.stack(posed)


def nearest_skin(body: Body, points: Floats) -> SurfacePoints:
    """For (points, 3), m. The normals lead away from the body, also from inside it."""
    return closest_points(points, body.positions, body.triangles)


def winding(body: Body, points: Floats) -> Floats:
    """(points,) winding numbers: how many of the body's shells each is inside. Open shells count in part."""
    mesh = body.positions.astype(np.float64), body.triangles.astype(np.int64)
    return igl.fast_winding_number(*mesh, np.ascontiguousarray(points, np.float64))


def is_buried(body: Body, on_skin: Floats, normals: Floats) -> Bools:
    """(points,): whether skin lies inside another part of the body, as the root of a separate arm does."""
    return winding(body, on_skin + 0.002 * body_scale(body) * normals) > 0.75


def _wind_outward(positions: Floats, triangles: Ints) -> Ints:
    shell = shells_of(triangles, len(positions))[triangles[:, 0]]
    normals = area_vectors(positions, triangles)
    areas = np.linalg.norm(normals, axis=1)
    centres = positions[triangles].mean(1)
    shell_areas = np.bincount(shell, areas)
    # Measuring from the shell's own middle keeps the sign meaningful when it has holes.
    middles = sums_by(shell, areas[:, None] * centres) / shell_areas[:, None]
    volumes = np.bincount(shell, ((centres - middles[shell]) * normals).sum(1)) / 3
    clear = np.abs(volumes) > LEAST_ENCLOSED * shell_areas**1.5
    inside_out = np.where(clear, volumes, volumes[clear].sum()) < 0  # a flat shell goes with the rest
    return np.where(inside_out[shell, None], triangles[:, ::-1], triangles)
