"""Figures of merit for posed cloth."""

from collections.abc import Callable
from dataclasses import astuple

import numpy as np
import torch
from torch import Tensor

from ..data.job import Quality
from ..physics.backend import Backend, Shaping
from ..physics.reference import Contacts, contact_distances
from ..physics.system import ClothSystem

VISIBLE_DEPTH = 5e-4  # m


def quality_of(
    system: ClothSystem, x: Tensor, contacts: Contacts, energy: float, shaping: Shaping | None = None
) -> Quality:
    """For (points, 3, poses) positions, m, and their contacts."""
    vertices, poses = len(system.rest), x.shape[2]
    wrong = (
        (contact_distances(x, contacts) < -VISIBLE_DEPTH) & (contacts.stiffnesses > 0) & (contacts.points < vertices)
    )

    def percent(chosen: Tensor) -> float:
        return 100 * len(torch.unique(contacts.points[chosen] * poses + contacts.poses[chosen])) / (vertices * poses)

    edges = torch.from_numpy(system.elements.edges).to(x.device)

    def lengths(points: Tensor) -> Tensor:
        return (points.index_select(0, edges[:, 1]) - points.index_select(0, edges[:, 0])).square().sum(1).sqrt()

    rest = torch.from_numpy(system.elements.lengths).to(x.device)[:, None]
    if shaping is not None and shaping.recuts:
        modelled = torch.from_numpy(system.rest).to(x.device)[..., None]
        rest = rest * lengths(modelled + shaping.cloth) / lengths(modelled)
    change = float(((lengths(x) - rest).abs().sum(0) / rest.sum(0)).mean())
    return Quality(percent(wrong & contacts.on_body), 100 * change, percent(wrong & ~contacts.on_body), energy)


def measure(
    backend: Backend,
    offsets_of: Callable[[slice], Tensor],
    weights: Tensor,
    matrices: Tensor,
    batch: int,
    shaping_of: Callable[[slice], Shaping | None] = lambda rows: None,
) -> Quality:
    """Over (poses, bones, 4, 4) matrices, a batch at a time, given the offsets for any run of them."""
    parts, sizes = [], []
    for first in range(0, len(matrices), batch):
        rows = slice(first, first + batch)
        with torch.no_grad():
            arguments = offsets_of(rows), weights.detach(), matrices[rows], shaping_of(rows)
        energy = float(backend.evaluate(*arguments).energies.sum(0).mean())
        parts.append(quality_of(backend.system, *backend.inspect(*arguments), energy, arguments[-1]))
        sizes.append(len(matrices[rows]))
    return mean_quality(parts, sizes)


def mean_quality(parts: list[Quality], sizes: list[int]) -> Quality:
    return Quality(*np.average([astuple(part) for part in parts], axis=0, weights=sizes).tolist())
