"""The recurrent model that adds motion to a static drape.

Its state is how far the garment is along each of a few learnt modes, now and a frame ago. The static drape's
acceleration drives the modes, and each is pulled back by a learnt stiffness that depends on the pose and on the size
of the swing. The update is a backward-Euler step, so whatever is learnt, it is stable at any frame rate, and a still
body gives the static drape.
"""

import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.dynamics import GarmentDynamics
from ..geometry.cloth import ClothMesh
from .frozen_drape import on_artist, on_mesh
from .psd_basis import Basis, Levels

DRAG = 2.5  # 1/s, of air and of the cloth rubbing on itself and the body
USUAL_SWING = 0.03  # m on an adult, root mean square
HARDEST_SHOVE = 40.0  # m/s², root mean square; more is a cut or a glitch, which must not fling the cloth


def advance(
    now: Tensor, before: Tensor, shove: Tensor, stiffness: Tensor, step: Tensor, drag: Tensor | float = DRAG
) -> Tensor:
    """The next amplitudes, m, of oscillators of unit mass. Shove is m/s², stiffness 1/s², step s and drag 1/s."""
    return (2 * now - before + drag * step * now + step**2 * shove) / (1 + drag * step + step**2 * stiffness)


def limited(accelerations: Tensor, shares: Tensor) -> Tensor:
    """(vertices, 3, poses), m/s², scaled down to HARDEST_SHOVE. Shares are (vertices,) of the mass."""
    size = torch.sqrt(shares @ accelerations.square().sum(1))
    return accelerations * (HARDEST_SHOVE / size.clamp(min=HARDEST_SHOVE))


class SwingModel(nn.Module):
    shares: Tensor
    influence: Tensor

    def __init__(self, mesh: ClothMesh, masses: Floats, dynamics: GarmentDynamics, scale: float) -> None:
        """Masses are (vertices,), kg."""
        super().__init__()
        self.mesh, self._usual = mesh, USUAL_SWING * scale
        self.basis = Basis(Levels(mesh.positions, mesh.triangles, scale), len(dynamics.modes))
        self.basis.shapes[0].data.copy_(torch.from_numpy(on_mesh(dynamics.modes, mesh)))
        # Per mode, logarithms: a weight for each of the drape's codes, then how much a usual swing stiffens it.
        stiffness = torch.tensor(dynamics.stiffness, dtype=torch.float32)
        self.by_pose, self.overall = nn.Parameter(stiffness[:, :-2].clone()), nn.Parameter(stiffness[:, -2:].clone())
        self.register_buffer("shares", torch.tensor(masses / masses.sum(), dtype=torch.float32), persistent=False)
        self.register_buffer("influence", torch.tensor(mesh.material.influence)[:, None, None], persistent=False)

    def modes(self) -> Tensor:
        """(vertices, 3, modes), orthonormal by mass, so that an amplitude is a root mean square in metres."""
        fine, identity = self.basis.shapes[0], torch.eye(len(self.overall), device=self.shares.device)
        raw = fine + (self.basis(identity) - fine) * self.influence
        weighted = (raw * self.shares[:, None, None]).flatten(0, 1)
        lower = torch.linalg.cholesky_ex(raw.flatten(0, 1).T @ weighted + 1e-6 * identity)[0]
        return raw @ torch.linalg.solve_triangular(lower, identity, upper=False).T

    def project(self, modes: Tensor, accelerations: Tensor) -> Tensor:
        """The (modes, poses) shove of the static drape's (vertices, 3, poses) acceleration before skinning, m/s²."""
        return -modes.flatten(0, 1).T @ (accelerations * self.shares[:, None, None]).flatten(0, 1)

    def forward(self, now: Tensor, before: Tensor, shove: Tensor, codes: Tensor, step: Tensor) -> Tensor:
        """The next (modes, poses) amplitudes. Codes are the drape's, (keys + 1, poses); step is (poses,), s."""
        size = (2 * now - before).square().sum(0) / self._usual**2
        logs = (self.by_pose @ codes[:-1] + self.overall[:, :1]).clamp(0, 12)
        return advance(now, before, shove, logs.exp() * (1 + self.overall[:, 1:].exp() * size), step)

    @torch.no_grad()
    def export(self) -> GarmentDynamics:
        stiffness = torch.cat([self.by_pose, self.overall], 1).cpu().numpy()
        return GarmentDynamics(self.mesh.name, on_artist(self.modes().cpu().numpy(), self.mesh), stiffness)
