"""PBNS as its paper describes it (Bertiche, Madadi and Escalera, 2021): autograd, and a k-d tree for each pose."""

import copy
import time
from collections.abc import Iterator

import bpy
import numpy as np
import torch
from frames import Frame, Shape, scores
from scipy.spatial import cKDTree
from subject import Figures, Subject, peak_memory, shots, start_shot
from torch import Tensor, nn

from neural_drape.addon.check.character import checked_outfit
from neural_drape.addon.scene.character import Character
from neural_drape.addon.scene.read.motion import read_clips, read_pose
from neural_drape.core.data.arrays import Floats
from neural_drape.core.data.outfit import Outfit, Skeleton
from neural_drape.core.data.triangles import adjacent_triangles, edges, vertex_areas
from neural_drape.core.poses.joints import joint_poses, rotation_vectors
from neural_drape.core.poses.sampling import choose_poses
from neural_drape.core.skinning.outfit import SkinnedOutfit
from neural_drape.core.skinning.rig import rig_of

POSES, BATCH, NEURONS, LAYERS = 2550, 16, 32, 4
COLLISION, GAP, PIN = 25.0, 0.004, 10.0
EDGE, BEND, DENSITY, RATE = 15.0, 5e-5, 0.15, 1e-3  # the paper gives no figures for these


class Published(nn.Module):
    def __init__(self, outfit: Outfit) -> None:
        super().__init__()
        bones = len(outfit.skeleton.names)
        skinned = SkinnedOutfit(outfit)
        self.body, self.meshes = skinned.body, skinned.meshes
        self.rig = rig_of(outfit.skeleton, self.body)
        self.firsts = np.cumsum([0] + [len(mesh.positions) for mesh in self.meshes]).tolist()
        rest, triangles, pins = skinned.positions, skinned.triangles, np.concatenate(skinned.pins)
        body_weights = self.body.skin.dense(bones)
        self.rest, self.skin = torch.tensor(rest), torch.tensor(self.body.positions)
        self.weights = torch.tensor(body_weights[cKDTree(self.body.positions).query(rest)[1]])
        self.body_weights, self.pinned = torch.tensor(body_weights), torch.tensor(pins > 0.5)
        self.triangles, self.body_triangles, self.edges, self.hinges = (
            torch.tensor(array, dtype=torch.int64)
            for array in (triangles, self.body.triangles, edges(triangles), adjacent_triangles(triangles))
        )
        self.lengths = _lengths(self.rest[None], self.edges)
        self.loads = torch.tensor(
            np.outer(DENSITY * vertex_areas(rest, triangles), outfit.gravity), dtype=torch.float32
        )
        sizes = [3 * bones] + [NEURONS] * (LAYERS - 1)
        self.network = nn.Sequential(*(part for size in sizes for part in (nn.Linear(size, NEURONS), nn.ReLU())))
        self.shapes = nn.Parameter(torch.zeros(NEURONS, rest.size))

    def angles(self, matrices: Floats) -> Tensor:
        """(poses, 3 * bones) axis-angle vectors of (poses, bones, 4, 4) skinning matrices."""
        return torch.tensor(rotation_vectors(joint_poses(self.rig, matrices).rotations)).flatten(1)

    def forward(self, angles: Tensor, matrices: Tensor) -> tuple[Tensor, Tensor]:
        """(poses, vertices, 3) offsets and posed cloth, m."""
        offsets = (self.network(angles) @ self.shapes).view(len(angles), -1, 3)
        return offsets, _skinned(self.rest + offsets, self.weights, matrices)

    def loss(self, angles: Tensor, matrices: Tensor) -> Tensor:
        offsets, cloth = self(angles, matrices)
        normals = nn.functional.normalize(_area_vectors(cloth, self.triangles), dim=2)
        turns = normals.index_select(1, self.hinges[:, 0]) - normals.index_select(1, self.hinges[:, 1])
        return (
            EDGE * (_lengths(cloth, self.edges) - self.lengths).square().sum()
            + BEND * turns.square().sum()
            + COLLISION * self._collision(cloth, _skinned(self.skin[None], self.body_weights, matrices))
            - (self.loads * cloth).sum()
            + PIN * offsets[:, self.pinned].square().sum()
        ) / len(angles)

    def _collision(self, cloth: Tensor, skin: Tensor) -> Tensor:
        """Each layer against the nearest vertex of the body and of the layers beneath it."""
        beneath, normals, total = skin, _normals(skin, self.body_triangles), cloth.new_zeros(())
        cloth_normals = _normals(cloth.detach(), self.triangles) if len(self.meshes) > 1 else None
        for first, end in zip(self.firsts, self.firsts[1:], strict=False):
            layer = cloth[:, first:end]
            pairs = zip(beneath.detach().numpy(), layer.detach().numpy(), strict=True)
            nearest = np.stack([cKDTree(below).query(above, workers=-1)[1] for below, above in pairs])
            picked = torch.from_numpy(nearest)[:, :, None].expand(-1, -1, 3)
            heights = ((layer - beneath.gather(1, picked)) * normals.gather(1, picked)).sum(2)
            total = total + (heights - GAP).clamp(max=0).square().sum()
            if cloth_normals is not None:
                beneath, normals = torch.cat([beneath, layer], 1), torch.cat([normals, cloth_normals[:, first:end]], 1)
        return total


