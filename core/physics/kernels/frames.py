"""Kernels along time, for the polish. Arrays are (vertices, 3, frames)."""

import numpy as np

from ...data.arrays import Floats
from .lanes import kernel


@kernel
def add_dynamics(
    correction: Floats, loads: Floats, masses: Floats, pressures: Floats, rates: Floats, gradient: Floats, spare: Floats
) -> None:
    """Add the gradient of what ties a correction, m, to its neighbours in time, and the (vertices, 3, frames) loads, N.

    Rates are the stiffnesses per kg of its second difference (inertia), first difference (damping) and size, then the
    friction coefficient and the slip per frame, m, below which friction is viscous. Pressures are
    (vertices, frames), N. Spare is (2, frames + 2).
    """
    frames = correction.shape[2]
    inertia, damping, tether, friction, creep = rates[0], rates[1], rates[2], rates[3], rates[4]
    drags, bends = spare[0], spare[1]
    drags[0] = drags[frames] = bends[0] = bends[1] = bends[frames] = bends[frames + 1] = 0
    for v in range(len(masses)):
        x, y, z = correction[v, 0], correction[v, 1], correction[v, 2]
        for t in range(frames - 1):
            dx, dy, dz = x[t + 1] - x[t], y[t + 1] - y[t], z[t + 1] - z[t]
            slip = np.sqrt(dx * dx + dy * dy + dz * dz + creep * creep)
            drags[t + 1] = masses[v] * damping + friction * min(pressures[v, t], pressures[v, t + 1]) / slip
        for axis in range(3):
            c, out, load = correction[v, axis], gradient[v, axis], loads[v, axis]
            for t in range(frames - 2):
                bends[t + 2] = (c[t] - c[t + 1] - c[t + 1] + c[t + 2]) * inertia
            for t in range(frames):
                out[t] += load[t] + masses[v] * (bends[t] - bends[t + 1] - bends[t + 1] + bends[t + 2] + tether * c[t])
            for t in range(frames - 1):
                out[t] -= drags[t + 1] * (c[t + 1] - c[t])
            for t in range(frames - 1):
                out[t + 1] += drags[t + 1] * (c[t + 1] - c[t])


@kernel
def smooth_adam(values: Floats, means: Floats, squares: Floats, gradient: Floats, rates: Floats, spare: Floats) -> None:
    """Move the values by one step of Adam, with the gradient and the step both blurred over three frames.

    Squares is (vertices, 1, frames), shared by the axes. Rates are the learning rate, m, and the weights of the new
    gradient in the means and in the squares. Spare is (3, frames + 2).
    """
    frames = gradient.shape[2]
    learning_rate, mean_weight, square_weight = rates[0], rates[1], rates[2]
    quarter, tiny = np.float32(0.25), np.float32(1e-24)
    padded, sums, scales = spare[0], spare[1], spare[2]
    for v in range(len(gradient)):
        for t in range(frames):
            sums[t] = 0
        for axis in range(3):
            g, mean = gradient[v, axis], means[v, axis]
            for t in range(frames):
                padded[t + 1] = g[t]
            padded[0], padded[frames + 1] = g[0], g[frames - 1]
            for t in range(frames):
                blurred = (padded[t] + padded[t + 1] + padded[t + 1] + padded[t + 2]) * quarter
                mean[t] += mean_weight * (blurred - mean[t])
                sums[t] += blurred * blurred
        square = squares[v, 0]
        for t in range(frames):
            square[t] += square_weight * (sums[t] - square[t])
            scales[t] = learning_rate * quarter / np.sqrt(square[t] + tiny)
        for axis in range(3):
            mean, out = means[v, axis], values[v, axis]
            for t in range(frames):
                padded[t + 1] = mean[t] * scales[t]
            padded[0], padded[frames + 1] = padded[1], padded[frames]
            for t in range(frames):
                out[t] -= padded[t] + padded[t + 1] + padded[t + 1] + padded[t + 2]
