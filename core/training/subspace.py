"""A few numbers for each example: principal components, and the autoencoder of sections 3.2.2 and 6.3.4 of the thesis.

The autoencoder's outer layers are the principal components, so its last one can play as shape keys.
"""

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..models.recurrent import RecurrentModel, ResidualUnit
from ..parallel.threads import one_thread
from .loop import Objective
from .sequences import Coded, Target, distances

LEAST_SIZE = 1e-3  # of the largest component's, or of a metre if nothing moves
BATCH = 256


def principal_shapes(offsets: Floats, count: int, rng: np.random.Generator) -> tuple[Tensor, Target]:
    """(vertices, 3, count) shapes, m, and the codes that give (rows, vertices, 3) offsets with them.

    The mean is not taken out, so that codes of zero add nothing.
    """
    flat, vertices = torch.from_numpy(offsets).flatten(1), offsets.shape[1]
    span = torch.from_numpy(rng.standard_normal((flat.shape[1], count + 16), np.float32))
    for _ in range(3):  # a randomised singular value decomposition; torch's own draws from the global generator
        span = torch.linalg.qr(flat.T @ (flat @ span))[0]
    axes = span @ torch.linalg.svd(flat @ span, full_matrices=False)[2].T
    axes = nn.functional.pad(axes[:, :count], (0, max(count - axes.shape[1], 0)))
    codes = flat @ axes
    sizes = codes.square().mean(0).sqrt()
    sizes = sizes.clamp(min=LEAST_SIZE * max(float(sizes[0]), LEAST_SIZE))
    return (axes * sizes).view(*offsets.shape[1:], count), Target(codes / sizes, sizes / vertices**0.5)


class AutoencoderObjective(Objective):
    """It starts as the first principal components. The decoder also reads the network's context."""

    learning_rate, resumes = 3e-3, False

    def __init__(
        self,
        network: RecurrentModel,
        examples: Coded,
        divergence: float,
        divergence_cause: str,
        rng: np.random.Generator,
    ) -> None:
        """For a network that gives the subspace's codes, and examples whose one target is the shapes' values.

        With a weight on the KL divergence, it is variational, and its codes are normally distributed.
        """
        self._network, self._examples, self._divergence, self._rng = network, examples, divergence, rng
        self._target, self._latent = examples.targets[0], network.output_count
        shapes, latent = len(self._target.sizes), self._latent
        self._encoder = ResidualUnit(shapes, network.context_count, 2 * latent, rng)
        self._decoder = ResidualUnit(latent, network.context_count, shapes, rng)
        self._encoder.shortcut.weight.data = (
            torch.eye(2 * latent, shapes) * (torch.arange(2 * latent) < latent)[:, None]
        )
        self._encoder.shortcut.bias.data[latent:] = -2
        self._decoder.shortcut.weight.data = torch.eye(shapes, latent)
        super().__init__(nn.ModuleList([self._encoder, self._decoder]), divergence_cause)
        self._context = network.standardised(examples.sequences.inputs)[:, : network.context_count]
        self._rows, self.stage = np.flatnonzero(examples.is_known), "Learning a subspace"

    def step(self, rate: float, share: float) -> Tensor:
        with one_thread():
            return super().step(rate, share)

    def loss(self) -> Tensor:
        rows, (codes, sizes) = self._rng.choice(self._rows, BATCH), self._target
        means, logs = self._encoder(codes[rows], self._context[rows]).split(self._latent, 1)
        if self._divergence:
            drawn = means + logs.exp() * torch.from_numpy(self._rng.standard_normal(means.shape, np.float32))
        decoded = self._decoder(drawn if self._divergence else means, self._context[rows])
        divergence = ((means.square() + (2 * logs).exp() - 1) / 2 - logs).mean()
        return distances((decoded - codes[rows]) * sizes, sizes).mean() / sizes.norm() + self._divergence * divergence

    @torch.no_grad()
    def hand_over(self) -> Coded:
        """Give the network the decoder. Returns the examples with the subspace's codes as a first target."""
        self._network.units.append(self._decoder)
        means = self._encoder(self._target.codes, self._context)[:, : self._latent]
        sizes = self._target.sizes[: self._latent]
        return self._examples._replace(targets=[Target(means, sizes), self._target])
