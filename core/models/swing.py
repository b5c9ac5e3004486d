"""Motion on top of an outfit's static drapes: shapes on all the garments, and a recurrent network for their values."""

import numpy as np
import torch
from torch import Tensor, nn

from ..data.dynamics import Dynamics, GarmentDynamics, Swing
from ..physics.setup import Setup
from ..physics.tensors import constant, joined
from .psd_basis import Basis, Levels
from .recurrent import RecurrentModel
from .stored_shapes import on_artist

HEADROOM, LEAST_REACH = 1.5, 1.0  # of a shape's range, beyond the values that it had in training


class SwingModel(nn.Module):
    def __init__(self, setup: Setup, network: RecurrentModel, shapes: Tensor) -> None:
        """Shapes are the first (vertices, 3, shapes), m."""
        super().__init__()
        self.setup, self.network = setup, network
        self.bases = [Basis(Levels(mesh, setup.system.scale), shapes.shape[2]) for mesh in setup.meshes]
        self._owned = nn.ModuleList(self.bases)
        influence = np.concatenate([mesh.material.influence for mesh in setup.meshes])
        self.influence = constant(influence[:, None, None])
        for basis, rows in zip(self.bases, setup.system.rows, strict=True):
            basis.shapes[0].data.copy_(shapes[rows] / self.influence[rows].clamp(min=0.2))

    @torch.no_grad()
    def offsets(self, values: Tensor) -> Tensor:
        """(vertices, 3, poses), m, from (shapes, poses) values. Training derives their gradient by hand."""
        return joined([basis(values) for basis in self.bases]).mul_(self.influence)

    def export(self, digest: str, values: Tensor) -> Dynamics:
        """The digest is that of the drapes, and the (poses, shapes) values are those of the training motion."""
        shapes = self.offsets(torch.eye(values.shape[1], device=values.device)).cpu().numpy()
        pairs = enumerate(zip(self.setup.meshes, self.setup.system.rows, strict=True))
        garments = [GarmentDynamics(mesh.name, on_artist(shapes[rows], mesh), None, at) for at, (mesh, rows) in pairs]
        below, above = HEADROOM * torch.stack([-values.amin(0), values.amax(0)]).clamp(min=LEAST_REACH).cpu().numpy()
        return Dynamics(digest, garments, Swing(self.network.export(), -below, above, len(garments)))
