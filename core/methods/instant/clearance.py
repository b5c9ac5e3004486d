"""Keep predicted cloth out of this body without straining it. The papers do so after each frame; this does it once.

Depths and edge strains are measured on a sparse sample of the cloth in some poses, and a smooth correction is added to
the keys. It does not use the training loop, which needs torch and takes twice as long.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...data.arrays import Floats, Ints
from ...data.deformer import Drape
from ...data.lbs import Skin
from ...data.triangles import edges as edges_of
from ...data.triangles import vertex_normals
from ...geometry.body import body_scale
from ...geometry.embedding import selection
from ...geometry.mesh import components
from ...poses.sampling import choose_poses
from ...skinning.outfit import SkinnedOutfit
from .drape_inputs import DrapeInputs

ROUNDS, WORK, STEPS_A_ROUND = (6, 18), 6300, 8  # the least and most rounds, and rounds times nodes
THREADS, BATCH = 2, 12  # threads, and the poses that each takes on in a round
# Lengths are metres on an adult. Forces are in units of a fully strained edge's pull.
GAP, LAYER_GAP, LAYERED = 0.004, 0.003, 0.025
DEEPEST, FULL_DEPTH, FULL_STRAIN = 0.08, 0.02, 0.04  # beyond the first is another limb; beyond the others, no worse
CLOTH_CELL, SKIN_CELL = 0.024, 0.016
SKIN_PUSH, LAYER_PUSH, ANCHOR = 1300.0, 250.0, 4.0  # per metre
LEARNING_RATE = 0.012


@dataclass
class _Batch:
    """Some poses. The last two axes are points and poses."""

    codes: Floats  # (codes, poses)
    turns: Floats  # (3, 3, ...), blended by the skin weights
    positions: Floats  # (3, ...), before the correction
    normals: Floats  # (3, ...)
    skin_normals: Floats  # (3, ...), zero where no skin is beneath
    skin_levels: Floats  # (...), of the skin along those


class _Sample:
    """A point in each small cell of the cloth, the edges between those, and the skin near them, at an adult's size."""

    def __init__(self, shaped: Floats, skinned: SkinnedOutfit, inputs: DrapeInputs) -> None:
        rest, body, edges = skinned.positions, skinned.body, edges_of(skinned.triangles)
        scale = self.scale = body_scale(body)
        cells = np.floor(rest / (CLOTH_CELL * scale))
        labels = components(edges[(cells[edges[:, 0]] == cells[edges[:, 1]]).all(1)], len(rest))
        _, self.rows, labels = np.unique(labels, return_index=True, return_inverse=True)
        pairs = np.unique(np.sort(labels[edges], axis=1), axis=0)
        self.spans = _spans(pairs[pairs[:, 0] != pairs[:, 1]], len(self.rows))
        self.lengths = (np.linalg.norm(self.spans @ rest[self.rows], axis=1, keepdims=True) / scale).astype(np.float32)
        self.spread = (sparse.diags(inputs.influence[self.rows]) @ inputs.graph.spreading[self.rows]).astype(np.float32)
        normals = inputs.graph.spreading[self.rows] @ inputs.directions[:, 0] / scale
        self.normals = normals.astype(np.float32)
        points = shaped[self.rows] / scale
        self.layered = _layered(points, self.normals, inputs.layers[self.rows])
        self.overs = _spans(self.layered, len(points))
        skin, normals = body.positions / scale, vertex_normals(body.positions, body.triangles)
        near = np.flatnonzero(cKDTree(points).query(skin, distance_upper_bound=0.15)[0] < np.inf)
        near = near[
            np.unique(np.c_[np.floor(skin[near] / SKIN_CELL), np.sign(normals[near])], axis=0, return_index=True)[1]
        ]
        self.flesh = skin[near], normals[near], body.skin[near]


