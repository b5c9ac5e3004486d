"""Play the body's shape keys: their values in the scene's frames, and in poses that are made up to find correctives."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene, ShapeKey
from mathutils import Matrix, Vector

from ....core.data.arrays import Floats
from ....core.data.outfit import Skeleton
from ....core.data.score import ScoredPoses
from ...common.actions import action_kept, assign_action
from ...common.evaluation import evaluate, posed_scene
from ...common.mesh_arrays import mesh_of, read_array
from .motion import skinning_matrices

OwnedKey = tuple[Object, ShapeKey]
PROBES = 600  # poses; they leave no rotation of a joint further than about 20° from one of them
WIDEST_TURN = np.radians(150)


def values_in(keys: Sequence[OwnedKey], depsgraph: Depsgraph) -> Floats:
    """(keys,) as animation and drivers set them. A muted key counts as zero."""
    blocks = (mesh_of(obj).shape_keys.evaluated_get(depsgraph).key_blocks[block.name] for obj, block in keys)
    return np.nan_to_num(np.array([block.value * (not block.mute) for block in blocks], np.float32))


def values_in_frames(rig: Object, keys: Sequence[OwnedKey], frames: Sequence[float]) -> Floats:
    """(frames, keys), as the scene plays."""
    with _playing(rig, keys) as scene:
        return np.stack([values_in(keys, evaluate(scene, frame)) for frame in frames])


def set_values_in_frames(rig: Object, obj: Object, names: Sequence[str], frames: Sequence[int]) -> Floats:
    """(frames, names) for many keys of one mesh, muted or not."""
    keys = mesh_of(obj).shape_keys
    columns = [keys.key_blocks.find(name) for name in names]
    with _playing(rig, [(obj, keys.reference_key)]) as scene:
        played = (keys.evaluated_get(evaluate(scene, frame)).key_blocks for frame in frames)
        return np.nan_to_num(np.stack([read_array(blocks, "value", 1)[columns, 0] for blocks in played]))


def probe_correctives(rig: Object, skeleton: Skeleton, keys: Sequence[OwnedKey], bones: Collection[str]) -> ScoredPoses:
    """Turn the bones every way, and note what the rig and the keys do. The actions may never bend them."""
    rng, matrices, values = np.random.default_rng(0), [], []
    with action_kept(rig, use_tweak_mode=False, use_nla=False), _playing(rig, keys) as scene:
        assign_action(rig, None, None)
        depsgraph = evaluate(scene, scene.frame_float)
        for probe in range(PROBES):
            for name in sorted(bones):
                # Most joints turn about one of their own axes, so half of the probes do.
                axis = rng.normal(size=3) if probe % 2 else np.eye(3)[rng.integers(3)]
                angle = rng.uniform(-WIDEST_TURN, WIDEST_TURN)
                rig.pose.bones[name].matrix_basis = Matrix.Rotation(angle, 4, Vector(axis.tolist()))
            depsgraph.update()
            matrices.append(skinning_matrices(rig.evaluated_get(depsgraph), skeleton))
            values.append(values_in(keys, depsgraph))
    valid = np.isfinite(matrices).all((1, 2, 3))
    return ScoredPoses(np.array(matrices, np.float32)[valid], [], np.array(values)[valid])


@contextmanager
def _playing(rig: Object, keys: Sequence[OwnedKey]) -> Iterator[Scene]:
    """Bare objects stand in for the keys' own, whose modifiers would take most of the time."""
    with ExitStack() as stack:
        stand_ins = []
        for mesh in {mesh_of(obj) for obj, _ in keys}:
            stand_ins.append(bpy.data.objects.new("Neural Drape keys", mesh))
            stack.callback(bpy.data.objects.remove, stand_ins[-1])
        yield stack.enter_context(posed_scene(rig, stand_ins))
