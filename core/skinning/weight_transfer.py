"""Copy weights from what lies under the cloth, then smooth and fill them in along the cloth.

Smoothing follows the garment's own surface, never the space around it. So a skirt blends across both legs, while
trouser legs, and a sleeve beside the chest, stay apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.outfit import Body, Skeleton
from ..data.triangles import edge_lengths, edges, vertex_areas
from ..geometry.body import body_scale
from ..geometry.cloth import SEAM_WIDTH
from ..geometry.mesh import MeshQuery, distances_along, distances_to_rim, factorised, laplacian, smoothstep
from .matching import PARALLEL, UNRELATED, SkinMatch, match_skin

# Lengths are metres on an adult.
LEAST_BLUR = 0.002
BLUR_PER_GAP = 1.0
BRIDGE_BLUR = 1.5  # more per gap, where cloth spans from one limb to another
BRIDGE_WIDTH = 0.1
HEM_FADE = 0.03  # an inner layer's weights fade over this distance from its rim
TANGLE_DEPTH = 0.02  # an inner layer may start this far outside the outer one
EXTREMITY = 0.05  # share of the skin; a foot or a hand has less
LOOSE_GAPS = (0.15, 0.5)  # gaps over an extremity's size, between which cloth stops following it
LEAST_PULL = 0.01  # per m²; keeps a shell with no good match solvable


@dataclass
class SkinnedLayer:
    mesh: MeshQuery  # with normals away from the body
    weights: Floats  # (vertices, bones)


def skin_layer(
    positions: Floats, triangles: Ints, body: Body, skeleton: Skeleton, beneath: Sequence[SkinnedLayer], known: Floats
) -> SkinnedLayer:
    """For a welded mesh with (vertices, 3) positions, m. The layers beneath replace the skin that they cover.

    Known are the (vertices, bones) weights of those that it shares with such a layer, and zero elsewhere.
    """
    scale = body_scale(body)
    match = match_skin(positions, triangles, body)
    copied = match.nearest.interpolation @ body.skin.dense(len(skeleton.names))
    gaps, trust = match.nearest.distances, match.trust
    for layer in beneath:
        share, distances, weights = _match_layer(match, layer, scale)
        copied += share[:, None] * (weights - copied)
        gaps = gaps + share * (distances - gaps)
        trust = trust + share * (1 - trust)

    _loosen_extremities(copied, match.nearest.distances, body, skeleton)
    to_bridge = distances_along(positions, triangles, _bridges(match, copied, scale))
    blur = LEAST_BLUR * scale + gaps * (BLUR_PER_GAP + BRIDGE_BLUR * smoothstep(BRIDGE_WIDTH * scale, 0, to_bridge))
    pull = (vertex_areas(positions, triangles) + 1e-14) * (trust / blur**2 + LEAST_PULL / scale**2)
    on_vertex = match.nearest.interpolation.max(axis=1).toarray().ravel() > 0.99
    pull[on_vertex & (match.nearest.distances < SEAM_WIDTH * scale)] = 1e6  # or a seam with the body would open
    shared = known.any(1)
    copied[shared], pull[shared] = known[shared], 1e6
    return SkinnedLayer(match.cloth, diffuse(positions, triangles, copied, pull))


def _match_layer(match: SkinMatch, layer: SkinnedLayer, scale: float) -> tuple[Floats, Floats, Floats]:
    """How surely the layer lies under each vertex (0 to 1), how far away it is, and its weights there."""
    nearest = layer.mesh.nearest(match.cloth.positions)
    to_rim = distances_to_rim(layer.mesh.positions, layer.mesh.triangles)
    agreement = (nearest.normals * match.cloth.normals).sum(1)
    share = (
        (nearest.interpolation @ smoothstep(0, HEM_FADE * scale, to_rim))
        * smoothstep(UNRELATED, PARALLEL, agreement)
        * smoothstep(TANGLE_DEPTH * scale, 0, nearest.distances - match.nearest.distances)
    )
    return share, nearest.distances, nearest.interpolation @ layer.weights


def _loosen_extremities(weights: Floats, gaps: Floats, body: Body, skeleton: Skeleton) -> None:
    """A long hem must not tip with the foot, nor a wide cuff with the hand. Pass such weight up the limb, in place."""
    areas = vertex_areas(body.positions, body.triangles) @ body.skin.dense(len(skeleton.names))
    small = EXTREMITY * areas.sum()
    for bone, parent in reversed(list(enumerate(skeleton.parents))):
        if parent < 0:
            continue
        if 0 < areas[bone] < small and areas[parent] > 0:
            passed = weights[:, bone] * smoothstep(*LOOSE_GAPS, gaps / np.sqrt(areas[bone]))
            weights[:, bone] -= passed
            weights[:, parent] += passed
        areas[parent] += areas[bone]


def _bridges(match: SkinMatch, copied: Floats, scale: float) -> Ints:
    """Vertices on edges whose ends are matched to skin far apart, with other bones: a skirt between the legs."""
    pairs = edges(match.cloth.triangles)
    lengths, jumps = edge_lengths(match.cloth.positions, pairs), edge_lengths(match.nearest.positions, pairs)
    pairs = pairs[(jumps > 2 * lengths) & (jumps > 0.02 * scale)]
    # If either end's normal opposes its skin's, the jump comes from a wrong match, and is no bridge.
    facing = (match.cloth.normals * match.nearest.normals).sum(1)
    shared = np.minimum(copied[pairs[:, 0]], copied[pairs[:, 1]]).sum(1)
    return np.unique(pairs[(shared < 0.4) & (facing[pairs].min(1) > 0)])


def diffuse(positions: Floats, triangles: Ints, targets: Floats, pull: Floats) -> Floats:
    """Laplacian smoothing and fill-in: solves (L + pull) weights = pull targets.

    Targets and the result are (vertices, bones). Pull is (vertices,): area over the square of the blur distance.
    """
    used = np.flatnonzero(targets.any(0))
    factors = factorised(laplacian(positions, triangles) + sparse.diags(pull))
    weights = np.zeros(targets.shape, np.float32)
    weights[:, used] = np.maximum(factors.solve(pull[:, None] * targets[:, used]), 0)
    return weights / np.maximum(weights.sum(1, keepdims=True), 1e-30)
