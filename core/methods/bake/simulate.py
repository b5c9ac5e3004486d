"""Run the trained cloth over a shot."""

import time
from dataclasses import replace
from typing import cast

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Floats, Ints
from ...data.bake import BakeJob, Shot, SimulatedShot
from ...data.deformer import GarmentDeformer
from ...data.dynamics import Dynamics
from ...data.errors import DrapeError
from ...data.job import Observer, Progress, Quality, Settings
from ...data.moving_keys import own_offsets, slider_values
from ...geometry.body import posed_as_evaluated
from ...models.dynamic_outfit import DynamicOutfit
from ...models.psd_basis import Levels
from ...models.stored_shapes import on_artist
from ...models.tensors import near_origin
from ...physics.constants import WIDTH
from ...physics.fused_backend import FusedBackend
from ...physics.setup import Setup, set_up
from ...physics.shot_backend import ShotBackend
from ...skinning.outfit import SkinnedOutfit
from ...skinning.riding import place_riders
from ...training.budget import Budget
from ...training.devices import CPU
from ...training.loop import Training
from ...training.quality import measure
from .carrying import carried
from .polish import OVERFLOW, STEPS, PolishObjective, with_firm_contact

WINDOW, OVERLAP = 160, 12  # frames polished at once, and shared with the next window
MEASURED_FRAMES = 2 * WIDTH


def set_up_bake(job: BakeJob, observer: Observer) -> Setup:
    observer.progress(Progress("Preparing the physics", 0.0, 0.0))
    setup = set_up(SkinnedOutfit(job.outfit), job.deformer, job.training.membrane)
    for mesh, drape in zip(setup.meshes, setup.drapes, strict=True):
        if drape is None:
            raise DrapeError(f'"{mesh.name}" has no trained drape that fits its mesh and rig. Simulate it first.')
    return setup


def simulate_shot(
    job: BakeJob, setup: Setup, trained: Dynamics | None, notes: list[str], observer: Observer
) -> SimulatedShot:
    """Trained is a dynamic model that replaces the job's. It is passed on with its notes."""
    shot, settings, frames = job.shot, job.settings, len(job.shot.clip.matrices)
    dynamics = cast(Dynamics, trained or job.dynamics).garments if settings.motion else []
    outfit = DynamicOutfit(setup, dynamics, FusedBackend(setup.system), CPU)
    period = _period(shot) if settings.loop else frames
    clip = replace(shot.clip, matrices=shot.clip.matrices[:period])
    slid = {slider: values[:period] for slider, values in slider_values(shot.moving_keys, shot.key_values).items()}
    offsets, accelerations = outfit.play(clip, settings.motion, settings.loop, slid)
    if settings.polish:
        offsets += _polish(job, outfit, offsets, accelerations, observer)
    offsets = offsets[:, :, np.arange(frames) % period] if period < frames else offsets
    if not torch.isfinite(offsets.sum()):
        raise DrapeError(OVERFLOW.format(clip.name))
    if settings.polish and observer.should_stop():
        notes = [*notes, "The bake was stopped before its polish was done. Bake again for clean contact."]
    before = setup.skinned.skins_before()
    return SimulatedShot(
        _artist_positions(job, outfit, offsets), trained, _quality(job, outfit, offsets), notes, before
    )


def _period(shot: Shot) -> int:
    """A cycle is often keyed with its first pose again on its last frame."""
    turns = shot.clip.matrices[:, :, :3, :3]
    if len(turns) < 3:
        return len(turns)
    typical_change = np.abs(np.diff(turns, axis=0)).max((1, 2, 3)).mean()
    return len(turns) - int(np.abs(turns[-1] - turns[0]).max() < 0.1 * typical_change)


class _WindowObserver(Observer):
    """Passes each window's progress on as a part of the whole polish."""

    def __init__(self, observer: Observer, windows: int) -> None:
        super().__init__()
        self._observer, self._windows, self.done = observer, windows, 0

    def progress(self, progress: Progress) -> None:
        share = (self.done + progress.fraction) / self._windows
        seconds_left = (time.time() - self.started) * (1 - share) / max(share, 0.01)
        self._observer.progress(Progress(progress.stage, share, seconds_left))

    def should_stop(self) -> bool:
        return self._observer.should_stop()


