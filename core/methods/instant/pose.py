"""Drape This Pose: any garment, body and rig, in one pose, with no training."""

from dataclasses import replace

from ...data.deformer import GarmentDeformer
from ...data.fit import Reshaped
from ...data.instant import PoseJob
from ...geometry.untangle import untangle
from ...skinning.inverse_lbs import unpose
from ...skinning.outfit import SkinnedOutfit
from .arap import ArapAligner
from .graph import fabric_features, in_fixed_order, patch_graph
from .pose_network import displacement, pose_inputs
from .shipped import model_or_shipped

UNTANGLING_ROUNDS = 4


def drape_pose(job: PoseJob) -> Reshaped:
    """Offsets on top of what each garment shows, or of the skinning that comes with them."""
    outfit, pose = job.outfit, job.pose
    ordered, numbers = in_fixed_order(outfit)
    skinned = SkinnedOutfit(ordered)
    aligner, meshes = ArapAligner(skinned), skinned.meshes
    aligned = aligner(pose)
    graph = patch_graph(skinned, aligner.scale)
    inputs = pose_inputs(aligner, aligned, graph, fabric_features(meshes), outfit.gravity)
    positions = aligner.cleared(aligned, displacement(model_or_shipped(job.model).pose, inputs, graph))
    shapes = [positions[rows] for rows in skinned.rows]
    if len(meshes) > 1:
        moves = untangle(meshes, shapes, replace(skinned.body, positions=aligned.body), UNTANGLING_ROUNDS)
        shapes = [shape + move for shape, move in zip(shapes, moves, strict=True)]
    result = Reshaped([], skins := skinned.plain_skinning())
    shown = {one.name: one for one in job.shown.garments} if job.shown else {}
    for index, (garment, mesh, number) in enumerate(zip(outfit.garments, meshes, numbers, strict=True)):
        plain = skins.garments[index]
        plain.skin = plain.skin[number]
        on_sheet = unpose(shapes[index][None], mesh.positions, skinned.skins[index], pose[None])[0]
        offsets = mesh.artist_offsets(on_sheet)[number]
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
