"""An outfit made ready for training. It needs no torch, so many are made side by side."""

from dataclasses import dataclass

import numpy as np

from ....data.arrays import Floats
from ....data.deformer import pose_features
from ....data.errors import DrapeError
from ....data.outfit import Outfit
from ....physics.constants import WIDTH
from ....physics.system import ClothSystem, build_system
from ....poses.sampling import choose_poses
from ....skinning.outfit import SkinnedOutfit
from ..arap import ArapAligner
from ..drape_inputs import DrapeInputs, drape_inputs
from ..graph import fabric_features
from ..joints import readings_of
from ..pose_network import PoseInputs, pose_inputs
from ..wardrobe.garments import random_outfit

POSES = 500


@dataclass
class AlignedPoses:
    inputs: PoseInputs
    cloth: Floats  # (vertices, 3, WIDTH), m from rest
    body: Floats  # (the body's vertices, 3, WIDTH), m from rest


@dataclass
class Example:
    system: ClothSystem
    inputs: DrapeInputs
    poses: Floats  # (POSES, bones, 4, 4)
    readings: Floats  # (joints, POSES, READINGS)
    aligned: AlignedPoses | None


def make_example(request: tuple[Outfit | None, list[int], bool]) -> Example:
    """From an outfit or None for a random one, a seed, and whether to align some poses, which doubles the time."""
    given, seed, aligns = request
    rng = np.random.default_rng(seed)
    while True:
        outfit = given or random_outfit(rng)
        skinned, skeleton = SkinnedOutfit(outfit), outfit.skeleton
        try:
            inputs = drape_inputs(skinned)
            break
        except DrapeError:  # a figure that is too odd to be recognised
            if given:
                raise
    poses = choose_poses(skeleton, skinned.body, [], POSES, rng).training
    readings = []
    for joint in inputs.joints:
        cosines, to_frame = readings_of(joint, skeleton)
        readings.append(
            (pose_features(cosines, skeleton, poses) - pose_features(cosines, skeleton, skeleton.at_rest())) @ to_frame
        )
    system = build_system(skinned.meshes, skinned.skins, skinned.pins, skinned.body, skinned.arms, outfit.gravity)
    example = Example(system, inputs, poses, np.array(readings, np.float32), None)
    if aligns:
        aligner, fabric = ArapAligner(skinned), fabric_features(skinned.meshes)
        states = [aligner(pose) for pose in poses[-WIDTH:]]
        each = [vars(pose_inputs(aligner, state, inputs.graph, fabric, outfit.gravity)).values() for state in states]
        example.aligned = AlignedPoses(
            PoseInputs(*(np.stack(arrays, axis=1) for arrays in zip(*each, strict=True))),
            np.dstack([state.positions - system.rest for state in states]).astype(np.float32),
            np.dstack([state.body - system.body.positions for state in states]).astype(np.float32),
        )
    return example
