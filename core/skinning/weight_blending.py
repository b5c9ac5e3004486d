"""Start from the artist's weights, and leave them as far as the cloth is loose."""

import numpy as np

from ..data.arrays import Floats
from ..data.outfit import Body, Skeleton, Skin
from ..geometry.body import body_scale
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import closest_points, smoothstep, vertex_areas
from .influences import limit_influences

TIGHT, LOOSE = 0.012, 0.05  # m from the body, on an adult
MOST_SHARE = 0.5  # of our weights in loose cloth; training can then shift it either way
UNSOUND = 0.6  # share of the weight of tight cloth that is on bones which do not move the skin under it
LEAST_TIGHT = 0.1  # share of a garment, from which that can be told


def starting_weights(mesh: ClothMesh, transferred: Floats, body: Body, skeleton: Skeleton) -> Floats:
    """(vertices, bones), from the weights that were transferred from the body."""
    own = mesh.own_weights
    if own is None:
        return transferred
    gaps = closest_points(mesh.positions, body.positions, body.triangles).distances / body_scale(body)
    looseness, areas = smoothstep(TIGHT, LOOSE, gaps), vertex_areas(mesh.positions, mesh.triangles)
    tight, strays = areas * (1 - looseness), _stray_shares(own, transferred, skeleton)
    is_sound = tight.sum() < LEAST_TIGHT * areas.sum() or tight @ strays < UNSOUND * tight.sum()
    # Bones that move only cloth, as a skirt's do, know nothing of the legs.
    on_cloth_bones = own[:, ~body.skin.dense(own.shape[1]).any(0)].sum(1)
    share = np.maximum(MOST_SHARE * looseness, on_cloth_bones) if is_sound else 1.0
    return blended(own, transferred, share * mesh.material.influence)


def artist_skin(mesh: ClothMesh, weights: Floats) -> Skin:
    """The sheet's (vertices, bones) weights on the artist's vertices. What rides on held cloth keeps its own."""
    carried = mesh.to_artist @ weights
    if mesh.own_skin is not None:
        is_free = smoothstep(0, 0.25, mesh.to_artist @ mesh.material.influence)
        if mesh.lining_freedom is not None:
            is_free *= mesh.lining_freedom
        carried = blended(mesh.own_skin.dense(weights.shape[1]), carried, is_free)
    return limit_influences(carried)


def blended(own: Floats, ours: Floats, share: Floats) -> Floats:
    """(vertices, bones) weights with a (vertices,) share of ours."""
    return own + share[:, None] * (ours - own)


def _stray_shares(own: Floats, transferred: Floats, skeleton: Skeleton) -> Floats:
    """(vertices,): the weight on bones that are neither the skin's nor next to one of those."""
    beside = np.eye(len(skeleton.parents), dtype=np.float32)
    children = np.flatnonzero(skeleton.parents >= 0)
    beside[children, skeleton.parents[children]] = beside[skeleton.parents[children], children] = 1
    return (own * (transferred @ beside < 0.1)).sum(1)
