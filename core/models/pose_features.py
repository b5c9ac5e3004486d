"""Choose what a garment's network sees of the pose, and which neuron sees what.

A neuron belongs to a place on the garment and reads only the joints that matter there. That keeps drivers cheap, and a
sleeve cannot learn to depend on a knee.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import qr
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.deformer import UP, Layer, PoseNetwork, Slider, pose_features
from ..data.outfit import Skeleton
from ..physics.system import ClothSystem
from ..skinning.rig import Rig

LEAST_VARIATION = 0.015  # a cosine that the chosen ones predict to within this is left out
PULL_REACH = 0.12  # m along the cloth over which a joint's effect falls by e
TILT_SHARE = 0.12  # how much a bone's tilt against gravity matters, beside a joint's bend
SLIDER_SHARE = 0.35  # how much a slider matters, beside the feature that matters most


@dataclass(frozen=True)
class NetworkSize:
    features: int
    hidden: tuple[int, ...]
    keys: int
    fan_in: int


@dataclass
class Candidates:
    """Cosines that between them describe the pose."""

    features: Ints  # (features, 4), as in PoseNetwork
    novelty: Floats  # (features,), the spread that is left once the joint's earlier features are known


def candidate_features(skeleton: Skeleton, rig: Rig, poses: Floats) -> Candidates:
    """Poses are (poses, bones, 4, 4) skinning matrices."""
    moves_skin = rig.areas @ rig.lineage() > 0
    groups = []
    for bone in np.flatnonzero(moves_skin & ~rig.carriers):
        groups.append([(UP, 0, bone, axis) for axis in range(3)])
        if rig.parents[bone] >= 0:
            groups.append([(rig.parents[bone], first, bone, second) for first, second in product(range(3), repeat=2)])
    features = np.concatenate(groups).astype(np.int32)
    values = pose_features(features, skeleton, poses[:1000])
    values = (values - values.mean(0)) / np.sqrt(len(values))
    novelty = np.zeros(len(features))
    for columns in np.split(np.arange(len(features)), np.cumsum([len(group) for group in groups])[:-1]):
        triangle, order = qr(values[:, columns], mode="r", pivoting=True)
        spreads = np.abs(np.diag(triangle))
        novelty[columns[order[: len(spreads)]]] = spreads
    kept = novelty >= min(LEAST_VARIATION, novelty.max())
    return Candidates(features[kept], novelty[kept])


def feature_relevance(system: ClothSystem, garment: int, rig: Rig, candidates: Candidates) -> Floats:
    """(the garment's patches, features): roughly how far each feature moves the cloth there."""
    rows = system.rows[garment]
    patches, bones = system.surfaces[garment].patches, len(rig.names)
    beneath = cKDTree(system.body.positions).query(system.rest[rows])[1]
    weights = (system.skin.dense(bones)[rows] + system.body.skin.dense(bones)[beneath]) / 2
    carried = np.minimum(weights @ rig.lineage(), 1)
    areas = patches.membership.T.multiply(system.areas[rows]).tocsr()
    nearness = np.exp(-dijkstra(patches.coarse.graph) / (PULL_REACH * system.scale))
    bends, tilts = nearness @ (areas @ (4 * carried * (1 - carried))), nearness @ (areas @ weights)
    first, bone = candidates.features[:, 0], candidates.features[:, 2]
    return np.where(first == UP, TILT_SHARE * tilts[:, bone], bends[:, bone]) * candidates.novelty + 1e-12


def wire_network(
    candidates: Candidates, relevance: Floats, sliders: list[Slider], size: NetworkSize, rng: np.random.Generator
) -> PoseNetwork:
    """A network whose connections are chosen and whose weights are all still 1."""
    chosen = np.sort(np.argsort(-np.linalg.norm(relevance, axis=0))[: size.features])
    relevance = np.hstack(
        [relevance[:, chosen], SLIDER_SHARE * relevance.max(1, keepdims=True).repeat(len(sliders), 1)]
    )
    profiles = relevance / np.linalg.norm(relevance, axis=1, keepdims=True)
    need = np.sqrt(relevance.sum(1))
    order = np.lexsort((profiles.max(1), profiles.argmax(1)))
    earlier = np.zeros(0, int)
    layers = []
    for width in (*size.hidden, size.keys):
        # Even steps through the patches, grouped by their leading joint, give each region its share.
        homes = order[np.searchsorted(np.cumsum(need[order]) / need.sum(), (np.arange(width) + 0.5) / width)]
        from_neurons = min(len(earlier), round(0.65 * size.fan_in))
        inputs = _draw(profiles[homes], size.fan_in - from_neurons, rng)
        if from_neurons:
            alike = (profiles[homes] @ profiles[earlier].T) ** 3
            inputs = np.hstack([inputs, relevance.shape[1] + _draw(alike, from_neurons, rng)])
        layers.append(Layer(inputs.astype(np.int32), np.ones(inputs.shape), np.zeros(width)))
        earlier = np.concatenate([earlier, homes])
    return PoseNetwork(candidates.features[chosen], layers, sliders)


def _draw(scores: Floats, count: int, rng: np.random.Generator) -> Ints:
    """For each row, distinct columns, most likely those that score highest."""
    return np.argsort(-np.log(scores + 1e-30) - 0.5 * rng.gumbel(size=scores.shape), axis=1)[:, :count]
