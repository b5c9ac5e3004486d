"""Random deformers, so that the writer can be tested without training."""

import numpy as np

from neural_drape.core.data.deformer import UP, WEIGHT_DECIMALS, Deformer, Drape, GarmentDeformer, Layer, PoseNetwork
from neural_drape.core.data.job import Quality, Report
from neural_drape.core.data.lbs import Skin

REPORT = Report(Quality(0.05, 2, 0, 1), Quality(2, 8, 1, 2), "cpu", 1, 1.0, 1, 1)


def random_network(rng, bone_count, features, widths, fan_in):
    cosines = rng.integers(0, [bone_count, 3, bone_count, 3], (features, 4))
    cosines[::4, 0] = UP
    layers, available = [], features
    for width in widths:
        inputs = rng.integers(0, available, (width, fan_in))
        weights = rng.normal(0, 1.5 / np.sqrt(fan_in), inputs.shape).round(WEIGHT_DECIMALS)
        layers.append(Layer(inputs, weights, rng.normal(0, 0.5, width).round(WEIGHT_DECIMALS)))
        available += width
    return PoseNetwork(cosines, layers, gated=np.arange(1, widths[-1], 2))


def random_deformer(outfit, seed=0, features=12, widths=(8, 6, 5), fan_in=7):
    """The last width is the number of keys."""
    rng = np.random.default_rng(seed)
    bone_count = len(outfit.skeleton.names)
    results = []
    for garment in outfit.garments:
        count = len(garment.positions)
        skin = Skin(rng.integers(0, bone_count, (count, 4)), rng.dirichlet(np.ones(4), count).astype(np.float32))
        offsets = rng.normal(0, 0.03, (widths[-1] + 1, count, 3)).astype(np.float32)
        drape = Drape(offsets[0], offsets[1:], random_network(rng, bone_count, features, widths, fan_in))
        pin = rng.uniform(-1, 1, count).clip(0) if garment.material.pin is None else None
        results.append(GarmentDeformer(garment.name, skin, drape, pin))
    return Deformer(outfit.skeleton.names, results)
