"""Lift predicted cloth where this body would come through it, as the papers do after each frame, but once for all.

The network has never seen this skin's weights. Depths are measured in some poses, and the least lift that covers them
is added to the keys.
"""

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats
from ..data.deformer import Drape
from ..data.outfit import Body, Skeleton, Skin
from ..geometry.body import body_scale
from ..geometry.mesh import unit, vertex_normals
from ..poses.choose import choose_poses
from .drape_inputs import DrapeInputs

POSES, ITERATIONS = 160, 60
# Lengths are metres on an adult.
GAP, LAYER_GAP = 0.003, 0.003
DEEPEST, FULL_DEPTH = 0.04, 0.012  # beyond the first is another limb, and beyond the second a pose counts no more
CLOTH_CELL, SKIN_CELL = 0.018, 0.014
LIFT_COST, KEY_COST = 0.02, 0.002  # against a depth of the same size


def lifted(drape: Drape, rest: Floats, skin: Skin, inputs: DrapeInputs, body: Body, skeleton: Skeleton) -> Drape:
    """For all the internal meshes as one, with (vertices, 3) rest positions, m."""
    scale, poses = body_scale(body), choose_poses(skeleton, body, [], POSES, np.random.default_rng(0)).training
    values, rows = (
        drape.network.key_values(skeleton, poses).astype(np.float32),
        _thinned(rest, CLOTH_CELL * scale, inputs.layers),
    )
    spread, normals = inputs.graph.spreading, inputs.ways[:, 0]
    shaped = (rest + drape.still)[rows] + np.tensordot(values, drape.keys[:, rows], 1)
    heights = _heights(shaped, spread[rows] @ normals, Skin(skin.bones[rows], skin.weights[rows]), body, poses) / scale
    needs = (GAP + LAYER_GAP * (spread[rows] @ inputs.beneath)[:, None] - heights).astype(np.float32)
    codes = np.c_[np.ones(POSES, np.float32), values - values.mean(0)]
    felt = np.c_[np.ones(len(normals)), inputs.graph.pooling @ np.abs(drape.keys).max(2).T > 1e-5 * scale]
    lifts = _least_lifts(needs, abs(spread[rows]), codes, felt.astype(np.float32))
    shapes = (spread @ (lifts[:, :, None] * normals[:, None]).reshape(len(lifts), -1)).reshape(len(rest), -1, 3)
    shapes = (shapes * inputs.influence[:, None, None]).swapaxes(0, 1)
    return Drape(
        drape.still + shapes[0] - np.tensordot(values.mean(0), shapes[1:], 1), drape.keys + shapes[1:], drape.network
    )


def _thinned(points: Floats, cell: float, labels: Floats) -> Floats:
    """The indices of one of (points, 3) in each cell, for each of their (points,) labels."""
    return np.unique(np.c_[np.floor(points / cell), labels], axis=0, return_index=True)[1]


def _heights(points: Floats, normals: Floats, skin: Skin, body: Body, poses: Floats) -> Floats:
    """(points, poses), m, over the skin beneath, for (poses, points, 3) unskinned points and (points, 3) normals."""
    scale, skin_normals = body_scale(body), vertex_normals(body.positions, body.triangles)
    near = np.flatnonzero(cKDTree(points[0]).query(body.positions, distance_upper_bound=0.15 * scale)[0] < np.inf)
    rows = near[_thinned(body.positions[near], SKIN_CELL * scale, np.sign(skin_normals[near]) @ (4, 2, 1))]
    heights = np.full(points.shape[1::-1], scale)
    if len(rows) == 0:
        return heights
    cloth, cloth_normals = _posed(points, normals, skin, poses)
    flesh = np.broadcast_to(body.positions[rows], (len(poses), len(rows), 3))
    flesh, flesh_normals = _posed(
        flesh, skin_normals[rows], Skin(body.skin.bones[rows], body.skin.weights[rows]), poses
    )
    for pose in range(len(poses)):
        distances, nearest = cKDTree(flesh[pose], balanced_tree=False).query(
            cloth[pose], distance_upper_bound=DEEPEST * scale
        )
        found = np.flatnonzero(distances < np.inf)
        facing = flesh_normals[pose, nearest[found]]
        over = ((cloth[pose, found] - flesh[pose, nearest[found]]) * facing).sum(1)
        heights[found, pose] = np.where((facing * cloth_normals[pose, found]).sum(1) > 0.3, over, scale)
    return heights


def _posed(points: Floats, normals: Floats, skin: Skin, poses: Floats) -> tuple[Floats, Floats]:
    placed, tips = points.astype(np.float32), (points + 0.01 * normals).astype(np.float32)
    skin.pose_each(placed, poses)
    skin.pose_each(tips, poses)
    return placed, unit(tips - placed)


def _least_lifts(needs: Floats, spread: Floats, codes: Floats, felt: Floats) -> Floats:
    """(nodes, codes), m, whose blend by (poses, codes) and (points, nodes) covers (points, poses) needs, m."""
    gram = codes.T @ codes / len(codes)
    costs = LIFT_COST * gram + KEY_COST * np.diag(np.arange(len(gram)) > 0).astype(np.float32)
    gather = spread.T.multiply(1 / (spread.sum(0).T + 0.3)).tocsr().astype(np.float32)
    steps = felt / (0.5 * (felt @ np.abs(gram)) + 0.05)
    lifts = ahead = np.zeros(felt.shape, np.float32)
    for _ in range(ITERATIONS):  # Nesterov's method
        short = np.clip(needs - spread @ (ahead @ codes.T), 0, FULL_DEPTH)
        lifts, before = ahead + steps * ((gather @ short) @ codes / len(codes) - ahead @ costs), lifts
        ahead = lifts + 0.8 * (lifts - before)
    return lifts