def _skinned(points: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
    blended = (weights @ matrices[:, :, :3].flatten(2)).unflatten(2, (3, 4))
    return (blended[..., :3] * points[:, :, None]).sum(3) + blended[..., 3]


def _lengths(x: Tensor, pairs: Tensor) -> Tensor:
    return (x.index_select(1, pairs[:, 0]) - x.index_select(1, pairs[:, 1])).norm(dim=2)


def _area_vectors(x: Tensor, triangles: Tensor) -> Tensor:
    a, b, c = (x.index_select(1, corner) for corner in triangles.T)
    return torch.linalg.cross(b - a, c - a)


def _normals(x: Tensor, triangles: Tensor) -> Tensor:
    areas = _area_vectors(x, triangles).repeat_interleave(3, 1)
    return nn.functional.normalize(torch.zeros_like(x).index_add(1, triangles.flatten(), areas), dim=2)


def published(subject: Subject) -> Iterator[Figures]:
    """One run, scored as it stood at each of the times. Its start-up is not counted."""
    character = subject.open()
    outfit = checked_outfit(character)[0]
    torch.manual_seed(0)
    model, rng = Published(outfit), np.random.default_rng(0)
    clips = read_clips(character.rig, outfit.skeleton) if subject.motion else []
    poses = choose_poses(outfit.skeleton, model.body, clips, POSES, rng).training
    angles, matrices = model.angles(poses), torch.from_numpy(poses)
    optimiser = torch.optim.Adam(model.parameters(), RATE)
    states, steps, started = [], 0, time.monotonic()
    for minutes in sorted(subject.minutes):
        while time.monotonic() - started < 60 * minutes:
            rows = rng.integers(POSES, size=BATCH)
            optimiser.zero_grad()
            model.loss(angles[rows], matrices[rows]).backward()
            optimiser.step()
            steps += 1
        states.append((time.monotonic() - started, steps, copy.deepcopy(model.state_dict())))
    memory = {"engine_gb": peak_memory()["blender_gb"]}

    unseen = _scored_poses(character, outfit.skeleton, subject)
    shapes = [Shape(part.positions, part.triangles) for part in outfit.garments]
    skin = Shape(outfit.body.positions, outfit.body.triangles)
    for seconds, steps, state in states:
        model.load_state_dict(state)
        cloth = model(model.angles(unseen), torch.from_numpy(unseen))[1].detach().numpy()
        frames = []
        for pose, points in zip(unseen, cloth, strict=True):
            parts = zip(model.meshes, np.split(points, model.firsts[1:-1]), strict=True)
            body = outfit.body.skin.pose(outfit.body.positions, pose)
            frames.append(Frame(body, [mesh.to_artist @ part for mesh, part in parts]))
        speed = {"seconds": seconds, "poses_per_second": BATCH * steps / seconds}
        yield {"method": "PBNS as published"} | speed | scores(skin, shapes, frames) | memory


def _scored_poses(character: Character, skeleton: Skeleton, subject: Subject) -> Floats:
    poses, played = [], shots(character, subject.motion)
    for action, frames in played:
        for frame in sorted(start_shot(character, action, frames, len(played))):
            bpy.context.scene.frame_set(frame)
            poses.append(read_pose(character.rig, skeleton, bpy.context.evaluated_depsgraph_get()))
    return np.concatenate(poses)