def _polish(job: BakeJob, outfit: DynamicOutfit, offsets: Tensor, accelerations: Tensor, observer: Observer) -> Tensor:
    """Windows overlap and are cross-faded. A loop's windows run on past its ends."""
    setup = outfit.setup
    firm, levels = with_firm_contact(setup), [Levels(mesh, setup.system.scale) for mesh in setup.meshes]
    count = offsets.shape[2]
    order = np.arange(-OVERLAP, count + OVERLAP) % count if job.settings.loop else np.arange(count)
    starts = range(0, max(len(order) - OVERLAP, 1), WINDOW - OVERLAP)
    total, shares, windows = torch.zeros_like(offsets), torch.zeros(count), _WindowObserver(observer, len(starts))
    for start in starts:
        own = torch.from_numpy(order[start : start + WINDOW])
        frames = np.pad(own.numpy(), (0, -len(own) % WIDTH), mode="edge")
        part = _part(job, setup, frames)
        draped, shaping = carried(outfit, job.shot, frames, offsets)
        polish = PolishObjective(firm, levels, part, draped, accelerations[..., frames], shaping)
        Training(polish, Budget(Settings(steps=STEPS)), windows).run()
        windows.done += 1
        fade = torch.minimum(torch.arange(1, len(own) + 1), torch.arange(len(own), 0, -1)).clamp(max=OVERLAP) ** 2.0
        total.index_add_(2, own, polish.correction()[:, :, : len(own)] * fade)
        shares.index_add_(0, own, fade)
    return total.div_(shares)


def _part(job: BakeJob, setup: Setup, frames: Ints) -> Shot:
    """Some frames of the shot, moved near the origin, with the body's positions on the system's own collider."""
    shot = job.shot
    matrices = shot.clip.matrices[frames].astype(np.float64)
    centre = matrices[:, :, :3, 3].mean((0, 1))
    positions = None
    if shot.body_positions is not None:
        posed = posed_as_evaluated(setup.system.body, job.outfit.body, matrices, shot.body_positions[frames])
        positions = (posed - centre).astype(np.float32)
    colliders = [
        replace(one, positions=(one.positions if len(one.positions) == 1 else one.positions[frames]) - centre)
        for one in shot.colliders
    ]
    floor = None if shot.floor is None else shot.floor - centre[2]
    return Shot(replace(shot.clip, matrices=near_origin(matrices)), positions, colliders, floor)


def _quality(job: BakeJob, outfit: DynamicOutfit, offsets: Tensor) -> Quality:
    setup, frames = outfit.setup, np.linspace(0, offsets.shape[2] - 1, MEASURED_FRAMES).astype(int)
    part, weights = _part(job, setup, frames), torch.from_numpy(setup.system.skin.weights)
    backend = ShotBackend(setup.system, part.body_positions, len(frames))
    draped, shaping = carried(outfit, job.shot, frames, offsets)
    return measure(backend, draped, weights, torch.from_numpy(part.clip.matrices), shaping)


def _artist_positions(job: BakeJob, outfit: DynamicOutfit, offsets: Tensor) -> list[Floats]:
    """What the stored deformer shows, plus what the bake adds, so that motion 0 without polish changes nothing."""
    matrices, positions = job.shot.clip.matrices, []
    keys, values = job.shot.moving_keys, job.shot.key_values
    slid = slider_values(keys, values)
    for index, (garment, codes) in enumerate(zip(job.outfit.garments, outfit.codes(matrices, slid), strict=True)):
        added = offsets[outfit.rows[index]] - outfit.shapes[index] @ codes
        rest = garment.positions + own_offsets(keys, values, index)
        shaped = rest + on_artist(added.numpy(), outfit.setup.meshes[index])
        result = cast(GarmentDeformer, outfit.setup.results[index])
        positions.append(result.predict(shaped, job.outfit.skeleton, matrices, slid).astype(np.float32))
        if job.settings.motion or job.settings.polish:
            place_riders(positions[-1], outfit.setup.meshes[index], garment.positions, result.skin, matrices)
    return positions
