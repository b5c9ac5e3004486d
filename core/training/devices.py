"""Choose the device, and the physics that suits it."""

from collections.abc import Callable

import torch

from ..data.errors import DrapeError
from ..data.job import DEVICES
from ..physics.backend import Backend
from ..physics.system import ClothSystem


def choose_device(name: str) -> torch.device:
    present: dict[str, Callable[[], bool]] = {
        "cuda": torch.cuda.is_available,
        "mps": torch.backends.mps.is_available,
        "xpu": torch.xpu.is_available,
        "cpu": lambda: True,
    }
    if name == "auto":
        return torch.device(next(kind for kind, is_present in present.items() if is_present()))
    if name not in present:
        raise DrapeError(f'"{name}" is not a device. Choose one of {", ".join(DEVICES)}.')
    if not present[name]():
        raise DrapeError(
            f'The engine\'s torch {torch.__version__} finds no "{name}" device. '
            'Choose "auto", or install the torch build for that GPU.'
        )
    return torch.device(name)


def backend_for(system: ClothSystem, device: torch.device) -> Backend:
    if device.type == "cpu":
        from ..physics.fused import FusedBackend

        return FusedBackend(system)
    from ..physics.portable import PortableBackend

    return PortableBackend(system, device)
