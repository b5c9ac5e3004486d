"""Find and undo poses in which the body passes deeply through itself, using balls that fill it."""

from dataclasses import dataclass

import igl
import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..geometry.mesh import vertex_areas, vertex_normals
from ..skinning.rig import Rig
from .humanoid import Humanoid
from .joints import JointPoses, rotation_vectors, rotations, skinning_matrices

# Lengths are metres on an adult.
SMALLEST_BALL, LARGEST_BALL = 0.012, 0.3
CANDIDATES, MOST_BALLS = 800, 72
LAP_FOLD = 0.09  # skinning sinks the thighs into the belly of anyone who sits or crouches
REPAIRS = 4
REPAIR_STEP = 0.12  # share of a joint's rotation undone by each repair
POSES_AT_ONCE = 64


@dataclass
class Balls:
    centres: Floats  # (balls, 3), m
    weights: Floats  # (balls, bones)
    pairs: Ints  # (pairs, 2) that are tested
    touching: Floats  # (pairs,), m: the distance at which a pair starts to overlap
    joints: Bools  # (pairs, bones) that lie between the two


def fit_balls(rig: Rig, body: Body, humanoid: Humanoid | None) -> Balls:
    centres, radii, sources = _inscribed_balls(body, rig.scale)
    chosen: list[int] = []
    free = np.ones(len(radii), bool)
    for ball in np.argsort(-radii):
        if free[ball] and len(chosen) < MOST_BALLS:
            chosen.append(ball)
            free &= np.linalg.norm(centres - centres[ball], axis=1) > np.maximum(radii[ball], 0.055 * rig.scale)
    centres, radii = centres[chosen], radii[chosen]
    weights = body.skin.dense(len(rig.parents))[sources[chosen]].mean(1)

    bones = weights.argmax(1)
    one, other = np.triu_indices(len(chosen), 1)
    lineage = rig.lineage()
    joints = lineage[bones[one]] ^ lineage[bones[other]]
    # Flesh folds at a joint, so neighbours may overlap.
    apart = (joints.sum(1) > 1) & (cdist(centres, centres)[one, other] > radii[one] + radii[other])
    pairs = np.stack([one, other], axis=1)[apart]
    touching = radii[pairs].sum(1)
    for leg in humanoid.legs if humanoid else ():
        thigh = lineage[bones, leg.upper] & ~lineage[bones, leg.lower]
        trunk = (rig.twins[bones] == bones) | np.isin(bones, leg.girdle)
        touching -= LAP_FOLD * rig.scale * (thigh[pairs] & trunk[pairs[:, ::-1]]).any(1)
    return Balls(centres, weights, pairs, touching, joints[apart])


def deepest_overlaps(balls: Balls, matrices: Floats) -> tuple[Floats, Ints]:
    """For (poses, bones, 4, 4) skinning matrices, each pose's worst depth, m, and the pair that has it."""
    depths, worst = np.zeros(len(matrices)), np.zeros(len(matrices), int)
    if len(balls.pairs) == 0:
        return depths, worst
    points = np.hstack([balls.centres, np.ones((len(balls.centres), 1))])
    blend = (balls.weights[:, :, None] * points[:, None]).reshape(len(points), -1).astype(np.float32)
    touching, slots = balls.touching.astype(np.float32), balls.pairs @ [len(points), 1]
    for start in range(0, len(matrices), POSES_AT_ONCE):
        block = slice(start, start + POSES_AT_ONCE)
        posed = matrices[block, :, :3].swapaxes(1, 2).reshape(-1, blend.shape[1]) @ blend.T
        # Squared distances as one product each: (x, |x|², 1) · (-2y, 1, |y|²).
        x = posed.reshape(-1, 3, len(points))
        squares = np.square(x).sum(1, keepdims=True)
        ones = np.ones_like(squares)
        squared = np.hstack([x, squares, ones]).swapaxes(1, 2) @ np.hstack([-2 * x, ones, squares])
        overlaps = touching - np.sqrt(np.abs(squared.reshape(len(x), -1).take(slots, axis=1)))
        depths[block], worst[block] = overlaps.max(1), overlaps.argmax(1)
    return depths, worst


def repair(rig: Rig, balls: Balls, poses: JointPoses, allowed: float) -> Bools:
    """Ease the joints at fault toward the rest pose, in place. Says which poses end within the allowed depth, m."""
    rows = np.arange(len(poses))
    for attempt in range(REPAIRS + 1):
        depths, worst = deepest_overlaps(balls, skinning_matrices(rig, poses[rows]))
        deep = depths > allowed
        rows = rows[deep]
        if len(rows) == 0 or attempt == REPAIRS:
            break
        places, bones = np.nonzero(balls.joints[worst[deep]])
        turns = poses.turns[rows[places], bones]
        poses.turns[rows[places], bones] = rotations(-REPAIR_STEP * rotation_vectors(turns)) @ turns
    return ~np.isin(np.arange(len(poses)), rows)


def _inscribed_balls(body: Body, scale: float) -> tuple[Floats, Floats, Ints]:
    """Shrink a ball under each of some skin vertices until it holds no other.

    Returns (balls, 3) centres, (balls,) radii and the (balls, 2) vertices that each touches.
    """
    positions = body.positions.astype(np.float64)
    covered = vertex_areas(positions, body.triangles).cumsum()
    seeds = np.unique(np.searchsorted(covered, (np.arange(CANDIDATES) + 0.5) / CANDIDATES * covered[-1]))
    normals = vertex_normals(positions, body.triangles)
    tree = cKDTree(positions)
    radii, opposite = np.full(len(seeds), LARGEST_BALL * scale), seeds.copy()
    for _ in range(8):
        distances, nearest = tree.query(positions[seeds] - radii[:, None] * normals[seeds])
        chords = positions[seeds] - positions[nearest]
        fitting = np.square(chords).sum(1) / np.maximum(2 * (chords * normals[seeds]).sum(1), 1e-12)
        shrink = distances < 0.97 * radii  # the margin overlooks wrinkles
        radii, opposite = np.where(shrink, fitting, radii), np.where(shrink, nearest, opposite)
    centres = positions[seeds] - radii[:, None] * normals[seeds]
    # Hair cards and other open sheets leave balls in the air.
    enclosed = igl.fast_winding_number(positions, body.triangles.astype(np.int64), centres) > 0.5
    good = enclosed & (radii > SMALLEST_BALL * scale) & (opposite != seeds)
    return centres[good], radii[good], np.stack([seeds, opposite], axis=1)[good]
