"""The narrow phase in plain torch. Shapes never depend on the data, so a GPU never waits for the host.

It answers the same probes as the kernels, but every point walks a fixed number of steps from its patch's seed.
"""

import numpy as np
import torch
from torch import Tensor

from ..data.arrays import Floats
from .constants import ALIKE_DEPTH, FACING, PLY_OVERHANG, SEED_DEPTH, SIDEWAYS_SHARE, SIDEWAYS_SLACK
from .reference import TINY, Contacts
from .system import ClothSystem

STEPS = 12
FAR = 1e9
POSES_AT_ONCE = 8  # bounds the memory


def on_device(array: Floats, device: torch.device) -> Tensor:
    kind = {"f": torch.float32, "b": torch.bool}.get(array.dtype.kind, torch.int64)
    return torch.tensor(array, dtype=kind).to(device)


class TorchSearch:
    def __init__(self, system: ClothSystem, device: torch.device) -> None:
        patches, probes = system.patches, system.probes
        sizes = np.diff(patches.starts)
        labels = np.zeros(len(patches.members), int)
        labels[patches.members] = np.repeat(np.arange(len(sizes)), sizes)
        allowed = np.zeros((len(probes.patches), len(sizes)), bool)
        allowed[np.repeat(np.arange(len(allowed)), np.diff(probes.starts)), probes.candidates] = True
        points = np.concatenate([patches.members[patches.starts[p] : patches.starts[p + 1]] for p in probes.patches])
        asking = np.repeat(np.arange(len(allowed)), sizes[probes.patches])

        self._triangles, self._neighbours, self._sides, self._labels, self._centres, self._seeds = (
            on_device(array, device)
            for array in (system.triangles, system.neighbours, system.sides, labels, patches.centres, patches.triangles)
        )
        self._allowed, self._points, self._asking = (on_device(array, device) for array in (allowed, points, asking))
        self._samples = on_device(system.samples, device)
        self._sample_rows = slice(len(system.rest), system.first_body_point)
        self._probes = {name: on_device(array, device) for name, array in probes._asdict().items()}
        self._stiffnesses = on_device(system.areas[points] * probes.stiffnesses[asking], device)
        *columns, self._ply_depth = system.plies
        self._plies = [on_device(column, device) for column in columns]

    @torch.no_grad()
    def __call__(self, x: Tensor) -> Contacts:
        """For (points, 3, poses) positions, m."""
        starts = range(0, x.shape[2], POSES_AT_ONCE)
        parts = [self._search(x[:, :, s : s + POSES_AT_ONCE].permute(2, 0, 1).contiguous(), s) for s in starts]
        return Contacts(*map(torch.cat, zip(*parts, self._between_plies(x.permute(2, 0, 1)), strict=True)))

    def _between_plies(self, x: Tensor) -> Contacts:
        """Here x is (poses, points, 3)."""
        points, triangles, sides, gaps, stiffnesses = self._plies
        touched = self._triangles[triangles]
        spokes = x[:, touched] - x[:, points, None]
        opposite = torch.linalg.cross(spokes.roll(-1, 2), spokes.roll(1, 2))
        area = opposite.sum(2, keepdim=True)
        shares, normal = _dot(opposite, area) / (_dot(area, area) + TINY), _unit(area[:, :, 0]) * sides[:, None]
        distance = -_dot(normal, spokes[:, :, 0])
        touching = (distance < gaps) & (distance > -self._ply_depth) & (shares.amin(2) > -PLY_OVERHANG)
        return Contacts(
            torch.arange(len(x), device=x.device).repeat_interleave(len(points)),
            points.repeat(len(x)),
            touched.repeat(len(x), 1),
            shares.flatten(0, 1),
            normal.flatten(0, 1),
            (stiffnesses * touching).flatten(),
            gaps.repeat(len(x)),
            torch.zeros_like(touching).flatten(),
        )

    def _search(self, x: Tensor, first_pose: int) -> Contacts:
        """Here x is (poses, points, 3)."""
        corners = x[:, self._triangles]
        areas = torch.linalg.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
        areas *= self._sides[:, None]
        normals = torch.zeros_like(x).index_add(1, self._triangles.flatten(), areas.repeat_interleave(3, 1))
        normals[:, self._sample_rows] = normals[:, self._samples].mean(2)
        seeds, facing = (values[:, self._asking] for values in self._seed(x, normals))
        poses = torch.arange(len(x), device=x.device)[:, None].expand_as(seeds)
        points, directions = x[:, self._points], _unit(areas)

        current = previous = found = seeds.clamp(min=0)
        best, shares = torch.where(seeds >= 0, FAR, -1.0), torch.zeros_like(points)
        for _ in range(STEPS):
            closest, squared, order = _project(points, corners[poses, current])
            better = (squared <= best * 1.0001) & (_dot(directions[poses, current], facing) > -FACING)
            best, found = torch.where(better, squared, best), torch.where(better, current, found)
            shares = torch.where(better[..., None], closest, shares)
            # At a shared vertex the likeliest edge may lead straight back; the next goes on round it.
            onward, instead = (self._neighbours[current, order[..., rank]] for rank in (0, 1))
            onward = torch.where(onward == previous, instead, onward)
            previous, current = current, torch.where(better & (onward >= 0), onward, current)

        probe = {name: self._probes[name][self._asking] for name in ("sides", "facings", "gaps", "depths", "on_body")}
        touched = self._triangles[found]
        normal = _unit((normals[poses[..., None], touched] * shares[..., None]).sum(2)) * probe["sides"][:, None]
        distance = _dot(normal, points - (corners[poses, found] * shares[..., None]).sum(2))
        under = best - distance**2 < (distance * SIDEWAYS_SHARE) ** 2 + SIDEWAYS_SLACK**2
        touching = (seeds >= 0) & (best < probe["depths"] ** 2) & under & (distance < probe["gaps"])
        alike = _dot(normal, _unit(normals[:, self._points])) * probe["sides"] * probe["facings"]
        touching &= probe["on_body"] | ((alike**3 * ALIKE_DEPTH > -distance) & (alike > 0))
        return Contacts(
            (poses + first_pose).flatten(),
            self._points.repeat(len(x)),
            touched.flatten(0, 1),
            shares.flatten(0, 1),
            normal.flatten(0, 1),
            (self._stiffnesses * touching).flatten(),
            probe["gaps"].repeat(len(x)),
            probe["on_body"].repeat(len(x)),
        )

    def _seed(self, x: Tensor, normals: Tensor) -> tuple[Tensor, Tensor]:
        """For each pose and probe: the triangle to start from or -1, and the normal that it looks for."""
        centres, own = x[:, self._centres], self._probes["patches"]
        directions = _unit(torch.zeros_like(centres).index_add(1, self._labels, normals))
        facing = directions[:, own] * self._probes["facings"][:, None]
        sunk = (_dot(directions, centres)[:, None] - centres[:, own] @ directions.mT) * self._probes["sides"][:, None]
        usable = self._allowed & (facing @ directions.mT > 0) & (sunk < SEED_DEPTH * self._probes["depths"][:, None])
        distance, nearest = torch.where(usable, torch.cdist(centres[:, own], centres), FAR).min(2)
        return torch.where(distance < self._probes["reaches"], self._seeds[nearest], -1), facing


def _dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).sum(-1)


def _unit(vectors: Tensor) -> Tensor:
    return vectors * torch.rsqrt(_dot(vectors, vectors) + TINY)[..., None]


def _project(points: Tensor, corners: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Of (..., 3) points on (..., 3, 3) triangles: barycentric shares, squared distance, edges to cross."""
    spokes, sides = corners - points[..., None, :], corners.roll(-1, -2) - corners
    normal = torch.linalg.cross(sides[..., 0, :], sides[..., 1, :])[..., None, :]
    inward = _dot(torch.linalg.cross(spokes, sides), normal) / (_dot(normal, normal) + TINY)
    order = inward.argsort(-1)
    along = (-_dot(spokes, sides) / (_dot(sides, sides) + TINY)).clamp(0, 1)
    edge = order[..., :1] == torch.arange(3, device=points.device)
    on_edge = edge * (1 - along) + (edge * along).roll(1, -1)
    shares = torch.where(inward.amin(-1, keepdim=True) > 0, inward.roll(-1, -1), on_edge)
    miss = (spokes * shares[..., None]).sum(-2)
    return shares, _dot(miss, miss), order
