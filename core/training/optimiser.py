"""Adam, with a cheaper step for shapes. Torch's own optimisers take seconds to import."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ..parallel.threads import even_runs, in_threads
from ..physics.constants import WIDTH
from ..physics.reference import TINY

FRESH_MEAN, FRESH_SQUARE = 0.1, 0.01  # 1 - beta
POINTS_PER_THREAD = 1000  # at least; fewer are done before a thread wakes

LearningRates = dict[Tensor, float]  # each parameter's peak rate


@dataclass
class _Moments:
    mean: Tensor
    square: Tensor
    steps: int = 0

    def count_step(self) -> float:
        """Returns the share of the square that this step renews."""
        self.steps += 1
        return max(FRESH_SQUARE, 1 / self.steps)

    def add_square(self, square: Tensor) -> Tensor:
        """Take in one more squared gradient, and return one over their root mean."""
        return (self.square.lerp_(square, self.count_step()) + TINY).rsqrt_()


class Optimiser:
    def __init__(self, peaks: LearningRates) -> None:
        self.rate = 1.0  # of the peaks
        self._peaks = peaks
        self._moments: dict[Tensor, _Moments] = {}

    @torch.no_grad()
    def step(self) -> None:
        """Move each parameter that has a gradient, and clear that."""
        for parameter, peak in self._peaks.items():
            if (gradient := parameter.grad) is not None:
                moments = self._moments_of(parameter, gradient)
                scale = moments.add_square(gradient.square())
                parameter.addcmul_(moments.mean.lerp_(gradient, FRESH_MEAN), scale, value=-peak * self.rate)
                parameter.grad = None

    @torch.no_grad()
    def step_shapes(self, shapes: Tensor, gradient: Tensor, codes: Tensor) -> Tensor:
        """Move (points, 3, shapes), given the (points, 3, poses) gradient on their product with (shapes, poses) codes.

        Returns the gradient on the codes. The shapes' own gradient is an outer product. Scaling its two factors trains
        as well as Adam does, and spares most passes over the largest array in training.
        """
        moments = self._moments_of(shapes, shapes[:, :, :1])
        codes, step = codes * codes.square().mean().rsqrt(), self._peaks[shapes] * self.rate
        if shapes.device.type == "cpu" and codes.shape[0] % WIDTH == codes.shape[1] % WIDTH == 0:
            return _fused_step(shapes, moments, gradient, codes, step)
        on_codes = shapes.flatten(0, 1).T @ gradient.flatten(0, 1)
        scaled = gradient * moments.add_square(gradient.square().sum(2, keepdim=True))
        moments.mean.flatten(0, 1).addmm_(scaled.flatten(0, 1), codes.T, beta=1 - FRESH_MEAN, alpha=FRESH_MEAN)
        shapes.add_(moments.mean, alpha=-step)
        return on_codes

    def _moments_of(self, parameter: Tensor, square: Tensor) -> _Moments:
        if parameter not in self._moments:
            self._moments[parameter] = _Moments(parameter.new_zeros(parameter.shape), parameter.new_zeros(square.shape))
        return self._moments[parameter]


def backward(outputs: list[Tensor], gradients: list[Tensor]) -> None:
    """As `torch.autograd.backward`, which on being given gradients spends over a second importing sympy."""
    products = [(output * gradient.detach()).sum() for output, gradient in zip(outputs, gradients, strict=True)]
    torch.stack(products).sum().backward()


def _fused_step(shapes: Tensor, moments: _Moments, gradient: Tensor, codes: Tensor, step: float) -> Tensor:
    from ..physics.kernels.shapes import step_shapes

    arrays = [tensor.detach().numpy() for tensor in (shapes, moments.mean, moments.square, gradient.contiguous())]
    by_pose = codes.T.contiguous().numpy()
    rates = np.array([step, FRESH_MEAN, moments.count_step()], np.float32)
    runs = even_runs(len(shapes), POINTS_PER_THREAD)
    on_codes = np.zeros((len(runs), *by_pose.shape), np.float32)

    def work(thread: int, points: range) -> None:
        step_shapes(*(array[points.start : points.stop] for array in arrays), by_pose, rates, on_codes[thread])

    in_threads(work, runs)
    return torch.from_numpy(on_codes.sum(0).T)
