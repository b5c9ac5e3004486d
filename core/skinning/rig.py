"""A skeleton as one connected, mirrorable tree, whatever hierarchy its rigger chose."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body, Skeleton, lineage_of
from ..data.triangles import perpendicular, segment_distances, unit, vertex_areas
from ..geometry.body import body_scale

STRAY_SHARE = 1e-3  # of the skin; a root with less than this has it by accident
TWIN_TOLERANCE = 0.06  # m on an adult


@dataclass
class Rig:
    """Bones keep the skeleton's numbers. Lengths are metres."""

    names: list[str]
    parents: Ints  # (bones,), -1 for the one root
    order: list[int]  # parents before children
    heads: Floats  # (bones, 3)
    tips: Floats  # (bones, 3): where the bone's skin ends, since imported bones may point anywhere
    areas: Floats  # (bones,), m² of skin moved
    carriers: Bools  # (bones,): bones that move no skin and only place or steer the character
    twins: Ints  # (bones,): the same bone on the other side, or itself
    lateral: Floats | None  # (3,) normal of the plane of symmetry, if there is one
    scale: float  # size over an adult's

    @property
    def root(self) -> int:
        return self.order[0]

    @property
    def paired(self) -> Bools:
        """(bones,): those with a mirror image on the other side."""
        return self.twins != np.arange(len(self.twins))

    def path_to(self, bone: int) -> list[int]:
        """The bones from the root down to this one."""
        path = [bone]
        while self.parents[path[-1]] >= 0:
            path.append(int(self.parents[path[-1]]))
        return path[::-1]

    def lineage(self) -> Bools:
        """(bones, bones): whether the second is the first or one of its ancestors."""
        return lineage_of(self.parents)


def rig_of(skeleton: Skeleton, body: Body) -> Rig:
    heads, scale = skeleton.heads, body_scale(body)
    cover = body.skin.dense(len(heads)) * vertex_areas(body.positions, body.triangles)[:, None]
    areas = cover.sum(0)
    middles = cover.T @ body.positions / np.maximum(areas, 1e-30)[:, None]
    tips = np.where(areas[:, None] > 0, 2 * middles - heads, skeleton.tails)
    carriers = _carriers(skeleton, areas, body.positions[:, 2].min() + 0.05 * scale)
    parents = np.where(carriers | carriers[skeleton.parents], -1, skeleton.parents)
    twins, lateral = _symmetry(heads + 0.1 * (tips - heads), lineage_of(parents), carriers, scale)
    sides = np.zeros(len(heads)) if lateral is None else np.sign((heads + tips - (heads + tips)[twins]) @ lateral)
    parents = _connect(skeleton, parents, carriers, tips, areas, sides)
    order = [int(np.flatnonzero(parents < 0)[0])]
    for bone in order:
        order.extend(np.flatnonzero(parents == bone).tolist())
    return Rig(list(skeleton.names), parents, order, heads, tips, areas, carriers, twins, lateral, scale)


def skeleton_of(names: list[str], parents: Ints, heads: Floats, tails: Floats) -> Skeleton:
    """From (bones, 3) ends, m, with any roll."""
    along = unit(tails - heads)
    across, rest = perpendicular(along), np.tile(np.eye(4), (len(names), 1, 1))
    rest[:, :3] = np.stack([across, along, np.cross(across, along), heads], axis=2)
    return Skeleton(names, parents, rest, np.linalg.norm(tails - heads, axis=1), np.eye(4))


def child_counts(parents: Ints) -> Ints:
    """(bones,)."""
    return np.bincount(parents + 1, minlength=len(parents) + 1)[1:]


def _carriers(skeleton: Skeleton, areas: Floats, floor: float) -> Bools:
    """Skinless roots on the floor or with one child, and the skinless controls that hang from them."""
    parents = skeleton.parents
    children = child_counts(parents)
    bare = areas @ lineage_of(parents) == 0
    likely = bare | ((areas < STRAY_SHARE * areas.sum()) & ((skeleton.heads[:, 2] < floor) | (children == 1)))
    for bone, parent in enumerate(parents):
        likely[bone] &= not bare[bone] if parent < 0 else likely[parent]
    return likely


def _connect(skeleton: Skeleton, parents: Ints, carriers: Bools, tips: Floats, areas: Floats, sides: Floats) -> Ints:
    """Hang loose chains, such as Rigify's limbs or feet parented to the root, on the bone that they start at.

    Sides is 1 or -1 for a paired bone and 0 for one in the middle.
    """
    parents, heads = parents.copy(), skeleton.heads
    lineage = lineage_of(parents)
    loose = np.flatnonzero((parents < 0) & ~carriers).tolist()
    # The trunk is the big chain near the middle of the skin.
    middle = np.average((heads + tips) / 2, axis=0, weights=areas + 1e-30)
    from_middle = np.linalg.norm(heads - middle, axis=1)
    root = max(loose, key=lambda bone: areas[lineage[:, bone]].sum() / (from_middle[bone] + from_middle.mean() + 1e-9))
    loose.remove(root)
    gaps = np.minimum(*(segment_distances(heads[:, None], heads, ends) for ends in (skeleton.tails, tips)))
    gaps += np.ptp(heads) * ((sides != 0) & (sides != sides[:, None]))  # never from the other side
    joined = lineage[:, root].copy()
    while loose:
        options = np.where(joined, gaps[loose], np.inf)
        row, parent = np.unravel_index(options.argmin(), options.shape)
        bone = loose.pop(row)
        parents[bone] = parent
        joined |= lineage[:, bone]
    parents[carriers] = root
    return parents


def _symmetry(places: Floats, lineage: Bools, carriers: Bools, scale: float) -> tuple[Ints, Floats | None]:
    """Each bone's mirror image, and the normal of the vertical plane that pairs the most bones."""
    bones = np.arange(len(places))
    # Bones that share a place are told apart by what hangs from them and by their depth.
    marks = np.stack([places, lineage.T @ places / lineage.sum(0)[:, None]], axis=1) - places.mean(0)
    depths = lineage.sum(1)
    unlike = scale * (0.01 * np.abs(depths[:, None] - depths) + (carriers[:, None] != carriers))

    def pair_up(normal: Floats) -> tuple[Ints, Bools]:
        mirrored = marks - 2 * (marks @ normal - np.median(marks[:, 0] @ normal))[..., None] * normal
        costs = cdist(marks.reshape(-1, 6), mirrored.reshape(-1, 6)) + unlike
        best = costs.argmin(1)
        found = (best[best] == bones) & (costs[bones, best] < TWIN_TOLERANCE * scale)
        return np.where(found, best, bones), found

    flat = marks[:, 0] * [1, 1, 0]
    angles = np.radians(np.arange(0, 180, 3))
    normals = [*(np.append(axis, 0) for axis in np.linalg.eigh(flat[:, :2].T @ flat[:, :2])[1].T)]
    normals += list(np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1))
    normal = max(normals, key=lambda candidate: (pair_up(candidate)[0] != bones).sum())
    twins, found = pair_up(normal)
    if (twins == bones).all() or found.mean() < 0.5:
        return bones, None
    across = flat - flat[twins]
    normal = unit((across * np.sign(across @ normal)[:, None]).sum(0))
    return pair_up(normal)[0], normal
