"""Choose what a recurrent network sees of a pose, after section 3.3.1 of Santesteban's thesis.

The code is that of a linear autoencoder of the skinned mesh in one shape. So it keeps what moves many vertices, and
drops how a subject holds a wrist.
"""

from collections.abc import Sequence

import numpy as np

from ..data.arrays import Floats
from ..data.lbs import Skin
from ..data.motion_descriptor import MotionDescriptor
from ..data.outfit import Body, Clip, Skeleton, lineage_of
from ..data.triangles import stratified_sample, vertex_areas
from ..geometry.body import body_scale

POINTS, BODY_POINTS, POSES = 400, 100, 1000
CARRIED = 0.8  # of the mesh, by the anchor
LEAST_SHARE = 0.004  # of the points' weights, for a bone to be read


def descriptor_for(
    skeleton: Skeleton,
    body: Body,
    positions: Floats,
    skin: Skin,
    masses: Floats,
    clips: Sequence[Clip],
    most_codes: int = 20,
    body_weight: float = 0.3,
) -> MotionDescriptor:
    """For a mesh of (vertices, 3) positions, m, and (vertices,) masses, on a cleaned body that plays the clips.

    A point of the body has this weight beside one of the mesh, since a limb that carries no cloth may still touch it.
    """
    own = stratified_sample(masses, POINTS)
    on_body = stratified_sample(vertex_areas(body.positions, body.triangles), BODY_POINTS)
    points = np.vstack([positions[own], body.positions[on_body]])
    weights = Skin.joined([skin[own], body.skin[on_body]]).dense(len(skeleton.names))
    anchor = _anchor(skeleton, weights[: len(own)].mean(0))
    bones = np.r_[anchor, np.setdiff1d(np.flatnonzero(weights.mean(0) >= LEAST_SHARE), anchor)]
    poses = np.concatenate([clip.matrices for clip in clips])
    poses = poses[:: max(len(poses) // POSES, 1), bones].astype(np.float64)
    relative = (np.linalg.pinv(poses[:, :1]) @ poses - np.eye(4))[:, :, :3]

    # LBS is linear in the matrices, so this takes the rows of those to the points' coordinates.
    importance = np.r_[np.ones(len(own)), np.full(len(on_body), body_weight)] / np.sqrt(len(own))
    spread = weights[:, bones, None] * (importance[:, None] * np.c_[points, np.ones(len(points))])[:, None]
    moves = np.einsum("fbij,pbj->fip", relative, spread, optimize=True).reshape(len(poses), -1)
    scale = body_scale(body)
    squares, axes = np.linalg.eigh(moves.T @ moves / len(poses))
    count = int(np.clip((squares > (1e-3 * scale) ** 2).sum(), 1, most_codes))
    projection = np.einsum("ipc,pbj->bijc", axes[:, ::-1][:, :count].reshape(3, len(points), count), spread) / scale
    rows = projection.reshape(-1, count).astype(np.float32)
    return MotionDescriptor(bones, skeleton.to_world, skeleton.heads[anchor], rows, scale)


def _anchor(skeleton: Skeleton, shares: Floats) -> int:
    """The last bone that carries nearly all that any does, by the (bones,) shares of the mesh's weights."""
    carried = shares @ lineage_of(skeleton.parents)
    return int(np.flatnonzero(carried >= CARRIED * carried.max())[-1])
