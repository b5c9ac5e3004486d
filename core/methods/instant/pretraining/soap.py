"""SOAP (Vyas et al., 2024): Adam in the eigenbases of a weight matrix's gradient. Small networks learn faster so."""

import torch
from torch import Tensor

FRESH_MEAN, FRESH_SQUARE = 0.08, 0.02  # 1 - beta
STEPS_PER_BASIS = 12


class Soap:
    def __init__(self, matrix: Tensor) -> None:
        self._matrix, self._steps = matrix, 0
        self._mean, self._square = matrix.new_zeros(matrix.shape), matrix.new_zeros(matrix.shape)
        self._spreads = [matrix.new_zeros(size, size) for size in matrix.shape]
        self._bases = [torch.eye(size, device=matrix.device) for size in matrix.shape]

    @torch.no_grad()
    def step(self, gradient: Tensor, rate: float) -> None:
        self._steps += 1
        fresh = max(FRESH_SQUARE, 1 / self._steps)
        for spread, side in zip(self._spreads, (gradient, gradient.T), strict=True):
            spread.addmm_(side, side.T, beta=1 - fresh, alpha=fresh)
        if self._steps % STEPS_PER_BASIS == 1:
            self._turn()
        left, right = self._bases
        self._square.lerp_((left.T @ gradient @ right).square_(), fresh)
        turned = left.T @ self._mean.lerp_(gradient, FRESH_MEAN) @ right
        self._matrix.addmm_(left, (turned * (self._square + 1e-16).rsqrt_()).clamp_(-3, 3) @ right.T, alpha=-rate)

    def _turn(self) -> None:
        """Take up the new eigenbases, and carry the squares over to them."""
        bases = [torch.linalg.eigh(spread.cpu().double())[1].to(spread) for spread in self._spreads]
        left, right = ((new.T @ old).square() for new, old in zip(bases, self._bases, strict=True))
        self._square, self._bases = left @ self._square @ right.T, bases
