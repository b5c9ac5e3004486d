"""Blend the artist's weights with the transferred ones: the looser the cloth, the more of the transferred."""

import numpy as np

from ..data.arrays import Floats
from ..data.lbs import Skin
from ..data.outfit import Body, Skeleton
from ..data.triangles import vertex_areas
from ..geometry.body import body_scale, nearest_skin
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import smoothstep
from .influences import limit_influences

TIGHT, LOOSE = 0.012, 0.05  # m from the body, on an adult
MOST_SHARE = 0.5  # of the transferred weights in loose cloth; training can then shift it either way
UNSOUND = 0.6  # the artist's weights are dropped if this share, on tight cloth, is not on the skin's bones
LEAST_TIGHT = 0.1  # share of a garment that must be tight to judge that


def starting_weights(mesh: ClothMesh, transferred: Floats, body: Body, skeleton: Skeleton) -> Floats:
    """(vertices, bones), from the weights that were transferred from the body."""
    own = mesh.own_weights
    if own is None:
        return transferred
    gaps = nearest_skin(body, mesh.positions).distances / body_scale(body)
    looseness, areas = smoothstep(TIGHT, LOOSE, gaps), vertex_areas(mesh.positions, mesh.triangles)
    tight, strays = areas * (1 - looseness), _stray_shares(own, transferred, skeleton)
    is_sound = tight.sum() < LEAST_TIGHT * areas.sum() or tight @ strays < UNSOUND * tight.sum()
    # Weight on bones that move no skin, such as a skirt's, would not follow the legs.
    on_cloth_bones = own[:, ~body.skin.dense(own.shape[1]).any(0)].sum(1)
    share = np.maximum(MOST_SHARE * looseness, on_cloth_bones) if is_sound else 1.0
    return blended(own, transferred, share * mesh.material.influence)


def skin_on_artist(mesh: ClothMesh, weights: Floats) -> Skin:
    """The sheet's (vertices, bones) weights on the artist's vertices. Trim on fixed cloth keeps its own."""
    carried = mesh.to_artist @ weights
    if mesh.own_skin is not None:
        is_free = smoothstep(0, 0.25, mesh.to_artist @ mesh.material.influence)
        if mesh.lining_freedom is not None:
            is_free *= mesh.lining_freedom
        carried = blended(mesh.own_skin.dense(weights.shape[1]), carried, is_free)
    return limit_influences(carried)


def blended(own: Floats, other: Floats, share: Floats) -> Floats:
    """Linear interpolation of (vertices, bones) weights, with a (vertices,) share of the second."""
    return own + share[:, None] * (other - own)


def _stray_shares(own: Floats, transferred: Floats, skeleton: Skeleton) -> Floats:
    """(vertices,): the weight on bones that are neither the skin's nor next to one of those."""
    beside = np.eye(len(skeleton.parents), dtype=np.float32)
    children = np.flatnonzero(skeleton.parents >= 0)
    beside[children, skeleton.parents[children]] = beside[skeleton.parents[children], children] = 1
    return (own * (transferred @ beside < 0.1)).sum(1)
