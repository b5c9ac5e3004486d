"""A start from which the cloth can reach its first frame without passing through anything.

The networks know nothing of colliders and hooks, and a wide skirt of theirs may stand out over a hand. Whatever is in
the way starts aside, and slides in as the cloth settles.
"""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.spatial import cKDTree

from ...data.arrays import Floats, Ints
from ...data.outfit import lineage_of
from ...data.triangles import unit
from ...geometry.mesh import MeshQuery
from .guide import Guide
from .stage import Pose

CLEARER = 0.2  # share of the guide's cuts below which the modelled shape is the better start
FURTHEST, MARGIN, ARM_RETREAT = 0.8, 0.01, 0.4  # m on an adult, that a collider and a hand are drawn back
ARM_SHARES = (1.0, 0.8, 0.3)  # of that, for the hand and the two bones above it


@dataclass
class Clearing:
    cloth: Floats  # (vertices, 3), m, where it starts
    aside: Pose  # of all the colliders


def clear_start(guide: Guide, frame: int, origin: Floats, pose: Pose) -> Clearing:
    """For a frame's pose with all the colliders, m from an origin."""
    system, frames = guide.setup.system, np.array([frame])
    edges, unhooked = system.elements.edges, guide.posed(guide.offsets(frames), frames, origin)[0]
    colliders = [MeshQuery(x, one.triangles) for x, one in zip(pose.colliders, guide.job.shot.colliders, strict=True)]
    cloth, cuts = unhooked, [_cuts(unhooked, edges, collider) for collider in colliders]
    if any(map(len, cuts)):
        # Only the artist's shape tells whether a collider is worn under the cloth, like a backpack under a cape.
        modelled = guide.posed(torch.zeros(len(cloth), 3, 1), frames, origin)[0]
        others = [_cuts(modelled, edges, collider) for collider in colliders]
        if sum(map(len, others)) < CLEARER * sum(map(len, cuts)):
            cloth, cuts = modelled, others
    aside = [
        one.positions + (_retreat(one, points, cloth, pose.body, system.scale) if len(points) else 0)
        for one, points in zip(colliders, cuts, strict=True)
    ]
    shifts = _arm_retreats(guide, cloth, pose.body)
    on_cloth, on_body = (
        (skin.weights[..., None] * shifts[skin.bones]).sum(1) for skin in (system.skin, system.body.skin)
    )
    return Clearing(cloth + on_cloth, Pose(unhooked + on_cloth, pose.body + on_body, aside))


def _retreat(collider: MeshQuery, cuts: Floats, cloth: Floats, body: Floats, scale: float) -> Floats:
    """(3,), m: away from the skin at the (cuts, 3), until the collider's near side is past all cloth in that way."""
    skin = body[cKDTree(body).query(cuts)[1]]
    near_side = collider.nearest(skin).positions
    way = unit(unit(near_side - skin).sum(0) + 1e-9)
    is_beyond = collider.cast(cloth, np.tile(-way, (len(cloth), 1)), FURTHEST * scale)[0] >= 0
    distance = (np.vstack([cloth[is_beyond], cuts]) @ way).max() - (near_side @ way).min()
    return way * np.clip(distance + MARGIN * scale, 0, FURTHEST * scale)


def _arm_retreats(guide: Guide, cloth: Floats, body: Floats) -> Floats:
    """(bones, 3), m, that take out each hand which reaches into the cloth from outside."""
    system, parents, hands = guide.setup.system, guide.setup.skeleton.parents, guide.setup.skinned.anatomy.hands
    shifts, lineage = np.zeros((len(parents), 3)), lineage_of(parents)
    for wrist in np.flatnonzero(hands & ~hands[parents] & (parents >= 0)):
        shares, bone = lineage[:, wrist] * ARM_SHARES[0], wrist
        for share in ARM_SHARES[1:]:
            bone = max(parents[bone], 0)
            shares[bone] = share * guide.setup.skinned.anatomy.limbs[bone]
        on_skin, on_cloth = ((skin.weights * shares[skin.bones]).sum(1) for skin in (system.body.skin, system.skin))
        arm = system.body.triangles[on_skin[system.body.triangles].min(1) > 0.5]
        others, shoulder = system.elements.edges, (on_skin > 0.2) & (on_skin < 0.4)
        others = others[on_cloth[others].max(1) < 0.1]  # not its own sleeve
        if len(arm) and len(others) and shoulder.any() and len(cuts := _cuts(cloth, others, MeshQuery(body, arm))):
            trunk = body[on_skin == 0]
            way = unit((cuts - trunk[cKDTree(trunk).query(cuts)[1]]).mean(0))
            triangles = system.elements.triangles
            worn = MeshQuery(cloth, triangles[on_cloth[triangles].max(1) < 0.1])
            if (
                worn.cast(body[shoulder].mean(0)[None], way[None], FURTHEST * system.scale)[0][0] < 0
            ):  # not under a cape
                way = unit(way + unit(body[shoulder].mean(0) - cuts.mean(0)))
                shifts += shares[:, None] * way * ARM_RETREAT * system.scale
    return shifts


def _cuts(cloth: Floats, edges: Ints, mesh: MeshQuery) -> Floats:
    """(cuts, 3), m, where the cloth's edges pass through a mesh."""
    starts, spans = cloth[edges[:, 0]], cloth[edges[:, 1]] - cloth[edges[:, 0]]
    lengths, corners = np.linalg.norm(spans, axis=1, keepdims=True), mesh.positions[mesh.triangles]
    near = ((starts > corners.min((0, 1)) - lengths) & (starts < corners.max((0, 1)) + lengths)).all(1)
    distances = mesh.cast(starts[near], unit(spans[near]), lengths.max())[1]
    return (starts + spans / 2)[near][distances <= lengths[near, 0]]
