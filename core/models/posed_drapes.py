"""An outfit's finished static drapes, on the simulation mesh."""

from typing import cast

import numpy as np
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Drape, SliderValues
from ..physics.setup import Setup
from ..physics.tensors import constant, joined
from .network import CODE_RANGE
from .stored_shapes import shapes_of


class PosedDrapes(nn.Module):
    def __init__(self, setup: Setup) -> None:
        """Every garment must have a drape."""
        super().__init__()
        drapes = cast(list[Drape], setup.drapes)
        self.setup, self.networks = setup, [drape.network for drape in drapes]
        self.weights = constant(setup.system.skin.weights)
        for index, pair in enumerate(zip(drapes, setup.meshes, strict=True)):
            setattr(self, f"shapes_{index}", constant(shapes_of(*pair)))

    @property
    def shapes(self) -> list[Tensor]:
        """Each drape's (vertices, 3, keys + 1), m."""
        return [getattr(self, f"shapes_{index}") for index in range(len(self.networks))]

    def codes(self, matrices: Floats, slid: SliderValues | None = None) -> list[Tensor]:
        """Each drape's (keys + 1, poses), with the arguments of `PoseNetwork.inputs`. The last is always 1."""
        values = (network.key_values(self.setup.skeleton, matrices, slid).T for network in self.networks)
        ones = np.ones(len(matrices))
        return [self.weights.new_tensor(np.vstack([CODE_RANGE * (own - 0.5), ones])) for own in values]

    def offsets(self, codes: list[Tensor]) -> Tensor:
        """(vertices, 3, poses), m, from each drape's codes."""
        return joined([shapes @ code for shapes, code in zip(self.shapes, codes, strict=True)])