def with_clearance(drape: Drape, skinned: SkinnedOutfit, skin: Skin, inputs: DrapeInputs) -> Drape:
    """The drape and the skin are of all the simulation meshes as one."""
    skeleton, body, rest = skinned.skeleton, skinned.body, skinned.positions
    count = int(np.clip(WORK // len(inputs.directions), *ROUNDS))
    poses = choose_poses(skeleton, body, [], count * THREADS * BATCH, np.random.default_rng(0)).training
    values = drape.network.key_values(skeleton, poses).astype(np.float32)
    sample = _Sample(rest + drape.still + np.tensordot(values.mean(0), drape.keys, 1), skinned, inputs)
    rows, scale, middle = sample.rows, sample.scale, values.mean(0)
    shaped = ((rest + drape.still)[rows] + np.tensordot(values, drape.keys[:, rows], 1)).T.astype(np.float32) / scale
    codes, own = np.c_[np.full(len(poses), 0.7, np.float32), values - middle].T, skin[rows]
    poses[..., :3, 3] /= scale
    movable = np.c_[
        np.ones(len(inputs.directions), bool), inputs.graph.pooling @ np.abs(drape.keys).max(2).T > 1e-5 * scale
    ]
    change = np.zeros((3, *movable.shape), np.float32)
    momentum, squares, rounds = 0 * change, 0 * change[0, :, :1], list[list[_Batch]]()

    def batch(chosen: Ints) -> _Batch:
        return _batch(sample, np.ascontiguousarray(shaped[..., chosen]), codes[:, chosen], own, poses[chosen], change)

    with ThreadPoolExecutor(THREADS) as pool:
        for step in range(count * STEPS_A_ROUND):  # Adam, with one step size for each node
            if step % STEPS_A_ROUND == 0:
                rounds.append(list(pool.map(batch, np.arange(len(poses)).reshape(count, THREADS, -1)[len(rounds)])))
            batches = rounds[-1 - step % STEPS_A_ROUND % len(rounds)]
            gradient = movable * sum(pool.map(partial(_gradient, sample, change), batches))
            momentum += 0.35 * (gradient - momentum)
            squares += max(0.1, 1 / (step + 1)) * (np.square(gradient).sum((0, 2))[:, None] - squares)
            change -= (
                LEARNING_RATE * min(2 - 2 * step / (count * STEPS_A_ROUND), 1) * momentum / np.sqrt(squares + 1e-2)
            )
    shapes = np.stack([inputs.graph.spreading @ axis for axis in scale * change]).T * inputs.influence[:, None]
    still = drape.still + codes[0, 0] * shapes[0] - np.tensordot(middle, shapes[1:], 1)
    return Drape(still, drape.keys + shapes[1:], drape.network)


def _spans(pairs: Ints, count: int) -> sparse.csr_matrix:
    """(pairs, points): a pair's second less its first."""
    return (selection(pairs[:, 1], count) - selection(pairs[:, 0], count)).astype(np.float32)


def _layered(points: Floats, normals: Floats, layers: Ints) -> Ints:
    """(pairs, 2) of a point and one that lies over it."""
    pairs = [np.zeros((0, 2), int)]
    for inner in range(layers.max()):
        under, over = np.flatnonzero(layers == inner), np.flatnonzero(layers > inner)
        distances, nearest = cKDTree(points[under]).query(points[over], distance_upper_bound=LAYERED)
        pairs.append(np.c_[under[nearest[distances < np.inf]], over[distances < np.inf]])
    found = np.vstack(pairs)
    return found[(normals[found[:, 0]] * normals[found[:, 1]]).sum(1) > 0.6]


def _blended(skin: Skin, poses: Floats) -> Floats:
    """(3, 4, points, poses) LBS matrices."""
    return np.ascontiguousarray(skin.blended(poses).transpose(1, 2, 3, 0), np.float32)


def _turned(turns: Floats, vectors: Floats) -> Floats:
    return np.einsum("ij...,j...->i...", turns[:, :3], vectors)


def _each_axis(matrix: sparse.spmatrix, vectors: Floats) -> Floats:
    return np.stack([matrix @ axis for axis in vectors])


def _batch(sample: _Sample, shaped: Floats, codes: Floats, skin: Skin, poses: Floats, change: Floats) -> _Batch:
    """Shaped is (3, points, poses), unskinned. The skin beneath is found with the change so far."""
    turns, on_skin = _blended(skin, poses), _blended(sample.flesh[2], poses)
    positions, normals = _turned(turns, shaped) + turns[:, 3], _turned(turns, sample.normals.T[..., None])
    cloth = positions + _turned(turns, _each_axis(sample.spread, change @ codes))
    flesh, facing = (_turned(on_skin, array.T[..., None].astype(np.float32)) for array in sample.flesh[:2])
    flesh += on_skin[:, 3]
    batch = _Batch(codes, turns, positions, normals, 0 * normals, np.full(normals.shape[1:], -1, np.float32))
    for pose in range(len(poses) if flesh.size else 0):
        tree = cKDTree(flesh[..., pose].T, 32, compact_nodes=False, balanced_tree=False)
        distances, nearest = tree.query(cloth[..., pose].T, eps=0.3, distance_upper_bound=DEEPEST)
        found = np.flatnonzero(distances < np.inf)
        found = found[(facing[:, nearest[found], pose] * normals[:, found, pose]).sum(0) > 0.1]
        batch.skin_normals[:, found, pose] = directions = facing[:, nearest[found], pose]
        batch.skin_levels[found, pose] = (directions * flesh[:, nearest[found], pose]).sum(0)
    return batch


def _gradient(sample: _Sample, change: Floats, batch: _Batch) -> Floats:
    """On the (3, nodes, codes) change."""
    offsets = _each_axis(sample.spread, change @ batch.codes)
    x = batch.positions + _turned(batch.turns, offsets)
    spans = _each_axis(sample.spans, x)
    lengths = np.sqrt(np.square(spans).sum(0)) + 1e-9
    spans *= np.clip((lengths / sample.lengths - 1) / FULL_STRAIN, -1, 1) / lengths
    depths = np.clip(GAP + batch.skin_levels - (x * batch.skin_normals).sum(0), 0, FULL_DEPTH)
    forces = _each_axis(sample.spans.T, spans) - SKIN_PUSH * depths * batch.skin_normals
    directions = (batch.normals[:, sample.layered[:, 0]] + batch.normals[:, sample.layered[:, 1]]) / 2
    depths = np.clip(LAYER_GAP - (_each_axis(sample.overs, x) * directions).sum(0), 0, FULL_DEPTH)
    forces -= _each_axis(sample.overs.T, LAYER_PUSH * depths * directions)
    forces = _turned(batch.turns[:, :3].swapaxes(0, 1), forces) + ANCHOR * offsets
    return _each_axis(sample.spread.T, forces) @ batch.codes.T / batch.codes.shape[1]
