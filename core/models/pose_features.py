"""Choose what a garment's network sees of the pose, and which neuron sees what.

A neuron belongs to a place on the garment and reads only the joints that matter there. That keeps drivers cheap, and a
sleeve cannot learn to depend on a knee.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import qr
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.deformer import MAX_FAN_IN, UP, Layer, PoseNetwork, Slider, pose_features
from ..data.triangles import stratified_sample
from ..physics.constants import WIDTH
from ..physics.setup import Setup
from ..skinning.rig import rig_of
from .shape_space import ShapeSpace

SAMPLED = 1000  # poses, enough to learn how the features vary
LEAST_VARIATION = 0.015  # a cosine that the chosen ones predict to within this is left out
PULL_REACH = 0.12  # m along the cloth over which a joint's effect falls by e
TILT_SHARE = 0.12  # how much a bone's tilt against gravity matters, beside a joint's bend
SLIDER_SHARE = 0.35  # how much a slider matters, beside the feature that matters most
FULL_MOVE = 0.005  # m on an adult; a moving key of the body matters that much where it moves the cloth this far
FEATURES, HIDDEN, SHAPES, FAN_IN = 60, 48, 96, 15  # of a full-sized network
GATED = 0.9  # share of the keys. Blender skips a key that is at zero, so twice as many play in the same time
FULL_SIZED_GARMENTS = 3  # more garments than this share the playback time that these would take
# Most of playback goes on adding up keys, vertex by vertex, so a dense garment gets fewer.
SHAPED_VERTICES, LEAST_SHAPES = 720_000, 64


class FeatureChooser:
    def __init__(self, setup: Setup, poses: Floats) -> None:
        """Find the cosines that between them describe (poses, bones, 4, 4) skinning matrices."""
        self._setup, self._rig = setup, (rig := rig_of(setup.skeleton, setup.system.body))
        moves_skin = rig.areas @ rig.lineage() > 0
        groups: list[Ints] = []
        for bone in np.flatnonzero(moves_skin & ~rig.carriers):
            groups.append(np.array([(UP, 0, bone, axis) for axis in range(3)]))
            if rig.parents[bone] >= 0:
                groups.append(joint_features(rig.parents[bone], bone))
        features = np.concatenate(groups).astype(np.int32)
        values = pose_features(features, setup.skeleton, poses)
        values = (values - values.mean(0)) / np.sqrt(len(values))
        novelty = np.zeros(len(features))  # the spread that is left once the joint's earlier features are known
        for columns in np.split(np.arange(len(features)), np.cumsum([len(group) for group in groups])[:-1]):
            triangle, order = qr(values[:, columns], mode="r", pivoting=True)
            spreads = np.abs(np.diag(triangle))
            novelty[columns[order[: len(spreads)]]] = spreads
        kept = novelty >= min(LEAST_VARIATION, novelty.max())
        self.features, self._novelty = features[kept], novelty[kept]  # (features, 4) as in PoseNetwork

    def ranked(self, garment: int) -> tuple[Ints, Floats]:
        """The features' numbers, most relevant first, and (patches, features): how far each moves the cloth there."""
        system, rig = self._setup.system, self._rig
        rows, patches, bones = system.rows[garment], system.surfaces[garment].patches, len(rig.names)
        beneath = cKDTree(system.body.positions).query(system.rest[rows])[1]
        weights = (system.skin.dense(bones)[rows] + system.body.skin.dense(bones)[beneath]) / 2
        carried = np.minimum(weights @ rig.lineage(), 1)
        areas = patches.membership.T.multiply(system.areas[rows]).tocsr()
        nearness = np.exp(-dijkstra(patches.coarse.graph) / (PULL_REACH * system.scale))
        bends, tilts = nearness @ (areas @ (4 * carried * (1 - carried))), nearness @ (areas @ weights)
        first, bone = self.features[:, 0], self.features[:, 2]
        relevance = np.where(first == UP, TILT_SHARE * tilts[:, bone], bends[:, bone]) * self._novelty + 1e-12
        return np.argsort(-np.linalg.norm(relevance, axis=0)), relevance

    def network(
        self, garment: int, space: ShapeSpace | None, rng: np.random.Generator, shapes: int = SHAPES
    ) -> PoseNetwork:
        """A network whose connections are chosen and whose weights are all still 1."""
        ranking, relevance = self.ranked(garment)
        chosen = np.sort(ranking[:FEATURES])
        sliders = space.sliders_of(garment) if space else []
        of_sliders = SLIDER_SHARE * relevance.max(1, keepdims=True).repeat(len(sliders), 1)
        for column, slider in enumerate(sliders):
            if space and slider.modelled is not None:
                of_sliders[:, column] *= self._moved(garment, space, slider)
        relevance = np.hstack([relevance[:, chosen], of_sliders])
        profiles = relevance / np.linalg.norm(relevance, axis=1, keepdims=True)
        need = np.sqrt(relevance.sum(1))
        order = np.lexsort((profiles.max(1), profiles.argmax(1)))
        earlier = np.zeros(0, int)
        layers = []
        for width in _widths(len(self._setup.meshes), self._setup.meshes[garment].to_artist.shape[0], shapes):
            # Stratified sampling of the patches, sorted by their main joint, spreads neurons over the regions.
            homes = order[stratified_sample(need[order], width)]
            from_neurons = min(len(earlier), round(0.65 * FAN_IN))
            inputs = _draw(profiles[homes], FAN_IN - from_neurons, rng)
            if from_neurons:
                alike = (profiles[homes] @ profiles[earlier].T) ** 3
                inputs = np.hstack([inputs, relevance.shape[1] + _draw(alike, from_neurons, rng)])
            layers.append(untrained_layer(inputs))
            earlier = np.concatenate([earlier, homes])
        gated = stratified_sample(np.ones(width), round(GATED * width))
        return PoseNetwork(self.features[chosen], layers, sliders, gated=gated)

    def _moved(self, garment: int, space: ShapeSpace, slider: Slider) -> Floats:
        """(patches,) from 0 to 1: how much a moving key matters there."""
        system, shape = self._setup.system, space.followings[garment].shapes[..., space.sliders.index(slider)]
        means = system.surfaces[garment].patches.averaging(system.areas[system.rows[garment]] + 1e-14)
        return np.minimum(means @ np.linalg.norm(shape, axis=1) * slider.travel / (FULL_MOVE * system.scale), 1)


