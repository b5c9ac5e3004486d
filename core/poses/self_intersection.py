"""Find and undo poses in which the body passes deeply through itself, using spheres that fill it."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..data.triangles import stratified_sample, vertex_areas, vertex_normals
from ..geometry.body import winding
from ..skinning.rig import Rig
from .humanoid import Humanoid
from .joints import JointPoses, rotation_matrices, rotation_vectors, skinning_matrices

# Lengths are metres on an adult.
SMALLEST_SPHERE, LARGEST_SPHERE = 0.012, 0.3
CANDIDATES, MOST_SPHERES = 800, 72
LAP_FOLD = 0.09  # skinning sinks the thighs into the belly of anyone who sits or crouches
REPAIRS = 4
REPAIR_STEP = 0.12  # share of a joint's rotation undone by each repair
POSES_AT_ONCE = 64


class SphereProxy:
    def __init__(self, rig: Rig, body: Body, humanoid: Humanoid | None) -> None:
        centres, radii, sources = _inscribed_spheres(body, rig.scale)
        chosen: list[int] = []
        free = np.ones(len(radii), bool)
        for sphere in np.argsort(-radii):
            if free[sphere] and len(chosen) < MOST_SPHERES:
                chosen.append(sphere)
                free &= np.linalg.norm(centres - centres[sphere], axis=1) > np.maximum(radii[sphere], 0.055 * rig.scale)
        centres, radii = centres[chosen], radii[chosen]
        weights = body.skin.dense(len(rig.parents))[sources[chosen]].mean(1)

        bones = weights.argmax(1)
        one, other = np.triu_indices(len(chosen), 1)
        lineage = rig.lineage()
        joints = lineage[bones[one]] ^ lineage[bones[other]]
        # Flesh folds at a joint, so neighbours may overlap.
        apart = (joints.sum(1) > 1) & (cdist(centres, centres)[one, other] > radii[one] + radii[other])
        pairs = np.stack([one, other], axis=1)[apart]
        touching = radii[pairs].sum(1)  # the distance at which a pair starts to overlap
        for leg in humanoid.legs if humanoid else ():
            thigh = lineage[bones, leg.upper] & ~lineage[bones, leg.lower]
            trunk = ~rig.paired[bones] | np.isin(bones, leg.girdle)
            touching -= LAP_FOLD * rig.scale * (thigh[pairs] & trunk[pairs[:, ::-1]]).any(1)
        points = np.hstack([centres, np.ones((len(centres), 1))])
        self._rig, self._joints = rig, joints[apart]  # (pairs, bones) that lie between the two of a tested pair
        # (spheres, 4 * bones): with the centres folded into the weights, LBS is one matrix product.
        self._blend = np.einsum("sb,si->sbi", weights, points).reshape(-1, 4 * len(rig.names)).astype(np.float32)
        self._touching, self._slots = touching.astype(np.float32), pairs @ [len(points), 1]

    def deepest_overlaps(self, matrices: Floats) -> tuple[Floats, Ints]:
        """For (poses, bones, 4, 4) skinning matrices: each pose's worst depth, m, and the pair that has it."""
        depths, worst = np.zeros(len(matrices)), np.zeros(len(matrices), int)
        if len(self._slots) == 0:
            return depths, worst
        for start in range(0, len(matrices), POSES_AT_ONCE):
            block = slice(start, start + POSES_AT_ONCE)
            posed = matrices[block, :, :3].swapaxes(1, 2).reshape(-1, self._blend.shape[1]) @ self._blend.T
            # Squared distances as one product each: (x, |x|², 1) · (-2y, 1, |y|²).
            x = posed.reshape(-1, 3, len(self._blend))
            squares = np.square(x).sum(1, keepdims=True)
            ones = np.ones_like(squares)
            squared = np.hstack([x, squares, ones]).swapaxes(1, 2) @ np.hstack([-2 * x, ones, squares])
            overlaps = self._touching - np.sqrt(np.abs(squared.reshape(len(x), -1).take(self._slots, axis=1)))
            depths[block], worst[block] = overlaps.max(1), overlaps.argmax(1)
        return depths, worst

    def repair(self, poses: JointPoses, allowed: float) -> Bools:
        """Ease the joints at fault toward the rest pose, in place. Says which poses end within the allowed depth, m."""
        rows = np.arange(len(poses))
        for attempt in range(REPAIRS + 1):
            depths, worst = self.deepest_overlaps(skinning_matrices(self._rig, poses[rows]))
            deep = depths > allowed
            rows = rows[deep]
            if len(rows) == 0 or attempt == REPAIRS:
                break
            places, bones = np.nonzero(self._joints[worst[deep]])
            rotations = poses.rotations[rows[places], bones]
            poses.rotations[rows[places], bones] = (
                rotation_matrices(-REPAIR_STEP * rotation_vectors(rotations)) @ rotations
            )
        return ~np.isin(np.arange(len(poses)), rows)


def _inscribed_spheres(body: Body, scale: float) -> tuple[Floats, Floats, Ints]:
    """Shrink a sphere under each of some skin vertices until it holds no other.

    Returns (spheres, 3) centres, (spheres,) radii and the (spheres, 2) vertices that each touches.
    """
    positions = body.positions.astype(np.float64)
    seeds = np.unique(stratified_sample(vertex_areas(positions, body.triangles), CANDIDATES))
    normals = vertex_normals(positions, body.triangles)
    tree = cKDTree(positions)
    radii, opposite = np.full(len(seeds), LARGEST_SPHERE * scale), seeds.copy()
    for _ in range(8):
        distances, nearest = tree.query(positions[seeds] - radii[:, None] * normals[seeds])
        chords = positions[seeds] - positions[nearest]
        fitting = np.square(chords).sum(1) / np.maximum(2 * (chords * normals[seeds]).sum(1), 1e-12)
        shrink = distances < 0.97 * radii  # the margin overlooks wrinkles
        radii, opposite = np.where(shrink, fitting, radii), np.where(shrink, nearest, opposite)
    centres = positions[seeds] - radii[:, None] * normals[seeds]
    # Hair cards and other open sheets leave spheres in the air.
    enclosed = winding(body, centres) > 0.5
    good = enclosed & (radii > SMALLEST_SPHERE * scale) & (opposite != seeds)
    return centres[good], radii[good], np.stack([seeds, opposite], axis=1)[good]
