"""What the drape network sees of an outfit at rest. No feature tells left from right, so both sides learn as one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.errors import DrapeError
from ...data.lbs import Skin
from ...data.outfit import Body
from ...data.triangles import unit, vertex_normals
from ...geometry.body import body_scale
from ...geometry.cloth import ClothMesh
from ...geometry.mesh import closest_points, distances_along, distances_to_rim, selection, smoothstep
from ...geometry.orientation import outward_signs
from ...geometry.untangle import untangle
from ...poses.humanoid import find_humanoid
from ...skinning.outfit import SkinnedOutfit
from ...skinning.rig import rig_of
from .graph import Mixing, PatchGraph, fabric_features, patch_graph
from .joints import CODES, Joint, joints_of

UNTANGLING_ROUNDS = 3
NODE_FEATURES, PAIR_FEATURES = 26, 22 + len(CODES)
JOINT_REACH = (0.003, 0.03)  # of a joint's blurred weight: where it starts to shape the cloth, and does so in full


@dataclass
class DrapeInputs:
    """A pair is a node and a joint that shapes it. Pairs are listed joint by joint."""

    graph: PatchGraph
    nodes: Floats  # (nodes, NODE_FEATURES)
    directions: Floats  # (nodes, 4, 3), m: the basis of the pose-independent offset
    joints: list[Joint]
    ends: list[int]  # of each joint's pairs
    pairs: Floats  # (pairs, PAIR_FEATURES)
    pair_directions: Floats  # (pairs, 3, 4), m: the joint's frame and the cloth's normal, faded out with distance
    pair_mixing: Mixing
    to_pairs: Any  # (pairs, nodes)
    from_pairs: Any
    carried: Floats  # (pairs, bones): 1 for those that the joint moves, faded likewise
    bones: Ints  # (vertices, influences)
    weights: Floats
    influence: Floats  # (vertices,)
    untangling: Floats  # (vertices, 3), m: offsets that untangle the outfit, which the network sees after them


def drape_inputs(skinned: SkinnedOutfit) -> DrapeInputs:
    skeleton, body, meshes, pins = skinned.skeleton, skinned.body, skinned.meshes, skinned.pins
    rig, scale, count = rig_of(skeleton, body), body_scale(body), len(skeleton.names)
    humanoid = find_humanoid(rig)
    if humanoid is None:
        raise DrapeError(
            f'The rig of "{body.name}" is not a standing humanoid. Use Neural Simulate or Drape This Pose.'
        )
    untangling = untangle(meshes, [mesh.positions for mesh in meshes], body, UNTANGLING_ROUNDS)
    shapes = [mesh.positions + offsets for mesh, offsets in zip(meshes, untangling, strict=True)]
    graph, joints = patch_graph(skinned, scale), joints_of(rig, humanoid)
    pool, mixing = graph.pooling, graph.mixing
    skin = Skin.joined(skinned.skins)
    layers = np.repeat(np.arange(len(meshes)), [len(shape) for shape in shapes])
    centres = pool @ np.vstack(shapes)
    normals = unit(pool @ np.vstack([_normals(shape, mesh, body) for shape, mesh in zip(shapes, meshes, strict=True)]))
    normals = unit(mixing.near @ (mixing.near @ normals))  # pleats and modelled wrinkles must not steer the drape
    nearest = closest_points(centres, body.positions, body.triangles)
    skin_normals = unit(nearest.interpolation @ vertex_normals(body.positions, body.triangles))
    gaps = ((centres - nearest.positions) * skin_normals).sum(1) / scale
    skin_normals, level = unit(mixing.near @ skin_normals), mixing.near @ (mixing.near @ gaps)
    local = (centres - rig.heads[rig.root]) @ humanoid.axes / scale
    flips = np.c_[np.tanh(local[:, 0] / 0.02), np.ones((len(local), 2))]
    rims = [distances_to_rim(mesh.positions, mesh.triangles) / scale for mesh in meshes]
    to_pins = [
        distances_along(m.positions, m.triangles, np.flatnonzero(p > 0.5)) / scale
        for m, p in zip(meshes, pins, strict=True)
    ]
    rim, held = (pool @ np.minimum(np.concatenate(directions), 1) for directions in (rims, to_pins))
    nodes = np.c_[
        np.clip(local * flips, -1, 1) * 3,
        normals @ humanoid.axes * flips,
        skin_normals @ humanoid.axes * flips,
        np.tanh(gaps[:, None] / (0.008, 0.025, 0.1)),
        np.exp(-rim[:, None] / (0.03, 0.15)),
        np.exp(-held / 0.2),
        pool @ np.concatenate(pins),
        (normals * skin_normals).sum(1),
        np.tanh((normals * (centres - mixing.blurred(centres)[0])).sum(1) / (0.02 * scale)),
        pool @ fabric_features(meshes),
        _layer_features(meshes, shapes, np.round(pool @ layers), centres, scale),
    ]
    directions = scale * np.stack(
        [normals, *(humanoid.axes.T[axis] * flips[:, axis, None] for axis in range(3))], axis=1
    )

    lineage = rig.lineage()[:, [joint.moves for joint in joints]].astype(np.float32)
    own, under = pool @ skin.dense(count) @ lineage, nearest.interpolation @ body.skin.dense(count) @ lineage
    near, far = mixing.blurred(own)
    reach = smoothstep(*JOINT_REACH, mixing.blurred(own * (1 - own))[0] + 0.3 * far * (1 - far))
    reach = np.maximum(reach, smoothstep(0.015, 0.05, level)[:, None] * far)  # loose cloth swings with a bone's tilt
    groups, features, pair_directions = [np.flatnonzero(column > 0.01) for column in reach.T], [], []
    for index, (joint, rows) in enumerate(zip(joints, groups, strict=True)):
        spans, fade = (centres[rows] - joint.centre) @ joint.frame / scale, reach[rows, index]
        shares = np.stack([each[rows, index] for each in (own, under, near, far)], axis=1)
        features.append(
            np.c_[
                np.tanh(spans / 0.1),
                np.clip(spans / 0.3, -3, 3),
                normals[rows] @ joint.frame,
                skin_normals[rows] @ joint.frame,
                np.tile(joint.frame[2], (len(rows), 1)),
                2 * shares - 1,
                4 * shares[:, :2] * (1 - shares[:, :2]),
                fade,
                np.tile([kind == joint.kind for kind in CODES], (len(rows), 1)),
            ]
        )
        axes = np.dstack([np.tile(joint.frame, (len(rows), 1, 1)), normals[rows]])
        pair_directions.append(axes * (scale * fade * (1 + np.clip(level[rows], 0, 0.2) / 0.05))[:, None, None])
    to_pairs = selection(np.concatenate(groups), len(centres)).astype(np.float32)
    return DrapeInputs(
        graph=graph,
        nodes=nodes.astype(np.float32),
        directions=directions.astype(np.float32),
        joints=joints,
        ends=np.cumsum([len(rows) for rows in groups]).tolist(),
        pairs=np.vstack(features).astype(np.float32),
        pair_directions=np.vstack(pair_directions).astype(np.float32),
        pair_mixing=mixing.within([rows for rows in groups if len(rows)]),
        to_pairs=to_pairs,
        from_pairs=to_pairs.T.tocsr(),
        carried=np.vstack([np.outer(reach[rows, j], lineage[:, j]) for j, rows in enumerate(groups)]).astype(
            np.float32
        ),
        bones=skin.bones.astype(np.int64),
        weights=skin.weights,
        influence=np.concatenate([mesh.material.influence for mesh in meshes]),
        untangling=np.vstack(untangling).astype(np.float32),
    )


def _normals(shape: Floats, mesh: ClothMesh, body: Body) -> Floats:
    return vertex_normals(shape, mesh.triangles) * outward_signs(shape, mesh.triangles, body)[:, None]


def _layer_features(
    meshes: list[ClothMesh], shapes: list[Floats], layers: Ints, centres: Floats, scale: float
) -> Floats:
    """(nodes, 3): how near cloth is beneath and above, and how many layers are near."""
    features = np.zeros((len(centres), 3))
    for index, (mesh, shape) in enumerate(zip(meshes, shapes, strict=True) if len(meshes) > 1 else ()):
        nearness = np.exp(-closest_points(centres, shape, mesh.triangles).distances / (0.02 * scale))
        features[:, :2] = np.maximum(features[:, :2], nearness[:, None] * np.c_[layers > index, layers < index])
        features[:, 2] += nearness * (layers > index)
    return features
