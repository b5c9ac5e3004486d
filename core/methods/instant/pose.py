"""Drape This Pose: any garment, body and rig, in one pose, with no training."""

from dataclasses import replace

import numpy as np

from ...data.deformer import GarmentDeformer
from ...data.fit import Reshaped
from ...data.instant import PoseJob
from ...data.outfit import Skin
from ...geometry.untangle import untangle
from ...skinning.inverse_lbs import unpose
from ...skinning.outfit import skinning_of
from .arap import Aligner
from .drape import dress
from .graph import fabric_features, in_fixed_order, patch_graph
from .message_passing import Weights
from .pose_network import displacement, pose_inputs

UNTANGLING_ROUNDS = 4


def drape_pose(job: PoseJob, weights: Weights) -> Reshaped:
    """Offsets on top of what each garment shows, or of the skinning that comes with them. No weights, no network."""
    outfit, pose = job.outfit, job.pose
    ordered, numbers = in_fixed_order(outfit)
    dressed = dress(ordered)
    aligner, meshes = Aligner(dressed), dressed.meshes
    aligned = aligner(pose)
    positions = aligned.positions
    if weights:
        graph = patch_graph(meshes, aligner.scale)
        inputs = pose_inputs(aligner, aligned, graph, fabric_features(meshes), outfit.gravity)
        positions = aligner.cleared(aligned, displacement(weights, inputs, graph))
    shapes = np.split(positions, np.cumsum([len(mesh.positions) for mesh in meshes])[:-1])
    if len(meshes) > 1:
        moves = untangle(meshes, shapes, replace(dressed.body, positions=aligned.body), UNTANGLING_ROUNDS)
        shapes = [shape + move for shape, move in zip(shapes, moves, strict=True)]
    result = Reshaped([], skins := skinning_of(meshes, dressed.skins, outfit.skeleton))
    shown = {one.name: one for one in job.shown.garments} if job.shown else {}
    for index, (garment, mesh, number) in enumerate(zip(outfit.garments, meshes, numbers, strict=True)):
        plain = skins.garments[index]
        plain.skin = Skin(plain.skin.bones[number], plain.skin.weights[number])
        on_sheet = unpose(shapes[index][None], mesh.positions, dressed.skins[index], pose[None])[0]
        offsets = mesh.artist_offsets(on_sheet[..., None])[number, :, 0]
        earlier: GarmentDeformer | None = shown.get(garment.name)
        if earlier is not None:
            missed = plain.skin.pose(garment.positions + offsets, pose) - earlier.predict(
                garment.positions, outfit.skeleton, pose[None]
            )
            offsets = unpose(
                missed + earlier.skin.pose(garment.positions, pose), garment.positions, earlier.skin, pose[None]
            )[0]
        result.offsets.append(offsets)
    return result
