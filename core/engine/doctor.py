"""Hold every back end that this machine has to the reference energy, and time it."""

import time

import numpy as np
import torch
from torch import Tensor

from ..data.diagnosis import BackendCheck, Diagnosis
from ..data.outfit import Outfit
from ..parallel.threads import thread_count
from ..physics.reference import Contacts
from ..physics.setup import set_up
from ..physics.system import ClothSystem
from ..physics.torch_backend import TorchBackend
from ..poses.sampling import choose_poses
from ..skinning.outfit import SkinnedOutfit
from ..training.devices import CPU, Plan, plans_for, present_devices

TOLERANCE = 5e-3  # rounding in float32 stays well below this
SEARCH_TOLERANCE = 0.3  # of the energy; the two searches differ in where they give up
NOISE = 0.001  # m of random offset, so that no term is at rest
TIMED_SECONDS = 1.0


def diagnose(outfit: Outfit) -> Diagnosis:
    system = set_up(SkinnedOutfit(outfit)).system
    poses = torch.from_numpy(choose_poses(outfit.skeleton, system.body, [], 256, np.random.default_rng(0)).training)
    plans = [*(plans_for(system, device)[0] for device in present_devices()), Plan(CPU, 8, is_fused=False)]
    return Diagnosis(str(torch.__version__), thread_count(), [_check(system, plan, poses) for plan in plans])


def _check(system: ClothSystem, plan: Plan, poses: Tensor) -> BackendCheck:
    check = BackendCheck(plan.device.type, "kernels" if plan.is_fused else "torch", "", plan.batch)
    offsets = NOISE * torch.randn(len(system.rest), 3, plan.batch, generator=torch.Generator().manual_seed(0))
    weights, matrices = torch.from_numpy(system.skin.weights), poses[: plan.batch]
    try:
        backend = plan.backend(system)
        placed = offsets.to(plan.device), weights.to(plan.device), matrices.to(plan.device)
        energies, gradient, _ = (tensor.cpu() for tensor in backend.evaluate(*placed))
        contacts = Contacts(*(tensor.cpu() for tensor in backend.inspect(*placed)[1]))
        count, started = 0, time.perf_counter()
        while (seconds := time.perf_counter() - started) < TIMED_SECONDS:
            backend.evaluate(*placed).energies.cpu()  # reading back waits for the device
            count += plan.batch
    except RuntimeError as error:
        check.fault = str(error).strip().partition("\n")[0] or type(error).__name__
        return check

    reference = TorchBackend(system, CPU)
    searched = reference.evaluate(offsets, weights, matrices).energies
    offsets.requires_grad_()
    expected = reference.energies(offsets, reference.points(offsets, weights, matrices), contacts)
    check.poses_per_second = count / seconds
    check.energy_error = _error(energies, expected.detach())
    check.gradient_error = _error(gradient, torch.autograd.grad(expected.sum(), offsets)[0])
    if not (check.energy_error < TOLERANCE and check.gradient_error < TOLERANCE):
        check.fault = "its result differs from the reference"
    elif not _error(energies.sum(1), searched.sum(1)) < SEARCH_TOLERANCE:
        check.fault = "it finds other contacts than the reference"
    return check


def _error(found: Tensor, expected: Tensor) -> float:
    return float(((found - expected).norm() / expected.norm()).nan_to_num(1, 1))
