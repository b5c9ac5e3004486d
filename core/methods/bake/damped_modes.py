"""Play the swing that version 1 stored: a few modes that the static drape's acceleration drives.

Each is pulled back by a stiffness that depends on the pose and on the size of the swing. Nothing trains them any more.
"""

from typing import cast

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Floats
from ...data.dynamics import GarmentDynamics
from ...data.outfit import Clip
from ...data.recurrent import SETTLING_SECONDS
from ...models.modal import limited, project
from ...models.posed_drapes import PosedDrapes
from ...models.stored_shapes import on_mesh
from ...physics.fused_backend import FusedBackend
from ...physics.tensors import constant, near_origin

DRAG = 2.5  # 1/s
TYPICAL_SWING = 0.03  # m on an adult, root mean square
CHUNK = 32  # frames at a time


def play_modes(
    drapes: PosedDrapes, stored: list[GarmentDynamics], clip: Clip, codes: list[Tensor], loop: bool
) -> list[tuple[Tensor, Tensor]]:
    """Each garment's (vertices, 3, modes) and their (modes, frames) amplitudes, m, given the drapes' codes."""
    system, played = drapes.setup.system, []
    shares = [constant(system.elements.masses[rows] / system.elements.masses[rows].sum()) for rows in system.rows]
    shapes = (constant(on_mesh(own.modes, mesh)) for own, mesh in zip(stored, drapes.setup.meshes, strict=True))
    modes = list(map(_orthonormal, shapes, shares))
    for own, basis, force, code in zip(stored, modes, _forces(drapes, modes, shares, clip, codes), codes, strict=True):
        logs = constant(cast(Floats, own.stiffness))
        stiffness = (logs[:, :-2] @ code[:-1] + logs[:, -2:-1]).clamp(0, 12).exp()
        hardening = logs[:, -1].exp() / (TYPICAL_SWING * system.scale) ** 2
        played.append((basis, _amplitudes(force, stiffness, hardening, clip.fps, loop and len(clip.matrices) > 2)))
    return played


def _orthonormal(shapes: Tensor, shares: Tensor) -> Tensor:
    """By the (vertices,) shares of the mass."""
    identity = torch.eye(shapes.shape[2])
    lower = torch.linalg.cholesky_ex(project(shapes, shares, shapes) + 1e-6 * identity)[0]
    return shapes @ torch.linalg.solve_triangular(lower, identity, upper=False).T


def _forces(
    drapes: PosedDrapes, modes: list[Tensor], shares: list[Tensor], clip: Clip, codes: list[Tensor]
) -> list[Tensor]:
    """Each garment's (modes, frames), m/s²."""
    system, frames = drapes.setup.system, len(clip.matrices)
    backend, forces = FusedBackend(system), [torch.zeros(own.shape[2], frames) for own in modes]
    for first in range(0, frames - 2, CHUNK - 2):
        chunk = np.minimum(np.arange(first, first + CHUNK), frames - 1)
        skin = drapes.weights, torch.from_numpy(near_origin(clip.matrices[chunk]))
        x = backend.pose(drapes.offsets([code[:, chunk] for code in codes]), *skin)
        accelerations = backend.pull_back((x - 2 * x.roll(1, 2) + x.roll(2, 2)) * clip.fps**2, *skin)
        for rows, own, share, force in zip(system.rows, modes, shares, forces, strict=True):
            pulls = -project(own, share, limited(accelerations[rows], share))
            force[:, first + 2 : first + CHUNK] = pulls[:, 2 : frames - first]
    return forces


def _amplitudes(force: Tensor, stiffness: Tensor, hardening: Tensor, fps: float, loop: bool) -> Tensor:
    """Force and stiffness are (modes, frames), per unit of mass. Hardening is (modes,), 1/m²."""
    frames, step = force.shape[1], 1 / fps
    for frame in (0, 1) if loop else ():  # the seam may hide a jump back to the start, so it is interpolated
        force[:, frame] = force[:, -1].lerp(force[:, 2], (frame + 1) / 3)
    states = [torch.zeros(len(force))] * 2
    for frame in list(range(frames)) * (1 + loop * int(np.ceil(SETTLING_SECONDS * fps / frames))):
        now, before = states[-1], states[-2]
        hardened = stiffness[:, frame] * (1 + hardening * (2 * now - before).square().sum())
        onward = 2 * now - before + DRAG * step * now + step**2 * force[:, frame]
        states.append(onward / (1 + DRAG * step + step**2 * hardened))  # backward Euler
    return torch.stack(states[-frames:], 1)
