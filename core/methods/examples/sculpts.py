"""Give a drape a key for each sculpted pose, which is full in that pose and fades with the joints' distance from it."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.deformer import WEIGHT_DECIMALS, Drape, GarmentDeformer, Layer, PoseNetwork, pose_features
from ...data.examples import Examples
from ...data.outfit import Skeleton
from ...skinning.inverse_lbs import unpose
from ...skinning.rig import Rig

MOST_JOINTS = 6
SHARPNESS, PEAK = 14.0, 2.0  # 1/rad², and the logit in the pose itself: the key is half gone some 25° away
LINEAR = 4.0  # softplus is all but straight from here on
LEAST_CHANGE = 2e-4  # m; a pose that is met already gets no second key


def with_sculpts(
    result: GarmentDeformer, rest: Floats, sculpts: list[Examples], strength: float, rig: Rig, skeleton: Skeleton
) -> Drape:
    """For a garment with a drape and (vertices, 3) rest positions, m."""
    drape, poses = result.drape, np.concatenate([sculpt.clip.matrices for sculpt in sculpts])
    assert drape is not None
    wanted = unpose(np.concatenate([sculpt.positions for sculpt in sculpts]), rest, result.skin, poses)
    missing = wanted - drape.offsets(skeleton, poses)
    if np.abs(missing).max() < LEAST_CHANGE:
        return drape
    carried = result.skin.dense(len(rig.names)) @ rig.lineage()
    # A bone that carries the cloth matters too, or a fold in a sleeve would show wherever the arm is.
    scores = (
        np.square(missing).sum(2) @ (4 * carried * (1 - carried) + 0.2 * carried) * (rig.parents >= 0) * ~rig.carriers
    )
    gates = [np.argsort(-row)[: np.clip((row > 0.05 * row.max()).sum(), 1, MOST_JOINTS)] for row in scores]
    network = _with_gates(drape.network, gates, poses, rig, skeleton)
    values = network.key_values(skeleton, poses)[:, -len(poses) :]
    keys = np.tensordot(np.linalg.pinv(values, 0.01), strength * missing, 1).astype(np.float32)
    return Drape(drape.still, np.concatenate([drape.keys, keys]), network)


def _with_gates(network: PoseNetwork, gates: list[Ints], poses: Floats, rig: Rig, skeleton: Skeleton) -> PoseNetwork:
    """Each gate is the joints that one pose is compared at. Over nine cosines, 3 - c·c0 is an angle squared."""
    joints = np.unique(np.concatenate(gates))
    added = np.array(
        [(max(rig.parents[j], 0), first, j, second) for j in joints for first in range(3) for second in range(3)],
        np.int32,
    )
    known, cosines = len(network.features), pose_features(added, skeleton, poses)
    *hidden, last = (replace(one, inputs=one.inputs + len(added) * (one.inputs >= known)) for one in network.layers)
    columns = np.array([9 * np.searchsorted(joints, joint) + np.arange(9) for gate in gates for joint in gate])
    owners = np.repeat(np.arange(len(gates)), [len(gate) for gate in gates])
    wanted = np.take_along_axis(cosines[owners], columns, axis=1)
    slopes = (-SHARPNESS * wanted).round(WEIGHT_DECIMALS)
    angles = Layer(known + columns, slopes, (LINEAR - (slopes * wanted).sum(1)).round(WEIGHT_DECIMALS))
    first, width = (
        network.input_count + len(added) + sum(len(one.biases) for one in hidden),
        max(last.inputs.shape[1], MOST_JOINTS),
    )
    inputs, weights = (
        np.pad(array, ((0, len(gates)), (0, width - array.shape[1]))) for array in (last.inputs, last.weights)
    )
    for index, gate in enumerate(gates):
        inputs[index - len(gates), : len(gate)], weights[index - len(gates), : len(gate)] = (
            first + np.flatnonzero(owners == index),
            -1,
        )
    biases = np.append(last.biases, [PEAK + LINEAR * len(gate) for gate in gates])
    return replace(
        network, features=np.vstack([network.features, added]), layers=[*hidden, angles, Layer(inputs, weights, biases)]
    )
