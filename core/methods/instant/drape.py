"""Instant Drape: an outfit in, a deformer out, with no training."""

import numpy as np
from scipy.linalg import block_diag

from ...data.arrays import Floats, Ints
from ...data.deformer import WEIGHT_DECIMALS, Deformer, Drape, GarmentDeformer, Layer, PoseNetwork, pose_features
from ...data.outfit import Outfit, Skeleton, Skin
from ...geometry.body import body_scale
from ...geometry.mesh import edges
from ...geometry.untangle import untangle
from ...skinning.outfit import SkinnedOutfit
from ...skinning.weight_blending import artist_skin
from .clearance import cleared_of
from .drape_inputs import DrapeInputs, drape_inputs
from .drape_network import Prediction, predict
from .graph import in_fixed_order
from .joints import readings_of
from .message_passing import Weights

UNTANGLING_ROUNDS = 3
LEAST_KEY = 1e-3  # m on an adult; a key that moves nothing this far is not worth its playback time


def inputs_of(skinned: SkinnedOutfit) -> tuple[Floats, DrapeInputs]:
    """The (vertices, 3) offsets, m, that untangle the outfit at rest, and what the network sees after them."""
    meshes = skinned.meshes
    cleared = untangle(meshes, [mesh.positions for mesh in meshes], skinned.body, UNTANGLING_ROUNDS)
    shapes = [mesh.positions + offsets for mesh, offsets in zip(meshes, cleared, strict=True)]
    return np.vstack(cleared).astype(np.float32), drape_inputs(skinned, shapes)


def instant_drape(outfit: Outfit, weights: Weights) -> Deformer:
    ordered, numbers = in_fixed_order(outfit)
    skinned, skeleton = SkinnedOutfit(ordered), outfit.skeleton
    cleared, inputs = inputs_of(skinned)
    prediction = predict(np, weights, inputs)
    skin, rest = Skin(inputs.bones, prediction.weights), np.vstack([mesh.positions for mesh in skinned.meshes])
    drape = _drape(prediction, cleared, _pose_network(weights, inputs, skeleton), inputs, skeleton)
    firsts = np.flatnonzero(np.diff(inputs.layers, prepend=-1))
    pairs = np.vstack([edges(mesh.triangles) + first for mesh, first in zip(skinned.meshes, firsts, strict=True)])
    drape = cleared_of(drape, rest, pairs, skin, inputs, skinned.body, skeleton)
    at_rest, least = drape.network.key_values(skeleton, skeleton.at_rest())[0], LEAST_KEY * body_scale(skinned.body)
    results = []
    for index, (mesh, pin, number) in enumerate(zip(skinned.meshes, skinned.pins, numbers, strict=True)):
        rows, to_artist = inputs.layers == index, mesh.to_artist[number]
        keys = drape.keys[:, rows]
        sizes = np.abs(keys).max((1, 2))
        kept = sizes >= min(least, sizes.max())
        shapes = np.concatenate([[drape.still[rows] + np.tensordot(at_rest[~kept], keys[~kept], 1)], keys[kept]])
        shapes = np.ascontiguousarray(mesh.artist_offsets(shapes.transpose(1, 2, 0))[number].transpose(2, 0, 1))
        own = artist_skin(mesh, Skin(skin.bones[rows], skin.weights[rows]).dense(len(skeleton.names)))
        results.append(
            GarmentDeformer(
                mesh.name,
                Skin(own.bones[number], own.weights[number]),
                Drape(shapes[0], shapes[1:], _for_keys(drape.network, np.flatnonzero(kept))),
                (to_artist @ pin).astype(np.float32) if mesh.material.pin is None else None,
            )
        )
    return Deformer(list(skeleton.names), results)


def _drape(
    prediction: Prediction, cleared: Floats, network: PoseNetwork, inputs: DrapeInputs, skeleton: Skeleton
) -> Drape:
    """On the vertices of all the internal meshes."""
    spread, free = inputs.graph.spreading, inputs.influence[:, None]
    on_pairs = block_diag(*(shapes.reshape(-1, shapes.shape[2]) for shapes in prediction.shapes))
    on_vertices = spread @ (inputs.from_pairs @ on_pairs.reshape(inputs.ends[-1], 3 * on_pairs.shape[1]))
    keys = on_vertices.reshape(len(cleared), 3, -1).transpose(2, 0, 1) * free
    at_rest = np.tensordot(network.key_values(skeleton, skeleton.at_rest())[0], keys, 1)
    return Drape(cleared + free * (spread @ prediction.still) - at_rest, keys, network)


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
