"""Figures of merit for posed cloth."""

from dataclasses import astuple

import numpy as np
import torch
from torch import Tensor

from ..data.job import Quality
from ..data.score import VISIBLE_DEPTH
from ..physics.backend import Backend, Shaping
from ..physics.reference import contact_distances


@torch.no_grad()
def measure(backend: Backend, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None) -> Quality:
    """Of one batch, with the arguments of `Backend.evaluate`."""
    energy = float(backend.evaluate(offsets, weights.detach(), matrices, shaping).energies.sum(0).mean())
    x, contacts = backend.inspect(offsets, weights, matrices, shaping)
    system, vertices, poses = backend.system, len(offsets), len(matrices)
    touching = (contacts.stiffnesses > 0) & (contacts.points < vertices)
    wrong = touching & (contact_distances(x, contacts) < -VISIBLE_DEPTH)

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


def mean_quality(parts: list[Quality], sizes: list[int] | None = None) -> Quality:
    return Quality(*np.average([astuple(part) for part in parts], axis=0, weights=sizes).tolist())
