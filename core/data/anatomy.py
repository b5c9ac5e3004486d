"""Which bones are the head, the hands and feet, the trunk and the limbs, from the surface that each one moves."""

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints
from .outfit import Body, Skeleton, lineage_of

ADULT_HEIGHT = 1.75  # m
CROWN = 0.12  # the top of the figure, as a share of its height
# Lengths are metres on an adult.
THINNEST_FLESH = 0.004  # half the thickness of a hand is more, and that of a lined skirt is less
SOLE = 0.15  # the end of a limb that comes this near the floor is a foot
LEAST_WRIST, WRIST = 0.66, 0.82  # share of the way from the trunk to its tip at which a hand or a foot starts


@dataclass
class Anatomy:
    """Arrays have a row for each bone."""

    head: Bools  # with all that hangs from it, such as hair bones
    hands: Bools  # and any other tip that is off the floor
    feet: Bools
    trunk: Bools  # the head's ancestors
    limbs: Bools  # bones in flesh between the trunk and the ends; those of a skirt or a cape are none of these
    tips: Floats  # (bones, 3), m: the next joint, since imported bones may point anywhere
    scale: float  # size over an adult's

    @property
    def ends(self) -> Bools:
        return self.head | self.hands | self.feet

    def with_limbs(self, ends: Bools, parents: Ints) -> Bools:
        """(bones,): these ends and the limbs that lead to them, such as the arms for the hands."""
        return ends | (self.limbs & lineage_of(parents)[ends].any(0))


def body_scale(body: Body) -> float:
    """The body's size over an adult's. Distances chosen for a human are multiplied by it."""
    across = body.positions[:, :2] - body.positions[:, :2].mean(0)
    widest = np.linalg.eigh(across.T @ across)[1][:, -1]
    return float(max(np.ptp(body.positions[:, 2]), np.ptp(across @ widest))) / ADULT_HEIGHT


def anatomy_of(skeleton: Skeleton, points: Floats, areas: Floats, weights: Floats, carried_along: Bools) -> Anatomy:
    """From the upright figure's (faces, 3) centres, m, (faces, 3) area vectors, m², and (faces, bones) weights.

    `carried_along` marks the (faces,) of rigid props, such as a sword or a helmet. They only help to find the head.
    """
    joints, parents, sizes = skeleton.heads, skeleton.parents, np.linalg.norm(areas, axis=1)
    below = lineage_of(parents)
    carried = weights @ below.astype(np.float32)
    own = sizes @ weights
    floor, height = points[:, 2].min(), np.ptp(points[:, 2])
    scale = float(max(height, np.ptp(joints, axis=0).max())) / ADULT_HEIGHT

    in_crown = sizes * (points[:, 2] >= floor + (1 - CROWN) * height)
    scalp = floor + (1 - CROWN / 1.5) * height
    head_bone = _head_bone(skeleton, below, in_crown @ carried / in_crown.sum(), own, scalp)
    nothing = np.zeros(len(parents), bool)
    head = nothing if head_bone is None else below[:, head_bone]
    trunk = (below[own.argmax()] if head_bone is None else below[head_bone]) & ~head

    if not carried_along.all():
        carried[carried_along] = 0
    bulk = sizes @ carried + 1e-30
    # A bone is in flesh if its surface is closed (the normals cancel out) and thick (volume over area).
    centres = (carried.T * sizes) @ points / bulk[:, None]
    normals = carried.T @ areas / bulk[:, None]
    thickness = carried.T @ (points * areas).sum(1) / bulk - (centres * normals).sum(1)
    flesh = (np.linalg.norm(normals, axis=1) < 0.5) & (np.abs(thickness) > THINNEST_FLESH * scale)

    middle = np.average(joints, axis=0, weights=own * trunk + 1e-30)
    ways = np.linalg.norm(joints - middle, axis=1)  # path lengths along the limbs, which may hang beside the trunk
    for bone, parent in enumerate(parents):
        if parent >= 0 and not trunk[parent] and own[below[parent]].any():
            ways[bone] = ways[parent] + np.linalg.norm(joints[bone] - joints[parent])
    leading = weights.argmax(1)
    to_points = ways[leading] + np.linalg.norm(points - joints[leading], axis=1)
    reaches, lows = np.zeros((2, len(parents)))
    for bone in np.flatnonzero((carried > 0.5).any(0)):
        rows = carried[:, bone] > 0.5
        reaches[bone], lows[bone] = np.quantile(to_points[rows], 0.98), points[rows, 2].min()
    outermost = (parents < 0) | trunk[parents] | (reaches >= 0.9 * reaches[parents])  # excludes twist bones
    shares = ways / np.where(reaches > 0, reaches, np.inf)
    starts = (shares > LEAST_WRIST) & outermost & flesh & ~head & ~trunk
    for bone in np.flatnonzero(starts):  # where bone and child both qualify, take the one nearer to WRIST
        children = np.flatnonzero(starts & (parents == bone))
        starts[bone] = len(children) != 1 or abs(shares[bone] - WRIST) < abs(shares[children[0]] - WRIST)
    feet = below[:, starts & (lows < floor + SOLE * scale)].any(1)
    hands = below[:, starts].any(1) & ~feet
    limbs = (flesh | below[hands | feet].any(0)) & ~(head | trunk | hands | feet)

    tips = np.where(bulk[:, None] > 1e-20, 2 * centres - joints, skeleton.tails)
    for bone in np.argsort(bulk + 2 * bulk.max() * (trunk | head)):
        if parents[bone] >= 0 and (trunk | head | limbs | hands | feet)[bone]:
            tips[parents[bone]] = joints[bone]
    return Anatomy(head, hands, feet, trunk, limbs, tips, scale)


def _head_bone(skeleton: Skeleton, below: Bools, crown_shares: Floats, own: Floats, scalp: float) -> int | None:
    """The last bone that carries most of the figure's top, unless it carries the arms too. Scalp is a height, m."""
    level = skeleton.heads[:, :2]

    def is_narrow(bone: int) -> bool:
        return bool(np.ptp(level[below[:, bone]], axis=0).max() <= 0.6 * np.ptp(level, axis=0).max())

    carriers = np.flatnonzero(crown_shares > 0.6)
    if not len(carriers) or not is_narrow(bone := int(carriers[-1])):
        return None
    # A hat or a hairdo may have a bone of its own.
    while (parent := int(skeleton.parents[bone])) >= 0 and is_narrow(parent):
        if own[parent] < 0.5 * own @ below[:, bone] and skeleton.heads[bone, 2] < scalp:
            break
        bone = parent
    return bone
