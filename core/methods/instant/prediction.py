"""The drape network's prediction as a deformer, and all else that Instant Drape can do before torch has loaded."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...data.arrays import Floats, Ints
from ...data.deformer import WEIGHT_DECIMALS, Deformer, Drape, GarmentDeformer, Layer, PoseNetwork, pose_features
from ...data.instant import InstantJob
from ...data.lbs import Skin
from ...data.outfit import Skeleton
from ...geometry.body import body_scale
from ...physics.setup import Setup, set_up
from ...poses.sampling import choose_poses
from ...skinning.outfit import SkinnedOutfit
from ...skinning.weight_blending import skin_on_artist
from .drape_inputs import DrapeInputs, drape_inputs
from .drape_network import Prediction, predict
from .graph import in_fixed_order
from .joints import readings_of
from .message_passing import Weights
from .shipped import model_or_shipped

POSES = 1000
LEAST_KEY = 1e-3  # m on an adult; a key that moves nothing this far is not worth its playback time


class Predicted(NamedTuple):
    setup: Setup  # with the garments' vertices in a fixed order, and the prediction as their results
    numbers: list[Ints]  # for each garment, the number there of each of the artist's vertices
    poses: Floats  # (POSES, bones, 4, 4)


def prepare(job: InstantJob) -> Predicted:
    ordered, numbers = in_fixed_order(job.outfit)
    skinned = SkinnedOutfit(ordered)
    setup = set_up(skinned, predicted_deformer(skinned, model_or_shipped(job.model).drape))
    poses = choose_poses(skinned.skeleton, skinned.body, [], POSES, np.random.default_rng(0))
    return Predicted(setup, numbers, poses.training)


def predicted_deformer(skinned: SkinnedOutfit, weights: Weights) -> Deformer:
    skeleton, inputs = skinned.skeleton, drape_inputs(skinned)
    prediction = predict(np, weights, inputs)
    drape = _drape(prediction, _pose_network(weights, inputs, skeleton), inputs, skeleton)
    at_rest, least = drape.network.key_values(skeleton, skeleton.at_rest())[0], LEAST_KEY * body_scale(skinned.body)
    results = []
    for mesh, rows in zip(skinned.meshes, skinned.rows, strict=True):
        keys = drape.keys[:, rows]
        sizes = np.abs(keys).max((1, 2))
        kept = sizes >= min(least, sizes.max())
        shapes = np.concatenate([[drape.still[rows] + np.tensordot(at_rest[~kept], keys[~kept], 1)], keys[kept]])
        shapes = mesh.artist_offsets(shapes.transpose(1, 2, 0)).transpose(2, 0, 1)
        skin = skin_on_artist(mesh, Skin(inputs.bones, prediction.weights)[rows].dense(len(skeleton.names)))
        own = Drape(shapes[0], shapes[1:], _for_keys(drape.network, np.flatnonzero(kept)))
        results.append(GarmentDeformer(mesh.name, skin, own, None))
    return Deformer(list(skeleton.names), results)


def _drape(prediction: Prediction, network: PoseNetwork, inputs: DrapeInputs, skeleton: Skeleton) -> Drape:
    """On the vertices of all the internal meshes."""
    spread, free = inputs.graph.spreading, inputs.influence[:, None]
    on_pairs = block_diag(*(shapes.reshape(-1, shapes.shape[2]) for shapes in prediction.shapes))
    on_vertices = spread @ (inputs.from_pairs @ on_pairs.reshape(inputs.ends[-1], 3 * on_pairs.shape[1]))
    keys = on_vertices.reshape(len(free), 3, -1).transpose(2, 0, 1) * free
    at_rest = np.tensordot(network.key_values(skeleton, skeleton.at_rest())[0], keys, 1)
    return Drape(inputs.untangling + free * (spread @ prediction.still) - at_rest, keys, network)


def _pose_network(weights: Weights, inputs: DrapeInputs, skeleton: Skeleton) -> PoseNetwork:
    features, slopes, biases = [], [], []
    for joint in inputs.joints:
        cosines, to_frame = readings_of(joint, skeleton)
        slope = (to_frame @ weights[f"{joint.kind}_code"]).T.round(WEIGHT_DECIMALS)
        features.append(np.tile(cosines, (len(slope), 1)))
        slopes.append(slope)
        biases.append(
            weights[f"{joint.kind}_code_bias"] - slope @ pose_features(cosines, skeleton, skeleton.at_rest())[0]
        )
    distinct, columns = np.unique(np.vstack(features), axis=0, return_inverse=True)
    rows = np.vstack(slopes)
    return PoseNetwork(
        distinct, [Layer(columns.reshape(rows.shape), rows, np.concatenate(biases).round(WEIGHT_DECIMALS))]
    )


def _for_keys(network: PoseNetwork, kept: Ints) -> PoseNetwork:
    (only,) = network.layers
    used, columns = np.unique(only.inputs[kept], return_inverse=True)
    inputs = columns.reshape(len(kept), -1).astype(np.int32)
    return PoseNetwork(network.features[used], [Layer(inputs, only.weights[kept], only.biases[kept])])
