"""Complete a body whose skin was deleted under its clothes with a stand-in surface.

The stand-in fills the space inside the clothes that is visible from the bones, up to a plausible thickness. So it takes
the shape of a tight top, and is hips and two legs under a skirt.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..data.anatomy import Anatomy
from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body, Garment, Skeleton, joined_bodies
from ..data.triangles import area_vectors, joined_meshes, unit, vertex_areas
from ..geometry.body import clean_body, nearest_skin, part_of, skin_like, winding
from ..geometry.cleaning import check_mesh
from ..geometry.cloth import CRACK_WIDTH
from ..geometry.linings import turn_left_over_linings
from ..geometry.mesh import MeshQuery, closest_points, smoothstep, within
from ..geometry.remeshing import isosurface
from .bare_bones import ANGLES, BoneSamples, bare_samples, bone_points, distances_around
from .rig import rig_of
from .weight_transfer import diffuse

# Lengths are metres on an adult.
CELL = 0.02  # of marching cubes
CLOTH_INSET, SKIN_INSET = 0.008, 0.002  # how far inside each the stand-in ends
UNDER_CLOTH = 0.03  # this near skinned cloth, the stand-in takes that cloth's weights
CAP_REACH = 0.06  # cloth this near a face tells whether it closes a cuff
JOINT_BLUR = 0.03
UNDER_SKIN = 0.03  # how far the stand-in is kept beyond the rim of the skin


def with_stand_in(body: Body, skeleton: Skeleton, garments: Sequence[Garment], anatomy: Anatomy) -> tuple[Body, Floats]:
    """A clean body, with more shells where it lacks skin under the garments, and the (vertices, 3) of those, m."""
    none = np.zeros((0, 3))
    if not garments:
        return body, none
    for each in garments:
        check_mesh(each.name, each.positions, each.triangles)
    cloth = MeshQuery(*joined_meshes([(each.positions, each.triangles) for each in garments]))
    rig = rig_of(skeleton, _with_extent(body, cloth.positions))
    points, scale = bone_points(rig, skeleton.tails), rig.scale
    if len(points.bones) == 0:
        return body, none
    buried = winding(body, points.centres) > 0.95
    if buried.all():
        return body, none
    to_skin = distances_around(points, MeshQuery(body.positions, body.triangles), scale, from_inside=True)
    cloth_bones = np.zeros(len(skeleton.names), bool)
    for skin_of_cloth in filter(None, (each.skin for each in garments)):
        cloth_bones[skin_of_cloth.bones[skin_of_cloth.weights > 0]] = True
    cloth_bones &= ~(anatomy.trunk | anatomy.limbs | anatomy.ends)
    samples = bare_samples(points, rig, to_skin, distances_around(points, cloth, scale), buried, cloth_bones)
    if samples is None:
        return body, none

    body = turn_left_over_linings(body, cloth)
    skin = MeshQuery(body.positions, body.triangles)
    positions, triangles = _surface(samples, skin, cloth, scale)
    if len(triangles) == 0:
        return body, none
    weights = _weights(positions, triangles, samples, body, len(skeleton.names), scale)
    weights = _under_own_weights(positions, weights, garments, cloth_bones, scale)
    flesh = clean_body(Body(body.name, positions, triangles, skin_like(body, weights)))
    flesh = part_of(flesh, _exposed(flesh, samples, skin, scale))
    return joined_bodies([_without_caps(body, cloth.positions, scale), flesh]), flesh.positions


def _without_caps(body: Body, cloth: Floats, scale: float) -> Body:
    """Drop the faces that close a cuff: all the cloth is behind them, so contact would pull the sleeve through.

    Cloth is the garments' (vertices, 3), m.
    """
    tree, corners = cKDTree(cloth), body.positions[body.triangles]
    is_sewn = tree.query(body.positions, distance_upper_bound=CRACK_WIDTH * scale)[0] < np.inf
    normals, is_cap = unit(area_vectors(body.positions, body.triangles)), np.zeros(len(corners), bool)
    for face in np.flatnonzero(is_sewn[body.triangles].any(1)):
        centre = corners[face].mean(0)
        heights = (cloth[tree.query_ball_point(centre, CAP_REACH * scale)] - centre) @ normals[face] / scale
        is_cap[face] = heights.max(initial=0) < CLOTH_INSET < -heights.min(initial=0) / 2
    return body if is_cap.all() else part_of(body, body.triangles[~is_cap])


def _under_own_weights(
    positions: Floats, weights: Floats, garments: Sequence[Garment], cloth_bones: Bools, scale: float
) -> Floats:
    """(vertices, bones). Right under cloth that the artist skinned, that cloth tells how the missing skin moved."""
    nearest_gaps, blended = np.full(len(positions), np.inf), weights
    for garment in garments:
        if garment.skin is not None:
            nearest = closest_points(positions, garment.positions, garment.triangles)
            own = nearest.interpolation @ garment.skin.dense(weights.shape[1])
            share = smoothstep(UNDER_CLOTH * scale, CLOTH_INSET * scale, nearest.distances)[:, None]
            own[:, cloth_bones] = 0
            share *= own.sum(1, keepdims=True)
            blended = np.where((nearest.distances < nearest_gaps)[:, None], weights + share * (own - weights), blended)
            nearest_gaps = np.minimum(nearest_gaps, nearest.distances)
    return blended


def _with_extent(body: Body, cloth: Floats) -> Body:
    """The body with two loose vertices at the cloth's top and bottom: a head and hands alone do not tell its size."""
    ends = cloth[[cloth[:, 2].argmin(), cloth[:, 2].argmax()]]
    skin = body.skin[np.r_[: len(body.positions), 0, 1]]
    return Body(body.name, np.vstack([body.positions, ends]), body.triangles, skin)


