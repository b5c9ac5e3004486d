"""GenSim's second stage: from aligned cloth to a displacement that never leads toward the skin.

The network sees lengths and angles alone, and weighs a few directions. So it turns with the character, on any rig.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ...data.triangles import unit
from .arap import Aligned, ArapAligner
from .graph import PatchGraph
from .message_passing import Weights, initial_layer, initial_rounds, layer, pass_messages, relu

WIDTH, ROUNDS = 48, 3
DIRECTIONS = 13
FEATURES = 12 + 3 * DIRECTIONS
STEP = 0.005  # m on an adult, of an output of 1
WANTED_GAP = 0.005  # m on an adult


@dataclass
class PoseInputs:
    """In training, each array has poses as its second axis."""

    features: Floats  # (nodes, FEATURES)
    directions: Floats  # (nodes, DIRECTIONS, 3), m
    skin_normals: Floats  # (vertices, 3)
    free: Floats  # (vertices, 1), 0 where the cloth must stay


def initial_weights(rng: np.random.Generator) -> dict[str, Floats]:
    weights = initial_layer("in", FEATURES, WIDTH, rng, 1.5) | initial_rounds("round", WIDTH, ROUNDS, rng)
    return weights | initial_layer("out", WIDTH, DIRECTIONS, rng, 0.01)


def pose_inputs(
    aligner: ArapAligner, aligned: Aligned, graph: PatchGraph, fabric: Floats, gravity: Floats
) -> PoseInputs:
    """Fabric is from `fabric_features`, and gravity is (3,), m/s²."""
    pool, mixing, scale = graph.pooling, graph.mixing, aligner.scale
    spans, lengths = aligner.spans @ aligned.positions, np.linalg.norm(aligner.spans @ aligner.rest, axis=1)
    strains = np.clip(np.linalg.norm(spans, axis=1) / (lengths + 1e-12) - 1, -0.5, 0.5)
    ends = abs(aligner.spans).T
    strain = pool @ (ends @ np.c_[strains, np.abs(strains)] / (ends @ np.ones(len(strains)))[:, None])
    # The pull of stretched edges on each patch as a whole, which does not depend on how finely it is meshed.
    weights = -np.asarray(aligner.laplacian[tuple(aligner.edges.T)]).ravel()
    tension = pool.sign() @ (aligner.spans.T @ (-spans * (weights * strains)[:, None])) / (0.004 * scale)
    crowding = np.clip(WANTED_GAP - aligned.heights / scale, 0, 0.02) / WANTED_GAP
    normals, skin_normals = unit(pool @ aligned.normals), pool @ aligned.skin_normals
    down = np.tile(gravity / max(9.81, np.linalg.norm(gravity)), (len(normals), 1))
    fields = [skin_normals, tension, pool @ (crowding[:, None] * aligned.skin_normals)]
    directions = np.stack(
        [
            down,
            normals,
            mixing.blurred(normals)[1],
            mixing.near @ tension,
            *fields,
            *(one for field in fields for one in mixing.blurred(field)),
        ],
        axis=1,
    )
    sizes = np.linalg.norm(directions, axis=2)
    directions /= np.maximum(sizes / 2, 1)[..., None]
    features = np.c_[
        pool @ np.tanh(aligned.heights[:, None] / scale / (0.005, 0.02, 0.08)),
        pool @ np.c_[crowding, aligner.pins],
        np.tanh(10 * strain),
        pool @ fabric,
        np.tanh(sizes),
        np.einsum("nwi,ni->nw", directions, normals),
        np.einsum("nwi,ni->nw", directions, down),
    ]
    arrays = features, STEP * scale * directions, aligned.skin_normals, aligner.influence[:, None]
    return PoseInputs(*(array.astype(np.float32) for array in arrays))


def displacement(weights: Weights, inputs: PoseInputs, graph: PatchGraph) -> Any:
    """(vertices, 3), m, or (vertices, poses, 3) in training."""
    states = pass_messages(weights, "round", relu(layer(weights, "in", inputs.features)), graph.mixing)
    moves = inputs.free * (graph.spreading @ (layer(weights, "out", states)[..., None] * inputs.directions).sum(-2))
    return moves + relu(-(moves * inputs.skin_normals).sum(-1))[..., None] * inputs.skin_normals
