"""Pose-space deformation by hand: a key for each sculpted pose, which fades with the joints' angles from that pose."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.deformer import WEIGHT_DECIMALS, Drape, GarmentDeformer, Layer, PoseNetwork, pose_features
from ...data.examples import Examples
from ...data.outfit import Skeleton
from ...models.pose_features import joint_features
from ...skinning.inverse_lbs import unpose
from ...skinning.rig import Rig

MOST_JOINTS = 6
SHARPNESS, PEAK = 14.0, 2.0  # 1/rad², and the logit in the pose itself: the key is half gone some 25° away
LINEAR = 4.0  # softplus is nearly linear above this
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
    relevance = 4 * carried * (1 - carried) + 0.2 * carried
    scores = np.square(missing).sum(2) @ relevance * (rig.parents >= 0) * ~rig.carriers
    gates = [np.argsort(-row)[: np.clip((row > 0.05 * row.max()).sum(), 1, MOST_JOINTS)] for row in scores]
    network = _with_gates(drape.network, gates, poses, rig, skeleton)
    values = network.key_values(skeleton, poses)[:, -len(poses) :]
    keys = np.tensordot(np.linalg.pinv(values, 0.01), strength * missing, 1).astype(np.float32)
    return Drape(drape.still, np.concatenate([drape.keys, keys]), network)


def _with_gates(network: PoseNetwork, gates: list[Ints], poses: Floats, rig: Rig, skeleton: Skeleton) -> PoseNetwork:
    """Each gate is the joints that one pose is compared at. Over nine cosines, 3 - c·c0 is an angle squared."""
    joints = np.unique(np.concatenate(gates))
    added = np.vstack([joint_features(max(rig.parents[joint], 0), joint) for joint in joints])
    known, cosines = len(network.features), pose_features(added, skeleton, poses)
    *hidden, last = (replace(one, inputs=one.inputs + len(added) * (one.inputs >= known)) for one in network.layers)
    columns = np.array([9 * np.searchsorted(joints, joint) + np.arange(9) for gate in gates for joint in gate])
    owners = np.repeat(np.arange(len(gates)), [len(gate) for gate in gates])
    wanted = np.take_along_axis(cosines[owners], columns, axis=1)
    slopes = (-SHARPNESS * wanted).round(WEIGHT_DECIMALS)
    angles = Layer(known + columns, slopes, (LINEAR - (slopes * wanted).sum(1)).round(WEIGHT_DECIMALS))
    first = network.input_count + len(added) + sum(len(one.biases) for one in hidden)  # of the angles, as inputs
    padding = (0, len(gates)), (0, max(MOST_JOINTS - last.inputs.shape[1], 0))
    inputs, weights = np.pad(last.inputs, padding), np.pad(last.weights, padding)
    for index, gate in enumerate(gates):
        inputs[index - len(gates), : len(gate)] = first + np.flatnonzero(owners == index)
        weights[index - len(gates), : len(gate)] = -1
    keys = Layer(inputs, weights, np.append(last.biases, [PEAK + LINEAR * len(gate) for gate in gates]))
    return replace(network, features=np.vstack([network.features, added]), layers=[*hidden, angles, keys])
