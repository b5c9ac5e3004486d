"""Find the one sheet of a garment that has modelled thickness or folded hems.

Both show as faces that lie back to back with others close by. The outer of the two is kept, as it is what one sees.
"""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..data.triangles import adjacent_triangles, compacted, triangle_areas
from .body import body_scale, nearest_skin
from .mesh import MeshQuery, components, distances_to_rim, graph, shells_of
from .remeshing import longest_edges

# Lengths are metres on an adult.
THICKEST, THICKEST_HEM = 0.03, 0.02
WIDEST_HEM = 0.15
BACK_TO_BACK = -0.8  # cosine between normals
LINED = 0.5  # share of a shell's area that is doubled, beyond which it has thickness
ONE_SIDED = 0.25  # share by which the doubling is more on one side; pleats and ruffles fold to both alike
RIM_WIDTH = 2.0  # thicknesses; a wider face is no part of the rim between the two sides
SCRAP = 0.05  # share of a shell; a smaller piece that is cut off by removing the lining goes with it
SAMPLES = 6000  # triangles that vote on which way a shell or a region faces


def outer_sheet(positions: Floats, triangles: Ints, body: Body) -> Bools:
    """(triangles,): false for inner faces and the rims that join them to the outer ones. Winding is consistent."""
    scale, count = body_scale(body), len(positions)
    shell, areas = shells_of(triangles, count)[triangles[:, 0]], triangle_areas(positions, triangles)
    centres, target = positions[triangles].mean(1, dtype=np.float64), MeshQuery(positions, triangles)

    def partners(faces: Ints, directions: Floats) -> tuple[Ints, Floats]:
        hit, gaps = target.cast(centres[faces] + 2e-5 * scale * directions, directions, THICKEST * scale)
        opposed = (target.face_normals[hit] * target.face_normals[faces]).sum(1) < BACK_TO_BACK
        return np.where((hit >= 0) & opposed & (shell[hit] == shell[faces]), hit, -1), gaps

    def mean(labels: Ints, faces: Ints, values: Floats | Bools) -> Floats:
        sums, totals = (np.bincount(labels[faces], areas[faces] * each, labels.max() + 1) for each in (values, 1))
        return sums / np.maximum(totals, 1e-30)

    # Find each shell's outward side. A thick shell has its own lining behind its faces; a thin one has the body.
    some = _some_of_each(shell)
    facing = mean(shell, some, (target.face_normals[some] * nearest_skin(body, centres[some]).normals).sum(1))
    behind, ahead = (mean(shell, some, partners(some, way * target.face_normals[some])[0] >= 0) for way in (-1, 1))
    thick = (np.maximum(behind, ahead) > LINED) & (np.abs(behind - ahead) > ONE_SIDED)
    normals = target.face_normals * np.where(np.where(thick, behind - ahead, facing) < 0, -1, 1)[shell, None]

    partner, gaps = partners(np.arange(len(triangles)), -normals)
    doubled = (partner >= 0) & (thick[shell] | (gaps < THICKEST_HEM * scale))
    if not doubled.any():
        return np.ones(len(triangles), bool)
    # Vote by region and not by face, since in an armpit the nearest skin may be the wrong one.
    links = adjacent_triangles(triangles)
    smooth = (normals[links[:, 0]] * normals[links[:, 1]]).sum(1) > 0.3
    region = components(links[smooth & (doubled[links[:, 0]] == doubled[links[:, 1]])], len(triangles))
    is_side = doubled | (2 * areas > RIM_WIDTH * np.median(gaps[doubled]) * longest_edges(positions, triangles))
    region = _joined_at_folds(region, links[(is_side & thick[shell])[links].all(1)], np.where(doubled, partner, -1))
    some = _some_of_each(region)
    facing = mean(region, some, (normals[some] * nearest_skin(body, centres[some]).normals).sum(1))[region]
    inner = doubled & (facing < 0) & (facing[partner] > facing + 0.5)

    # The back of a pleat looks like a hem, but runs far into the garment.
    to_rim = distances_to_rim(positions, triangles)[triangles]
    is_hem = np.isin(region, region[to_rim.min(1) == 0]) & ~np.isin(region, region[to_rim.max(1) > WIDEST_HEM * scale])
    inner &= thick[shell] | is_hem
    hidden = np.zeros(count, bool)
    hidden[triangles[inner]] = True
    hidden[triangles[partner[inner]]] = hidden[triangles[doubled & (facing > 0)]] = False
    kept = np.flatnonzero(~inner & ~hidden[triangles].any(1))

    piece = shells_of(triangles[kept], count)[triangles[kept, 0]]
    large = np.bincount(piece, areas[kept])[piece] >= SCRAP * np.bincount(shell[kept], areas[kept])[shell[kept]]
    sheet = np.zeros(len(triangles), bool)
    sheet[kept[large]] = True
    return sheet | ~np.isin(shell, shell[sheet])


def turn_left_over_linings(body: Body, cloth: MeshQuery) -> Body:
    """Flip the inside of a hem that was left with the body, as happens where the clothes are a part of its mesh.

    It faces inward, so contact would pull the cloth through it. Flipped, it pushes cloth out like any skin.
    """
    scale, skin = body_scale(body), MeshQuery(body.positions, body.triangles)
    normals = skin.face_normals
    origins = body.positions[body.triangles].mean(1, dtype=np.float64) - 2e-5 * scale * normals
    suspects = np.flatnonzero(cloth.cast(origins, -normals, THICKEST * scale)[0] >= 0)
    # A ray cast inward from real skin hits the body's far side. From a left-over lining it does not.
    hit, _ = skin.cast(origins[suspects], -normals[suspects], scale)
    turned = np.zeros(len(origins), bool)
    turned[suspects] = (hit < 0) | ((normals[hit] * normals[suspects]).sum(1) > 0)
    if not turned.any():
        return body
    count = len(body.positions)
    used, triangles = compacted(np.where(turned[:, None], body.triangles[:, ::-1] + count, body.triangles))
    return Body(body.name, body.positions[used % count], triangles, body.skin[used % count])


def _joined_at_folds(region: Ints, links: Ints, partner: Ints) -> Ints:
    """(triangles,) regions, merged over (links, 2) where a thick pleat folds: its back faces the body, yet is outside.

    Partners are the (triangles,) that lie back to back with each, or -1. Their regions are two sides, and stay apart.
    """
    count, doubled = region.max() + 1, np.flatnonzero(partner >= 0)
    behind = graph(np.c_[region[doubled], region[partner[doubled]]], count)
    folds = region[links]
    folds = folds[folds[:, 0] != folds[:, 1]]
    if len(folds) == 0:
        return region
    merged = components(folds[np.asarray(behind[folds[:, 0], folds[:, 1]]).ravel() == 0], count)[region]
    is_mixed = np.isin(merged, merged[doubled[merged[doubled] == merged[partner[doubled]]]])
    return np.unique(np.where(is_mixed, region + count, merged), return_inverse=True)[1]


def _some_of_each(labels: Ints) -> Ints:
    """Indices spread over all the items, with at least one for each label."""
    spread = np.linspace(0, len(labels) - 1, SAMPLES).astype(int)
    return np.union1d(spread, np.unique(labels, return_index=True)[1])
