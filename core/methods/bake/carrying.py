"""How the body's moving keys carry the cloth in a shot. Pins and rest lengths go along with that, as in training."""

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Ints
from ...data.bake import Shot
from ...data.moving_keys import own_offsets, slider_values
from ...models.dynamic_outfit import DynamicOutfit
from ...models.stored_shapes import on_mesh
from ...physics.backend import Shaping


def carried(outfit: DynamicOutfit, shot: Shot, frames: Ints, offsets: Tensor) -> tuple[Tensor, Shaping | None]:
    """Split the drapes' (vertices, 3, the shot's frames) offsets, m, in some (frames,) as the physics takes them.

    The shaping is the followers' part, plus what the garments' own keys add. It leaves the body to the shot.
    """
    offsets = offsets[..., frames]
    if shot.key_values is None:
        return offsets, None
    setup, keys, values = outfit.setup, shot.moving_keys, shot.key_values[frames]
    cloth = torch.zeros_like(offsets)
    codes = outfit.codes(shot.clip.matrices[frames], slider_values(keys, values))
    for index, (rows, drape, mesh) in enumerate(zip(outfit.rows, setup.drapes, setup.meshes, strict=True)):
        count = drape.network.followers if drape else 0
        cloth[rows] = outfit.shapes[index][..., :count] @ codes[index][:count]
        offsets[rows] -= cloth[rows]
        if isinstance(own := own_offsets(keys, values, index), np.ndarray):
            cloth[rows] += torch.from_numpy(on_mesh(own, mesh))
    body = torch.zeros(len(setup.system.body.positions), 3, len(frames))
    return offsets, Shaping(cloth, body, recuts=not setup.system.use_springs)
