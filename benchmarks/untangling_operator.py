"""Train ULNeF's learned untangling operator, and compare it with the exact one that ships."""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
import torch
from torch import nn

from neural_drape.core.data.arrays import Bools, Floats
from neural_drape.core.geometry.layer_fields import untangled

LAYERS, GAP, SPREAD = 8, 0.003, 0.02  # the body and seven garments; m
BATCH, TESTED = 516, 20_000


def draw(count: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """Field values as they occur near a tangle."""
    return rng.uniform(-SPREAD, SPREAD, (count, LAYERS)), (rng.random((count, LAYERS)) < 0.5) | (np.arange(LAYERS) == 0)


def learn(seconds: float, rng: np.random.Generator) -> Callable[[Floats, Bools], Floats]:
    """The paper's network: four hidden layers of 256, ELU, and an L1 loss."""
    hidden = [part for inputs in (2 * LAYERS, 256, 256, 256) for part in (nn.Linear(inputs, 256), nn.ELU())]
    network = nn.Sequential(*hidden, nn.Linear(256, LAYERS))

    def predict(signed: Floats, present: Bools) -> torch.Tensor:
        return SPREAD * network(torch.from_numpy(np.hstack([signed / SPREAD * present, present])).float())

    optimiser, started = torch.optim.Adam(network.parameters()), time.monotonic()
    while (share := (time.monotonic() - started) / seconds) < 1:
        signed, present = draw(BATCH, rng)
        optimiser.param_groups[0]["lr"] = 2e-3 * (1 - share)
        optimiser.zero_grad()
        (predict(signed, present) - torch.from_numpy(untangled(signed, present, GAP) - signed)).abs().mean().backward()
        optimiser.step()
    return lambda signed, present: signed + predict(signed, present).detach().numpy()


def main() -> None:
    rng = np.random.default_rng(0)
    learned = learn(float(sys.argv[1]) if sys.argv[1:] else 30, rng)
    signed, present = draw(TESTED, rng)
    exact = untangled(signed, present, GAP)
    operators = {"exact": lambda *values: untangled(values[0], values[1], GAP), "learned": learned}
    for name, operator in operators.items():
        started = time.perf_counter()
        values = operator(signed, present)
        seconds = time.perf_counter() - started
        lowest = np.minimum.accumulate(np.where(present, values, np.inf), axis=1)
        errors = 1000 * np.abs(values - exact)[present]
        tangled = 100 * (present & (values > lowest)).any(1).mean()
        print(
            json.dumps(
                {
                    "operator": name,
                    "ms": 1000 * seconds,
                    "mean_mm": errors.mean(),
                    "worst_mm": errors.max(),
                    "tangled_pct": tangled,
                }
            )
        )


if __name__ == "__main__":
    main()