def rewired(network: PoseNetwork, sliders: list[Slider], rng: np.random.Generator) -> PoseNetwork:
    """The same function with these sliders. Neurons read the new ones, at a weight of zero, while they have room."""
    new = len(network.features) + np.flatnonzero([slider not in network.sliders for slider in sliders])
    layers = []
    for layer in (network := network.with_sliders(sliders)).layers:
        room = max(MAX_FAN_IN - layer.inputs.shape[1], 0)
        added = rng.permuted(np.tile(new, (len(layer.inputs), 1)), axis=1)[:, :room]
        weights = np.hstack([layer.weights, np.zeros(added.shape)])
        layers.append(Layer(np.hstack([layer.inputs, added]).astype(np.int32), weights, layer.biases))
    return replace(network, layers=layers)


def joint_features(parent: int, bone: int) -> Ints:
    """(9, 4) as in PoseNetwork: the cosines between two bones' axes, which are the joint's rotation matrix."""
    return np.array([(parent, first, bone, second) for first, second in product(range(3), repeat=2)], np.int32)


def untrained_layer(inputs: Ints) -> Layer:
    """With these (neurons, fan-in) connections."""
    return Layer(inputs.astype(np.int32), np.ones(inputs.shape), np.zeros(len(inputs)))


def _widths(garments: int, vertices: int, full_size: int) -> tuple[int, int]:
    """Hidden neurons and keys, for a garment of this many of the artist's vertices."""
    share = min(FULL_SIZED_GARMENTS / garments, 1) ** 0.5
    shapes = max(min(share * full_size, SHAPED_VERTICES / vertices), LEAST_SHAPES)
    # With the shape that is always on, the keys fill whole blocks of the kernels.
    return max(round(share * HIDDEN), 16), WIDTH * round(shapes / WIDTH) - 1


def _draw(scores: Floats, count: int, rng: np.random.Generator) -> Ints:
    """For each row, distinct columns, most likely those that score highest."""
    return np.argsort(-np.log(scores + 1e-30) - 0.5 * rng.gumbel(size=scores.shape), axis=1)[:, :count]