def _depths(samples: BoneSamples, bone: int, points: Floats) -> tuple[Floats, Floats, Ints]:
    """How deep (points, 3) are in one bone's balls: as a share of the radius, in m, and in which ball."""
    shares, balls = np.full(len(points), -np.inf), np.zeros(len(points), int)
    planes = samples.planes
    for ball in np.flatnonzero(samples.bones == bone):
        spans = points - samples.centres[ball]
        u, v = planes[ball] @ spans.T
        radii = np.interp(np.arctan2(v, u), ANGLES, samples.radii[ball], period=2 * np.pi)
        share = 1 - np.hypot(np.hypot(u, v) / radii, spans @ samples.axes[ball] / samples.lengths[ball])
        balls[share > shares] = ball
        shares = np.maximum(share, shares)
    return shares, shares * samples.lengths[balls], balls


def _surface(samples: BoneSamples, skin: MeshQuery, cloth: MeshQuery, scale: float) -> tuple[Floats, Ints]:
    """The union of the balls, cut off just short of the cloth and the skin."""
    cell = CELL * scale
    reach = np.maximum(samples.radii.max(1), samples.lengths)[:, None] + 2 * cell
    lows, highs = samples.centres - reach, samples.centres + reach

    def signed_distance(grid: Floats) -> Floats:
        # Depths are positive inside. A bone sees a point only if no cloth or skin is between them.
        any_depth, seen_depth = np.full((2, len(grid)), -cell)
        for bone in np.unique(samples.bones):
            own = samples.bones == bone
            rows = np.flatnonzero(((grid > lows[own].min(0)) & (grid < highs[own].max(0))).all(1))
            _, depths, balls = _depths(samples, bone, grid[rows])
            rows, depths, balls = (values[depths > -cell] for values in (rows, depths, balls))
            spans = grid[rows] - samples.centres[balls]
            free = [wall.cast(samples.centres[balls], unit(spans), reach.max())[1] for wall in (skin, cloth)]
            visible = np.minimum(*free) > np.linalg.norm(spans, axis=1)
            np.maximum.at(any_depth, rows, depths)
            np.maximum.at(seen_depth, rows[visible], depths[visible])
        seen = seen_depth > -cell
        bound = np.where(seen, seen_depth, any_depth)
        rows = np.flatnonzero(bound > -cell)
        to_cloth, to_skin = cloth.nearest(grid[rows]).distances, skin.nearest(grid[rows]).distances
        inside = np.minimum(to_cloth - CLOTH_INSET * scale, to_skin - SKIN_INSET * scale)
        outside = -np.minimum(to_cloth + CLOTH_INSET * scale, to_skin + SKIN_INSET * scale)
        bound[rows] = np.minimum(bound[rows], np.where(seen[rows], inside, outside))
        # Values near zero would give slivers.
        return -np.where(bound > 0, np.maximum(bound, 0.1 * cell), np.minimum(bound, -0.1 * cell))

    return isosurface(signed_distance, lows.min(0), highs.max(0), cell)


def _weights(
    positions: Floats, triangles: Ints, samples: BoneSamples, body: Body, bone_count: int, scale: float
) -> Floats:
    """(vertices, bones): the bone that each is deepest in, blurred over the joints, and the skin's own beside it."""
    bones = np.unique(samples.bones)
    owners = bones[np.argmax([_depths(samples, bone, positions)[0] for bone in bones], axis=0)]
    nearest = nearest_skin(body, positions)
    at_skin = smoothstep(CELL * scale, CELL * scale / 4, nearest.distances)
    targets = at_skin[:, None] * (nearest.interpolation @ body.skin.dense(bone_count))
    targets[np.arange(len(owners)), owners] += 1 - at_skin
    pull = (vertex_areas(positions, triangles) + 1e-14) * (1 + 20 * at_skin) / (JOINT_BLUR * scale) ** 2
    return diffuse(positions, triangles, targets, pull)


def _exposed(flesh: Body, samples: BoneSamples, skin: MeshQuery, scale: float) -> Ints:
    """The triangles that real skin does not hide. Hidden ones would be mistaken for it in contact."""
    spans = flesh.positions - samples.centres[cKDTree(samples.centres).query(flesh.positions)[1]]
    faces, _ = skin.cast(flesh.positions, unit(spans), 2 * samples.radii.max())
    hidden = (faces >= 0) & ((skin.face_normals[faces] * spans).sum(1) > 0)
    hidden &= ~within(flesh.positions, skin.rim_points, UNDER_SKIN * scale)
    return flesh.triangles[~hidden[flesh.triangles].all(1)]
