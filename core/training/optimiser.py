"""Adam, and a cheaper variant of it for shapes. Torch's own optimisers take seconds to import."""

import numpy as np
import torch
from torch import Tensor

from ..parallel.threads import POINTS_PER_THREAD, even_runs, in_threads, one_thread
from ..physics.constants import WIDTH
from ..physics.reference import TINY

LEAST_VARIANCE = 1e-3


class Adam:
    """For one parameter. The mean has no bias correction, since the learning rate warms up anyway."""

    beta1, beta2 = 0.9, 0.99
    shared_axis: int | None = None  # the entries along it share one second moment

    def __init__(self, parameter: Tensor, learning_rate: float, weight_decay: float = 0.0) -> None:
        """The decay is decoupled from the gradient, as in AdamW."""
        self.parameter, self.learning_rate, self.weight_decay, self.steps = parameter, learning_rate, weight_decay, 0
        shared = [1 if axis == self.shared_axis else size for axis, size in enumerate(parameter.shape)]
        self.mean, self.square = parameter.new_zeros(parameter.shape), parameter.new_zeros(shared)

    def step(self, gradient: Tensor, rate: float) -> None:
        """Call it without autograd. Rate is the schedule's factor on the learning rate."""
        scale = self._add_square(gradient.square())
        if self.weight_decay:
            self.parameter.mul_(1 - self.weight_decay * self.learning_rate * rate)
        self.parameter.addcmul_(self.mean.lerp_(gradient, 1 - self.beta1), scale, value=-self.learning_rate * rate)

    def _count_step(self) -> float:
        """Returns this step's weight in the second moment, which is a plain average at first and so has no bias."""
        self.steps += 1
        return max(1 - self.beta2, 1 / self.steps)

    def _add_square(self, square: Tensor) -> Tensor:
        """Take in one more squared gradient, and return one over their root mean."""
        return (self.square.lerp_(square, self._count_step()) + TINY).rsqrt_()


class ShapeAdam(Adam):
    """For (points, 3, shapes) that are multiplied by (shapes, poses) codes.

    Their gradient is an outer product. Scaling its two factors, before the mean is taken, trains as well as Adam
    does, and spares most passes over the largest array in training.
    """

    shared_axis = 2

    def step_product(self, gradient: Tensor, codes: Tensor, rate: float) -> Tensor:
        """By the (points, 3, poses) gradient on the product, for codes of about unit size. Returns the one on those."""
        shapes, step = self.parameter, self.learning_rate * rate
        if shapes.device.type == "cpu" and codes.shape[0] % WIDTH == codes.shape[1] % WIDTH == 0:
            return self._fused_step(gradient, codes, step)
        on_codes = shapes.flatten(0, 1).T @ gradient.flatten(0, 1)
        scaled = gradient * self._add_square(gradient.square().sum(2, keepdim=True))
        self.mean.flatten(0, 1).addmm_(scaled.flatten(0, 1), codes.T, beta=self.beta1, alpha=1 - self.beta1)
        shapes.add_(self.mean, alpha=-step)
        return on_codes

    def _fused_step(self, gradient: Tensor, codes: Tensor, step: float) -> Tensor:
        from ..physics.kernels.shapes import step_shapes

        arrays = [tensor.detach().numpy() for tensor in (self.parameter, self.mean, self.square, gradient.contiguous())]
        by_pose = codes.T.contiguous().numpy()
        rates = np.array([step, 1 - self.beta1, self._count_step()], np.float32)
        runs = even_runs(len(gradient), POINTS_PER_THREAD)
        on_codes = np.zeros((len(runs), *by_pose.shape), np.float32)

        def work(thread: int, points: range) -> None:
            step_shapes(*(array[points.start : points.stop] for array in arrays), by_pose, rates, on_codes[thread])

        in_threads(work, runs)
        return torch.from_numpy(on_codes.sum(0).T)


class Whitening:
    """The codes for `ShapeAdam.step_product`, centred and decorrelated.

    A gated key is mostly zero, so its raw code is nearly that of the shape that is always on, and so would be its step.
    """

    memory, steps_per_update, iterations = 0.98, 10, 14
    damping = 0.05  # of the mean variance
    key_gain, constant_gain = 0.6, 1.6

    def __init__(self, codes: Tensor) -> None:
        """From the (keys + 1, poses) codes of many poses."""
        self._mean, self._steps = codes[:-1].mean(1, keepdim=True), 0
        self._covariance = (codes[:-1] - self._mean) @ (codes[:-1] - self._mean).T / codes.shape[1]

    @one_thread()
    def __call__(self, codes: Tensor) -> Tensor:
        centred = codes[:-1] - self._mean
        self._mean = self._mean + (1 - self.memory) * centred.mean(1, keepdim=True)
        self._covariance.lerp_(centred @ centred.T / centred.shape[1], 1 - self.memory)
        if self._steps % self.steps_per_update == 0:
            gains = self._inverse_root()
            self._gains = gains * (self.key_gain / ((gains * self._covariance).sum(1).mean() + LEAST_VARIANCE))
        self._steps += 1
        white = self._gains @ centred
        return torch.cat([white, self.constant_gain - self._mean.T @ white])

    def _inverse_root(self) -> Tensor:
        """Of the damped covariance, up to a factor. Newton-Schulz needs only products, which every device has."""
        inverse = identity = torch.eye(len(self._covariance), device=self._covariance.device)
        root = self._covariance + (self.damping * self._covariance.diagonal().mean() + LEAST_VARIANCE) * identity
        root = root / root.norm()
        for _ in range(self.iterations):
            correction = 1.5 * identity - 0.5 * inverse @ root
            root, inverse = root @ correction, correction @ inverse
        return inverse


def backward(outputs: list[Tensor], gradients: list[Tensor]) -> None:
    """As `torch.autograd.backward`, which on being given gradients spends over a second importing sympy."""
    products = [(output * gradient.detach()).sum() for output, gradient in zip(outputs, gradients, strict=True)]
    torch.stack(products).sum().backward()
