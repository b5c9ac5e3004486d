"""An outfit's static drapes with swing on top, run over frames."""

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.outfit import Clip
from ..physics.backend import Backend
from .frozen_drape import FrozenDrape
from .outfit import joined
from .swing import SwingModel, limited

CHUNK = 32  # frames at a time
SETTLING_SECONDS = 6.0  # a loop is run for this long before the lap that is kept


class MovingOutfit(nn.Module):
    weights: Tensor

    def __init__(self, drapes: list[FrozenDrape], swings: list[SwingModel], backend: Backend) -> None:
        super().__init__()
        self.drapes, self.swings, self.backend = drapes, swings, backend
        self._owned = nn.ModuleList(swings)
        self.register_buffer("weights", torch.from_numpy(backend.system.skin.weights), persistent=False)
        self.rows = backend.system.rows

    def still(self, codes: list[Tensor]) -> Tensor:
        """The static (vertices, 3, poses) offsets, m, from each drape's codes."""
        return joined([drape.offsets(code) for drape, code in zip(self.drapes, codes, strict=True)])

    def felt(self, accelerations: Tensor, matrices: Tensor) -> list[Tensor]:
        """Posed (vertices, 3, poses) accelerations, m/s², as each garment feels them before skinning."""
        turned = self.backend.pull_back(accelerations, self.weights, matrices)
        return [limited(turned[rows], swing.shares) for rows, swing in zip(self.rows, self.swings, strict=True)]

    @torch.no_grad()
    def play(self, clip: Clip, motion: float, loop: bool) -> tuple[Tensor, Tensor]:
        """(vertices, 3, frames) offsets, m, and the acceleration that they answer to, m/s², both before skinning."""
        frames, device = len(clip.matrices), self.weights.device
        codes = [drape.codes(clip.matrices) for drape in self.drapes]
        offsets = self.still(codes)
        accelerations = torch.zeros_like(offsets)
        if frames < 3 or motion == 0:
            return offsets, accelerations
        for first in range(0, frames - 2, CHUNK - 2):
            rows = np.minimum(np.arange(first, first + CHUNK), frames - 1)
            matrices = torch.from_numpy(near_origin(clip.matrices[rows])).to(device)
            x = self.backend.pose(offsets[:, :, rows], self.weights, matrices)
            felt = joined(self.felt((x - 2 * x.roll(1, 2) + x.roll(2, 2)) * clip.fps**2, matrices))
            accelerations[:, :, first + 2 : first + CHUNK] = felt[:, :, 2 : frames - first]
        if loop:  # the seam may hide a jump back to the start, so its acceleration is interpolated
            for frame in (0, 1):
                accelerations[:, :, frame] = accelerations[:, :, -1].lerp(accelerations[:, :, 2], (frame + 1) / 3)

        step = torch.tensor([1 / clip.fps], device=device)
        laps = 1 + int(loop) * int(np.ceil(SETTLING_SECONDS * clip.fps / frames))
        for rows_of, swing, code in zip(self.rows, self.swings, codes, strict=True):
            modes = swing.modes()
            shoves = swing.project(modes, accelerations[rows_of])
            states = [torch.zeros_like(shoves[:, :1])] * 2
            for frame in list(range(frames)) * laps:
                states.append(swing(states[-1], states[-2], shoves[:, frame, None], code[:, frame, None], step))
            amplitudes = torch.cat(states[-frames - 2 :], 1)
            offsets[rows_of] += modes @ (motion * amplitudes[:, 2:])
            accelerations[rows_of] += modes @ (amplitudes.diff(2) * clip.fps**2)
        return offsets, accelerations.mul_(motion)


def near_origin(matrices: Floats) -> Floats:
    """(frames, bones, 4, 4) moved as one, since float32 has no second differences left far from the origin."""
    moved = matrices.astype(np.float64)
    moved[:, :, :3, 3] -= moved[:, :, :3, 3].mean((0, 1))
    return moved.astype(np.float32)
