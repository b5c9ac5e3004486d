"""Read a painted mesh, with the shape keys that change how much flesh it has."""

import numpy as np
from bpy.types import Object

from ....core.data.fit import BodyKey
from ....core.data.job import Settings
from ....core.data.lbs import Skin
from ....core.data.outfit import Body, Skeleton
from ....core.data.tissue import Flesh
from ...common.evaluation import placement, rest_pose
from ...common.mesh_arrays import basis_of, digest, key_offsets, mesh_of, triangles_of, weight_table
from ...scene.read.body import outward, world_positions
from ...scene.read.body_keys import slider_of
from ...scene.read.key_values import values_in_frames
from ...scene.read.weights import bone_weights
from ...scene.records.examples import listed_examples, load_examples
from ...scene.records.maps import SOFTNESS_GROUP
from ...scene.records.shape_keys import rest_shape_keys

MOST_KEYS = 16
LEAST_MOVE = 1e-3  # of the mesh's size; a key that moves the paint by less is not read


def read_flesh(obj: Object, rig: Object, skeleton: Skeleton, frames: range) -> Flesh:
    """Without a model."""
    with rest_pose(rig, [obj]) as depsgraph:
        matrix = placement(obj.evaluated_get(depsgraph), skeleton)
    basis, softness = basis_of(mesh_of(obj)), weight_table(obj, [SOFTNESS_GROUP])[:, 0]
    positions = world_positions(obj.name, matrix, basis)
    skin = Skin.from_dense(bone_weights(obj, positions, skeleton))
    mesh = Body(obj.name, positions, outward(triangles_of(mesh_of(obj)), matrix), skin)
    examples = [one for one in load_examples(obj, skeleton, len(positions)) if not one.is_sculpted]

    moves = {block: np.abs(key_offsets(block)[softness > 0]).max() for block in rest_shape_keys(obj)}
    largest = sorted(moves, key=moves.__getitem__, reverse=True)[:MOST_KEYS]
    blocks = [block for block in largest if moves[block] > LEAST_MOVE * np.ptp(basis, axis=0).max()]
    keys = [BodyKey(slider_of(obj, one), (key_offsets(one) @ matrix[:3, :3].T).astype(np.float32)) for one in blocks]
    values = values_in_frames(rig, [(obj, block) for block in blocks], frames) if blocks else np.zeros((len(frames), 0))
    return Flesh(mesh, softness, examples, keys, values, None)


def flesh_digest(obj: Object, flesh: Flesh, skeleton: Skeleton, settings: Settings) -> str:
    """Of what its model depends on, which is neither the shot, the character's place nor the values of its keys."""
    blocks, skin = mesh_of(obj).shape_keys.key_blocks if flesh.keys else {}, flesh.mesh.skin
    keys = [key_offsets(blocks[key.slider.key]) for key in flesh.keys]
    ranges = [(key.slider.low, key.slider.high) for key in flesh.keys]
    examples = [entry["data"] for entry in listed_examples(obj)]
    arrays = basis_of(mesh_of(obj)), flesh.softness, skin.bones, skin.weights.round(3), skeleton.rest, *keys
    return digest(*arrays, *examples, repr((ranges, settings.seed, settings.steps)))
