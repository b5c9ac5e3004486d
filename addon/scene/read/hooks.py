"""Read what a Hook modifier holds, and where."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats
from ...common.evaluation import in_metres
from ...common.mesh_arrays import basis_of, group_weights, mesh_of
from ..records.cloth_faces import cloth_of
from ..records.hooks import hook_id

# Blender's, of 1 - distance / radius.
_FALLOFFS: dict[str, Callable[[Floats], Floats]] = {
    "SMOOTH": lambda near: near * near * (3 - 2 * near),
    "SPHERE": lambda near: np.sqrt(near * (2 - near)),
    "ROOT": np.sqrt,
    "INVERSE_SQUARE": lambda near: near * (2 - near),
    "SHARP": np.square,
    "LINEAR": lambda near: near,
    "CONSTANT": np.sign,
}


class HookReader:
    def __init__(self, garment: Object, modifier: Any, probe: Object) -> None:
        self.name, self.uid, self.target = modifier.name, hook_id(modifier), modifier.object
        self._garment, self._probe, self._bone = garment.name, probe, modifier.subtarget
        cloth, weights = cloth_of(garment), _weights(garment, modifier)
        self.weights = weights[cloth.vertices]  # (cloth vertices,)
        self.rest = basis_of(mesh_of(garment))[cloth.vertices]  # (cloth vertices, 3), local
        self._holds_others = bool(weights[~cloth.mask].any())

    def why_left_out(self) -> str:
        """A note on a hook that a bake cannot follow. Empty if it can."""
        if self.target is None:
            cause = "it has no target. Choose its Object, or delete it."
        elif not self.weights.any():
            cause = "it holds no cloth. Assign vertices or a vertex group to it."
        elif self._holds_others:
            cause = "it also holds vertices that are not cloth. Give the cloth a hook of its own."
        else:
            return ""
        return f'The hook "{self.name}" of "{self._garment}" was left out, since {cause}'

    def read(self, depsgraph: Depsgraph) -> tuple[Floats, float]:
        """The (4, 4) matrix from the garment's local rest positions to world metres, and the strength."""
        modifier: Any = self._probe.evaluated_get(depsgraph).modifiers[self.name]
        target = self.target.evaluated_get(depsgraph)
        bone = target.pose.bones.get(self._bone) if target.pose else None
        holder = target.matrix_world @ bone.matrix if bone else target.matrix_world
        return in_metres(holder @ modifier.matrix_inverse), modifier.strength


def _weights(garment: Object, modifier: Any) -> Floats:
    """(vertices,) as Blender has them: its vertices, or else all, times its group and its falloff."""
    positions, indices = basis_of(mesh_of(garment)), list(modifier.vertex_indices)
    group = group_weights(garment, [modifier.vertex_group]).get(modifier.vertex_group)
    weights: Floats = np.isin(np.arange(len(positions)), indices) | (not indices and group is not None)
    if group is not None:
        weights = weights * (1 - group if modifier.invert_vertex_group else group)
    if modifier.falloff_type != "NONE" and modifier.falloff_radius:
        weights = weights * _falloff(modifier, positions)
    return np.clip(weights, 0, 1).astype(np.float32)


def _falloff(modifier: Any, positions: Floats) -> Floats:
    offsets = positions - np.array(modifier.center)
    if modifier.use_falloff_uniform:
        offsets = offsets @ np.array(modifier.matrix_inverse)[:3, :3].T
    near = np.maximum(1 - np.linalg.norm(offsets, axis=1) / modifier.falloff_radius, 0)
    if modifier.falloff_type != "CURVE":
        return _FALLOFFS[modifier.falloff_type](near)
    mapping = modifier.falloff_curve
    mapping.initialize()
    return np.array([mapping.evaluate(mapping.curves[0], one) if one else 0.0 for one in near.tolist()])
