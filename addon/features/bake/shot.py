"""Read a shot as Blender evaluates it. The garments are left out, so their drivers cost nothing."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.bake import Collider, Shot
from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Outfit
from ...common.evaluation import evaluate, in_metres, posed_scene
from ...common.mesh_arrays import mesh_of, positions_of, transformed, triangles_of
from ...scene.character import Character
from ...scene.read.body import body_meshes, hidden_skin_shown, outward, skin_of
from ...scene.read.motion import read_frames

Floor = float | Literal["auto"] | None
_ALL = slice(None)
_SAME = 1e-4  # m; for a body this close to plain LBS, the engine needs no positions


def read_shot(character: Character, outfit: Outfit, frames: range, colliders: Sequence[Object], floor: Floor) -> Shot:
    clip = read_frames(character.rig, outfit.skeleton, frames[0], frames[-1])
    meshes, origin = body_meshes(character), outfit.skeleton.origin
    with (
        posed_scene(character.rig, [*meshes, *colliders]) as scene,
        hidden_skin_shown(meshes, depsgraph := evaluate(scene, frames[0])),
    ):
        bodies = [_Track(obj, origin, depsgraph, skin_of(obj, character.garments, depsgraph)[0]) for obj in meshes]
        obstacles = [_Track(obj, origin, depsgraph) for obj in colliders]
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
    """Some vertices of a mesh, by default all, in each frame, m."""

    def __init__(self, obj: Object, origin: Floats, depsgraph: Depsgraph, vertices: Ints | slice = _ALL) -> None:
        self.obj, self._origin, self._vertices = obj, origin, vertices
        evaluated = obj.evaluated_get(depsgraph)
        self._count = len(mesh_of(evaluated).vertices)
        self._triangles = outward(triangles_of(mesh_of(evaluated)), in_metres(evaluated.matrix_world))
        self.positions: list[Floats] = []

    def add(self, depsgraph: Depsgraph, frame: int) -> None:
        evaluated = self.obj.evaluated_get(depsgraph)
        local = positions_of(mesh_of(evaluated))
        if len(local) != self._count:
            raise DrapeError(
                f'"{self.obj.name}" changes its number of vertices at frame {frame}. '
                "Turn off the modifier that does this while you bake."
            )
        positions = transformed(in_metres(evaluated.matrix_world, self._origin), local[self._vertices])
        if not np.isfinite(positions).all():
            raise DrapeError(f'"{self.obj.name}" has no valid position at frame {frame}. Check its animation.')
        # Frames in which nothing moves share one array, which matters for large scenery.
        still = self.positions and np.array_equal(positions, self.positions[-1])
        self.positions.append(self.positions[-1] if still else positions)

    def as_collider(self) -> Collider:
        if not len(self._triangles):
            raise DrapeError(f'Collider "{self.obj.name}" has no faces. Give it some, or leave it out.')
        still = all(positions is self.positions[0] for positions in self.positions)
        return Collider(self.obj.name, np.stack(self.positions[:1] if still else self.positions), self._triangles)


def _is_skinned(body: Body, matrices: Floats, positions: Floats) -> bool:
    """Whether LBS with (frames, bones, 4, 4) matrices takes the body to its (frames, vertices, 3) positions."""
    if positions.shape[1] != len(body.positions):
        raise DrapeError(
            f'Body "{body.name}" has another number of vertices when posed than at rest. '
            "Turn off the modifier that does this while you bake."
        )
    for pose, actual in zip(matrices, positions, strict=True):
        skinned = body.positions[None].copy()
        body.skin.pose_each(skinned, pose[None])
        if np.abs(skinned - actual).max() > _SAME:
            return False
    return True
