"""The back end for any torch device: the reference energy under autograd."""

import numpy as np
import torch
from torch import Tensor

from . import reference
from .backend import Backend, Evaluation, Shaping
from .reference import Contacts
from .system import ClothSystem
from .torch_search import POSES_AT_ONCE, TorchSearch, on_device

# Bytes for each pose: of a hinge with its share of the rest, a vertex's bones, a contact, and a point in the search.
HINGE_BYTES, VERTEX_BYTES, CONTACT_BYTES, SEARCH_BYTES = 400, 200, 250, 500


def bytes_needed(system: ClothSystem, poses: int) -> int:
    """About the peak memory of one evaluation."""
    asked = int(np.diff(system.patches.starts)[system.probes.patches].sum())
    each = HINGE_BYTES * len(system.elements.hinges) + VERTEX_BYTES * len(system.points) + CONTACT_BYTES * asked
    return poses * each + min(poses, POSES_AT_ONCE) * SEARCH_BYTES * asked


class TorchBackend(Backend):
    def __init__(self, system: ClothSystem, device: torch.device) -> None:
        super().__init__(system, device)
        self._search = TorchSearch(system, device)
        self._elements = {name: on_device(array, device) for name, array in vars(system.elements).items()}
        self._bones, self._samples = on_device(system.skin.bones, device), on_device(system.samples, device)
        self._loads = on_device(system.loads, device)
        body = system.body
        self._body = [on_device(a, device) for a in (body.positions[..., None], body.skin.bones, body.skin.weights)]

    def evaluate(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> Evaluation:
        offsets, weights = offsets.detach().requires_grad_(), weights.detach().requires_grad_()
        with torch.enable_grad():
            x = self.points(offsets, weights, matrices, shaping)
            energies = self.energies(offsets, x, self._search(x), shaping)
            return Evaluation(energies.detach(), *torch.autograd.grad(energies.sum(), [offsets, weights]))

    def inspect(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> tuple[Tensor, Contacts]:
        x = self.points(offsets.detach(), weights.detach(), matrices, shaping)
        return x, self._search(x)

    def _lbs(self, rest: Tensor, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        return reference.lbs(rest[..., None] + offsets, self._bones, weights, matrices)

    def points(self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None) -> Tensor:
        """All the system's points, (points, 3, poses), m."""
        rest, bones, body_weights = self._body
        if shaping is not None:
            offsets, rest = offsets + shaping.cloth, rest + shaping.body
        cloth = self.pose(offsets, weights, matrices)
        return torch.cat([cloth, cloth[self._samples].mean(1), reference.lbs(rest, bones, body_weights, matrices)])

    def energies(self, offsets: Tensor, x: Tensor, contacts: Contacts, shaping: Shaping | None = None) -> Tensor:
        """(TERMS, poses), J."""
        of, cloth = self._elements, x[: len(offsets)]
        if self.system.use_springs:
            membrane = reference.springs(cloth, of["edges"], of["lengths"], of["springs"])
        else:
            weave, rest_strain = (of["triangles"], of["inverse_rest"]), x.new_zeros(())
            if shaping is not None and shaping.recuts:
                rest = self._rest[..., None]
                rest_strain = reference.strains(rest + shaping.cloth, *weave) - reference.strains(rest, *weave)
            membrane = reference.membrane(cloth, *weave, of["membrane"], rest_strain)
        bending = reference.bending(cloth, of["hinges"], of["angles"], of["bending"], of["friction"], of["creasing"])
        gravity, pins = reference.gravity(cloth, self._loads), reference.pins(offsets, of["pins"])
        return torch.stack([membrane, bending, gravity, reference.contact(x, contacts), pins])
