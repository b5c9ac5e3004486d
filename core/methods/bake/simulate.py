"""Run the trained cloth over a shot."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np
import torch
from scipy.spatial import cKDTree
from torch import Tensor

from ...data.arrays import Floats, Ints
from ...data.bake import BakeJob, Shot, SimulatedShot
from ...data.deformer import GarmentDeformer
from ...data.errors import DrapeError
from ...data.job import Observer, Progress, Quality
from ...models.frozen_drape import FrozenDrape, on_artist
from ...physics.constants import WIDTH
from ...physics.setup import Setup, set_up
from ...physics.shot_backend import ShotBackend
from ...scoring.comparison import skins_before
from ...training.budget import Budget
from ...training.quality import quality_of
from .polish import Polisher

WINDOW, OVERLAP = 160, 12  # frames polished at once, and shared with the next window
MEASURED_FRAMES = 2 * WIDTH


def simulate_shot(job: BakeJob, observer: Observer, moving_outfit: Callable) -> SimulatedShot:
    budget = Budget(job.training)
    observer.progress(Progress("Preparing the physics", 0.0, 0.0))
    setup = set_up(job.outfit, job.deformer, job.training.membrane)
    for mesh, drape in zip(setup.meshes, setup.drapes, strict=True):
        if drape is None:
            raise DrapeError(f'"{mesh.name}" has no trained drape that fits its mesh and rig. Simulate it first.')
    notes: list[str] = []
    outfit, trained = moving_outfit(job, setup, budget, observer, notes)

    shot, frames = job.shot, len(job.shot.clip.matrices)
    period = _period(shot) if job.settings.loop else frames
    clip = replace(shot.clip, matrices=shot.clip.matrices[:period])
    offsets, accelerations = outfit.play(clip, job.settings.motion, job.settings.loop)
    if job.settings.polish:
        offsets += _polish(job, setup, offsets, accelerations, observer)
    offsets = offsets[:, :, np.arange(frames) % period] if period < frames else offsets
    if not torch.isfinite(offsets.sum()):
        raise DrapeError(
            f'The cloth overflowed in "{clip.name}". Check that action for extreme scale or location keys.'
        )
    if job.settings.polish and observer.should_stop():
        notes.append("The bake was stopped before its polish was done. Bake again for clean contact.")
    positions = _artist_positions(job, setup, outfit.drapes, offsets)
    before = skins_before(job.outfit, setup.meshes, setup.system.body)
    return SimulatedShot(positions, trained, _quality(job, setup, offsets), notes, before)


def _period(shot: Shot) -> int:
    """A cycle is often keyed with its first pose again on its last frame."""
    turns = shot.clip.matrices[:, :, :3, :3]
    if len(turns) < 3:
        return len(turns)
    return len(turns) - int(
        np.abs(turns[-1] - turns[0]).max() < 0.1 * np.abs(np.diff(turns, axis=0)).max((1, 2, 3)).mean()
    )


def _polish(job: BakeJob, setup: Setup, offsets: Tensor, accelerations: Tensor, observer: Observer) -> Tensor:
    """Windows overlap and are cross-faded. A loop's windows run on past its ends."""
    polisher, count = Polisher(setup), offsets.shape[2]
    order = np.arange(-OVERLAP, count + OVERLAP) % count if job.settings.loop else np.arange(count)
    starts = range(0, max(len(order) - OVERLAP, 1), WINDOW - OVERLAP)
    total, shares = torch.zeros_like(offsets), torch.zeros(count)
    clock = Budget(job.training)
    for done, start in enumerate(starts):

        def tick(share: float, done: int = done) -> bool:
            share = (done + share) / len(starts)
            observer.progress(Progress("Polishing", share, clock.elapsed * (1 - share) / max(share, 0.01)))
            return not observer.should_stop()

        own = torch.from_numpy(order[start : start + WINDOW])
        frames = np.pad(own.numpy(), (0, -len(own) % WIDTH), mode="edge")
        correction = polisher.correction(
            _part(job, setup, frames), offsets[:, :, frames], accelerations[:, :, frames], tick
        )
        fade = torch.minimum(torch.arange(1, len(own) + 1), torch.arange(len(own), 0, -1)).clamp(max=OVERLAP) ** 2.0
        total.index_add_(2, own, correction[:, :, : len(own)] * fade)
        shares.index_add_(0, own, fade)
    return total.div_(shares)


def _part(job: BakeJob, setup: Setup, frames: Ints) -> Shot:
    """Some frames of the shot, moved near the origin, with the body's positions on the system's own collider."""
    shot, body = job.shot, setup.system.body
    matrices = shot.clip.matrices[frames].astype(np.float64)
    centre = matrices[:, :, :3, 3].mean((0, 1))
    positions = None
    if shot.body_positions is not None:
        # The collider is a cleaned copy of the body. It takes over how far the skin is from plain skinning.
        artist = job.outfit.body
        source = cKDTree(artist.positions).query(body.positions)[1]
        beyond = [
            (shot.body_positions[f] - artist.skin.pose(artist.positions, m))[source]
            for f, m in zip(frames, matrices, strict=True)
        ]
        positions = (np.stack([body.skin.pose(body.positions, m) for m in matrices]) + beyond - centre).astype(
            np.float32
        )
    matrices[:, :, :3, 3] -= centre
    colliders = [
        replace(one, positions=(one.positions if len(one.positions) == 1 else one.positions[frames]) - centre)
        for one in shot.colliders
    ]
    floor = None if shot.floor is None else shot.floor - centre[2]
    return Shot(replace(shot.clip, matrices=matrices.astype(np.float32)), positions, colliders, floor)


def _quality(job: BakeJob, setup: Setup, offsets: Tensor) -> Quality:
    frames = np.linspace(0, offsets.shape[2] - 1, MEASURED_FRAMES).astype(int)
    part = _part(job, setup, frames)
    backend = ShotBackend(setup.system, part.body_positions, len(frames))
    arguments = offsets[:, :, frames], torch.from_numpy(setup.system.skin.weights), torch.from_numpy(part.clip.matrices)
    return quality_of(
        setup.system, *backend.inspect(*arguments), float(backend.evaluate(*arguments).energies.sum(0).mean())
    )


def _artist_positions(job: BakeJob, setup: Setup, drapes: list[FrozenDrape], offsets: Tensor) -> list[Floats]:
    """What the stored deformer shows, plus what the bake adds, so that motion 0 without polish changes nothing."""
    matrices, firsts, skeleton = job.shot.clip.matrices, setup.system.firsts, job.outfit.skeleton
    positions = []
    for index, (garment, result) in enumerate(zip(job.outfit.garments, setup.results, strict=True)):
        added = offsets[firsts[index] : firsts[index + 1]] - drapes[index].offsets(drapes[index].codes(matrices))
        shaped = garment.positions + on_artist(added.numpy(), setup.meshes[index])
        positions.append(cast(GarmentDeformer, result).predict(shaped, skeleton, matrices).astype(np.float32))
    return positions
