"""The trainable twin of a PoseNetwork."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import WEIGHT_DECIMALS, Layer, PoseNetwork

CODE_RANGE = 4.0  # a code is a key's value, centred and scaled to a slope of one
LEAST_SPREAD = 0.05  # a feature that hardly varied in training must not be magnified when it does vary


class SparseNetwork(nn.Module):
    """Pose features to codes. It sees standardised features; export folds that into the weights."""

    def __init__(self, network: PoseNetwork, features: Floats) -> None:
        """Features are the network's (poses, inputs) in the training poses."""
        super().__init__()
        self.wiring = network
        self.inputs = [layer.inputs for layer in network.layers]
        neurons = sum(map(len, self.inputs))
        self.means = np.concatenate([features.mean(0), np.full(neurons, np.log(2))])
        self.spreads = np.concatenate([np.maximum(features.std(0), LEAST_SPREAD), np.ones(neurons)])
        self.weights, self.biases = nn.ParameterList(), nn.ParameterList()
        for index, layer in enumerate(network.layers):
            self.register_buffer(f"inputs{index}", torch.from_numpy(layer.inputs.astype(np.int64)))
            self.weights.append(_parameter(layer.weights * self.spreads[layer.inputs]))
            self.biases.append(_parameter(layer.biases + (layer.weights * self.means[layer.inputs]).sum(1)))

    def standardised(self, features: Floats) -> Floats:
        count = self.wiring.input_count
        return ((features - self.means[:count]) / self.spreads[:count]).astype(np.float32)

    def randomise(self, generator: torch.Generator) -> None:
        with torch.no_grad():
            for weights, biases in zip(self.weights, self.biases, strict=True):
                gain = 1.0 if weights is self.weights[-1] else 2.0
                weights.normal_(0, gain / weights.shape[1] ** 0.5, generator=generator)
                biases.normal_(0, gain - 1, generator=generator)

    def forward(self, values: Tensor) -> Tensor:
        """(keys, poses) codes from (poses, features) standardised features."""
        values = values.T
        for index, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            dense = weights.new_zeros(len(weights), len(values)).scatter_add(
                1, getattr(self, f"inputs{index}"), weights
            )
            sums = torch.addmm(biases[:, None], dense, values)
            if index + 1 < len(self.weights):
                values = torch.cat([values, nn.functional.softplus(sums) - np.log(2)])
        return CODE_RANGE * (torch.sigmoid(sums) - 0.5)

    def export(self) -> PoseNetwork:
        layers = []
        for inputs, weights, biases in zip(self.inputs, self.weights, self.biases, strict=True):
            plain = np.round(weights.detach().cpu().numpy() / self.spreads[inputs], WEIGHT_DECIMALS)
            shifts = biases.detach().cpu().numpy() - (plain * self.means[inputs]).sum(1)
            layers.append(Layer(inputs, plain, np.round(shifts, WEIGHT_DECIMALS)))
        return replace(self.wiring, layers=layers)


def _parameter(values: Floats) -> nn.Parameter:
    return nn.Parameter(torch.tensor(values, dtype=torch.float32))
