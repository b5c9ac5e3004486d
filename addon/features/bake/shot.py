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
        skin = _PosedSkin(outfit.body, clip.matrices)
        for frame in frames:
            depsgraph = evaluate(scene, frame)
            skin.add(np.concatenate([track.read(depsgraph, frame) for track in bodies]))
            for track in obstacles:
                track.add(depsgraph, frame)
    shot = Shot(clip, skin.positions, [track.as_collider() for track in obstacles], floor_is_automatic=floor == "auto")
    if floor is not None:
        shot.floor = float(skin.lowest if isinstance(floor, str) else floor - origin[2])
    return shot


class _PosedSkin:
    """The body frame by frame. Its positions are kept only if plain LBS does not give them."""

    def __init__(self, body: Body, matrices: Floats) -> None:
        self._body, self._matrices, self._count = body, matrices, 0
        self.positions: Floats | None = None  # (frames, vertices, 3), m
        self.lowest = np.inf  # m

    def add(self, positions: Floats) -> None:
        """The next frame's (vertices, 3), m."""
        if len(positions) != len(self._body.positions):
            raise DrapeError(
                f'Body "{self._body.name}" has another number of vertices when posed than at rest. '
                "Turn off the modifier that does this while you bake."
            )
        if (
            self.positions is None
            and np.abs(self._skinned(slice(self._count, self._count + 1)) - positions).max() > _SAME
        ):
            self.positions = self._skinned(_ALL)
        if self.positions is not None:
            self.positions[self._count] = positions
        self.lowest, self._count = min(self.lowest, positions[:, 2].min()), self._count + 1

    def _skinned(self, frames: slice) -> Floats:
        positions = np.repeat(self._body.positions[None], len(self._matrices[frames]), 0)
        self._body.skin.pose_each(positions, self._matrices[frames])
        return positions


class _Track:
    """Some vertices of a mesh, by default all, in each frame, m."""

    def __init__(self, obj: Object, origin: Floats, depsgraph: Depsgraph, vertices: Ints | slice = _ALL) -> None:
        self.obj, self._origin, self._vertices = obj, origin, vertices
        evaluated = obj.evaluated_get(depsgraph)
        self._count = len(mesh_of(evaluated).vertices)
        self._triangles = outward(triangles_of(mesh_of(evaluated)), in_metres(evaluated.matrix_world))
        self.positions: list[Floats] = []

    def read(self, depsgraph: Depsgraph, frame: int) -> Floats:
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
        return positions

    def add(self, depsgraph: Depsgraph, frame: int) -> None:
        positions = self.read(depsgraph, frame)
        # Frames in which nothing moves share one array, which matters for large scenery.
        still = self.positions and np.array_equal(positions, self.positions[-1])
        self.positions.append(self.positions[-1] if still else positions)

    def as_collider(self) -> Collider:
        if not len(self._triangles):
            raise DrapeError(f'Collider "{self.obj.name}" has no faces. Give it some, or leave it out.')
        still = all(positions is self.positions[0] for positions in self.positions)
        return Collider(self.obj.name, np.stack(self.positions[:1] if still else self.positions), self._triangles)
