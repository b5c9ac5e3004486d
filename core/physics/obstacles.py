"""Contact and friction with the floor and with colliders, as a plane for each vertex and frame near one."""

import igl
import numpy as np
import torch
from torch import Tensor

from ..data.arrays import Floats, Ints
from ..data.bake import Collider
from ..data.triangles import area_vectors, boundary_edges, unit
from ..geometry.mesh import closest_points
from .constants import CREEP, FRICTION, FULL_DEPTH
from .contact_candidates import BODY_GAP
from .system import ClothSystem

# Metres on an adult.
REACH = 0.02
BEHIND_SHEET = 0.05  # cloth further than this behind an open collider is not in it

Planes = tuple[Floats, ...]  # columns: vertex, frame, normal, height along it, and the obstacle's move in that frame


class Obstacles:
    def __init__(self, system: ClothSystem, colliders: list[Collider], floor: float | None, stiffness: float) -> None:
        """Colliders hold the frames being polished, or one. Floor is a height, m; stiffness is N/m³."""
        self._colliders, self._floor, self._scale = colliders, floor, system.scale
        self._stiffnesses = system.areas[: len(system.rest)] * stiffness
        self._closed = [len(boundary_edges(collider.triangles)) == 0 for collider in colliders]
        self.are_near = False  # whether the last search found any plane

    def search(self, x: Floats) -> None:
        """Find the planes near (vertices, 3, frames) cloth, m."""
        found: list[Planes] = []
        if self._floor is not None:
            vertices, frames = np.nonzero(x[:, 2] < self._floor + REACH * self._scale)
            up = np.tile([0.0, 0, 1], (len(frames), 1))
            found.append((vertices, frames, up, np.full(len(frames), self._floor), 0 * up))
        for collider, closed in zip(self._colliders, self._closed, strict=True):
            for frame in range(len(collider.positions)):
                frames = np.arange(x.shape[2]) if len(collider.positions) == 1 else np.array([frame])
                found += self._near(collider, closed, frame, x, frames)
        self._planes = [np.concatenate(column) for column in zip(*found, strict=True)]
        self.are_near = any(len(planes[0]) for planes in found)

    def _near(self, collider: Collider, closed: bool, frame: int, x: Floats, frames: Ints) -> list[Planes]:
        surface, triangles = collider.positions[frame].astype(np.float64), collider.triangles.astype(np.int64)
        reach = max(REACH, BEHIND_SHEET) * self._scale
        cloth = x[:, :, frames]
        boxed = ((cloth > surface.min(0)[:, None] - reach) & (cloth < surface.max(0)[:, None] + reach)).all(1)
        vertices, columns = np.nonzero(boxed)
        if len(vertices) < 2:
            return []
        points = cloth[vertices, :, columns].astype(np.float64)
        nearest = closest_points(points, surface, triangles)
        away = unit(points - nearest.positions)
        if closed:
            inside = np.abs(igl.fast_winding_number(surface, triangles, points)) > 0.5
            kept = inside | (nearest.distances < REACH * self._scale)
        else:
            inside = (away * unit(area_vectors(surface, triangles))[nearest.faces]).sum(1) < -0.7
            kept = nearest.distances < np.where(inside, BEHIND_SHEET, REACH) * self._scale
        normals = np.where(inside[:, None], -away, away)
        moves = nearest.interpolation @ (surface - collider.positions[max(frame - 1, 0)])
        columns_of = (vertices, frames[columns], normals, (normals * nearest.positions).sum(1), moves)
        return [tuple(column[kept] for column in columns_of)]

    def gradient(self, x: Tensor) -> Tensor:
        """(vertices, 3, frames), N, at positions of that shape. Friction sees the frame before as fixed."""
        vertices, frames, normals, heights, moves = self._planes
        points = x.numpy()[vertices, :, frames]
        depths = BODY_GAP * self._scale + heights - (points * normals).sum(1)
        pressures = (self._stiffnesses[vertices] * np.clip(depths, 0, FULL_DEPTH))[:, None]
        slips = (points - x.numpy()[vertices, :, np.maximum(frames - 1, 0)] - moves) * (frames > 0)[:, None]
        slips -= normals * (slips * normals).sum(1, keepdims=True)
        forces = pressures * (FRICTION * slips / np.sqrt((slips**2).sum(1, keepdims=True) + CREEP**2) - normals)
        gradient = torch.zeros_like(x)
        np.add.at(gradient.numpy().transpose(0, 2, 1), (vertices, frames), forces.astype(np.float32))
        return gradient
