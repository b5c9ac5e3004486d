"""Read a shot as Blender evaluates it. The garments are left out, so their drivers cost nothing."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.bake import Collider, Shot
from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Outfit
from ...common.evaluation import armature_of, evaluate, in_metres, overridden, scratch_scene
from ...common.mesh_arrays import mesh_of, read_array, transformed, triangles_of
from ...scene.character import Character
from ...scene.read.body import body_meshes, hidden_skin_shown, outward
from ...scene.read.motion import read_frames
from ...scene.records.cloth_faces import skin_triangles

Floor = float | Literal["auto"] | None
_SAME = 1e-4  # m; a body this close to its skinned rest shape need not be sent


def read_shot(character: Character, outfit: Outfit, frames: range, colliders: Sequence[Object], floor: Floor) -> Shot:
    clip = read_frames(character.rig, outfit.skeleton, frames[0], frames[-1])
    meshes, origin = body_meshes(character), outfit.skeleton.origin
    bodies = [_Track(obj, origin, partial(skin_triangles, is_garment=obj in character.garments)) for obj in meshes]
    obstacles = [_Track(obj, origin) for obj in colliders]
    with (
        overridden(armature_of(character.rig), "pose_position", "POSE"),
        scratch_scene([*meshes, *colliders]) as scene,
        hidden_skin_shown(meshes, evaluate(scene, frames[0])),
    ):
        for frame in frames:
            depsgraph = evaluate(scene, frame)
            for track in (*bodies, *obstacles):
                track.add(depsgraph, frame)
    skin = np.concatenate([track.positions for track in bodies], axis=1)
    if floor is not None:
        floor = float(skin[:, :, 2].min() if isinstance(floor, str) else floor - origin[2])
    body_positions = None if _is_skinned(outfit.body, clip.matrices, skin) else skin
    return Shot(clip, body_positions, [track.as_collider() for track in obstacles], floor)


class _Track:
    """One mesh over time, in world metres. `chosen` gives the (triangles,) that count."""

    def __init__(self, obj: Object, origin: Floats, chosen: Callable[[Object], Bools] | None = None) -> None:
        self.obj, self._origin, self._chosen = obj, origin, chosen
        self.positions: list[Floats] = []

    def add(self, depsgraph: Depsgraph, frame: int) -> None:
        evaluated = self.obj.evaluated_get(depsgraph)
        mesh, matrix = mesh_of(evaluated), in_metres(evaluated.matrix_world, self._origin)
        if not self.positions:
            self._count, self._triangles = len(mesh.vertices), outward(triangles_of(mesh), matrix)
            self._kept: Ints | slice = slice(None)
            if self._chosen and not (chosen := self._chosen(evaluated)).all():
                self._kept = np.unique(self._triangles[chosen])
        elif len(mesh.vertices) != self._count:
            raise DrapeError(
                f'"{self.obj.name}" changes its number of vertices at frame {frame}. '
                "Turn off the modifier that does this while you bake."
            )
        positions = transformed(matrix, read_array(mesh.vertices, "co", 3)[self._kept])
        if not np.isfinite(positions).all():
            raise DrapeError(f'"{self.obj.name}" has no valid position at frame {frame}. Check its animation.')
        # A large set that stands still is held once.
        still = self.positions and np.array_equal(positions, self.positions[-1])
        self.positions.append(self.positions[-1] if still else positions)

    def as_collider(self) -> Collider:
        if not len(self._triangles):
            raise DrapeError(f'Collider "{self.obj.name}" has no faces. Give it some, or leave it out.')
        still = all(positions is self.positions[0] for positions in self.positions)
        return Collider(self.obj.name, np.stack(self.positions[:1] if still else self.positions), self._triangles)


def _is_skinned(body: Body, matrices: Floats, positions: Floats) -> bool:
    """Whether (frames, bones, 4, 4) matrices alone take the body to its (frames, vertices, 3) positions."""
    if positions.shape[1] != len(body.positions):
        raise DrapeError(
            f'Body "{body.name}" has another number of vertices when posed than at rest. '
            "Turn off the modifier that does this while you bake."
        )
    weights = body.skin.dense(matrices.shape[1])
    rest = np.c_[body.positions, np.ones(len(weights), np.float32)]
    for pose, actual in zip(matrices, positions, strict=True):
        blended = (weights @ pose[:, :3].reshape(-1, 12)).reshape(-1, 3, 4)
        if np.abs(np.einsum("vij,vj->vi", blended, rest) - actual).max() > _SAME:
            return False
    return True
