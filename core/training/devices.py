"""Choose the device, and the physics back end and batch size that suit it."""

from dataclasses import dataclass

import torch
from torch import Tensor

from ..data.arrays import Floats
from ..data.errors import DrapeError
from ..data.job import DEVICES
from ..parallel.threads import thread_count
from ..physics.backend import Backend
from ..physics.constants import WIDTH
from ..physics.system import ClothSystem
from ..physics.torch_backend import TorchBackend, bytes_needed

CPU = torch.device("cpu")
LEAST_CPU_BATCH = 16
GPU_BATCHES = (64, 32, 16, 8, 4)
USABLE_MEMORY = 0.5  # of what is free, since Blender draws on the same card


@dataclass(frozen=True)
class Plan:
    device: torch.device
    batch: int  # poses in a step
    is_fused: bool  # the CPU kernels, or else plain torch

    def tensor(self, array: Floats) -> Tensor:
        return torch.tensor(array, dtype=torch.float32, device=self.device)

    def backend(self, system: ClothSystem) -> Backend:
        if self.is_fused:
            from ..physics.fused_backend import FusedBackend

            return FusedBackend(system)
        return TorchBackend(system, self.device)


def present_devices() -> list[torch.device]:
    """The best first."""
    found = {"cuda": torch.cuda.is_available(), "mps": torch.mps.is_available(), "xpu": torch.xpu.is_available()}
    return [*(torch.device(kind) for kind, is_present in found.items() if is_present), CPU]


def choose_device(name: str) -> torch.device:
    if name not in DEVICES:
        raise DrapeError(f'"{name}" is not a device. Choose one of {", ".join(DEVICES)}.')
    for device in present_devices():
        if name in ("auto", device.type):
            return device
    raise DrapeError(
        f'The engine\'s torch {torch.__version__} finds no "{name}" device. '
        'Choose "auto", or install the torch build for that GPU.'
    )


def cpu_plan() -> Plan:
    """Each thread gets a block of poses."""
    return Plan(CPU, max(LEAST_CPU_BATCH, WIDTH * thread_count()), is_fused=True)


def plans_for(system: ClothSystem, device: torch.device) -> list[Plan]:
    """In the order in which to try them."""
    if device == CPU:
        return [cpu_plan()]
    room = USABLE_MEMORY * free_memory(device)
    batches = [batch for batch in GPU_BATCHES[:-1] if bytes_needed(system, batch) <= room] + [GPU_BATCHES[-1]]
    return [*(Plan(device, batch, is_fused=False) for batch in batches), cpu_plan()]


def free_memory(device: torch.device) -> float:
    """Bytes. Not every driver can tell; then running out is the test."""
    try:
        if device.type == "mps":
            return torch.mps.recommended_max_memory() - torch.mps.driver_allocated_memory()
        return getattr(torch, device.type).mem_get_info()[0]
    except (AttributeError, RuntimeError):
        return float("inf")
