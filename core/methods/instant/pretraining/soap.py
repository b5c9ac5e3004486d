"""SOAP (Vyas et al., 2024): Adam in the eigenbases of a weight matrix's gradient. Small networks learn faster so."""

import torch
from torch import Tensor

from ....training.optimiser import Adam

STEPS_PER_BASIS = 12


class Soap(Adam):
    beta1, beta2 = 0.92, 0.98

    def __init__(self, matrix: Tensor, learning_rate: float) -> None:
        super().__init__(matrix, learning_rate)
        self._covariances = [matrix.new_zeros(size, size) for size in matrix.shape]
        self._bases = [torch.eye(size, device=matrix.device) for size in matrix.shape]

    def step(self, gradient: Tensor, rate: float) -> None:
        weight = self._count_step()
        for covariance, side in zip(self._covariances, (gradient, gradient.T), strict=True):
            covariance.addmm_(side, side.T, beta=1 - weight, alpha=weight)
        if self.steps % STEPS_PER_BASIS == 1:
            self._update_bases()
        left, right = self._bases
        self.square.lerp_((left.T @ gradient @ right).square_(), weight)
        rotated = left.T @ self.mean.lerp_(gradient, 1 - self.beta1) @ right
        scaled = (rotated * (self.square + 1e-16).rsqrt_()).clamp_(-3, 3)
        self.parameter.addmm_(left, scaled @ right.T, alpha=-self.learning_rate * rate)

    def _update_bases(self) -> None:
        """Take up the new eigenbases, and carry the second moment over to them."""
        bases = [torch.linalg.eigh(covariance.cpu().double())[1].to(covariance) for covariance in self._covariances]
        left, right = ((new.T @ old).square() for new, old in zip(bases, self._bases, strict=True))
        self.square, self._bases = left @ self.square @ right.T, bases
