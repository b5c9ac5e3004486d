"""Run the trained cloth over a shot."""

import time
from collections.abc import Iterator
from itertools import islice

import numpy as np
import torch

from ...data.arrays import Floats, Ints
from ...data.bake import BakeJob, Kept, SimulatedShot, SolvedFrame
from ...data.dynamics import Dynamics
from ...data.job import Observer, Progress, Quality
from ...geometry.mesh import smoothstep
from ...physics.constants import WIDTH
from ...physics.setup import Setup
from ...physics.shot_backend import ShotBackend
from ...training.quality import measure
from .card import card_for
from .courses import solve
from .guide import Guide

CHUNK = 16  # frames that are taken to the artist's vertices at once
MEASURED_FRAMES = 2 * WIDTH
FADE = 8  # frames over which a bake that was stopped gives way to what follows
PROGRESS_SECONDS = 0.25


def simulate_shot(
    job: BakeJob, setup: Setup, trained: Dynamics | None, notes: list[str], observer: Observer, kept: Kept | None
) -> SimulatedShot:
    """Trained is a dynamic model that replaces the job's. It is passed on with its notes."""
    guide = Guide(job, setup, (trained or job.dynamics) if job.settings.motion else None)
    count = len(job.shot.clip.matrices)
    wanted = kept.solved if kept else range(count)
    positions = [np.empty((count, len(garment.positions), 3), np.float32) for garment in job.outfit.garments]
    for frames in np.array_split(np.arange(count), -(-count // CHUNK)):
        _put(positions, frames, guide.on_artist(guide.offsets(frames), frames))
    if kept is not None:
        for frame in range(count):
            if job.settings.polish or frame not in wanted:
                _put(positions, frame, kept.positions(frame))
    stopped_at, notes = None, notes + observer.take_notes()
    if job.settings.polish:
        solved = solve(guide, kept, card_for(job.training, observer, notes))
        stopped_at = _solve_into(positions, solved, guide, kept, observer)
    quality, before = _quality(guide, positions), setup.skinned.skins_before()
    return SimulatedShot(positions, trained, quality, notes, before, stopped_at, guide.period < count)


def _put(positions: list[Floats], frames: Ints | int, parts: list[Floats]) -> None:
    for whole, part in zip(positions, parts, strict=True):
        whole[frames] = part


def _solve_into(
    positions: list[Floats],
    frames: Iterator[tuple[int | None, Floats]],
    guide: Guide,
    kept: Kept | None,
    observer: Observer,
) -> int | None:
    """Replace frames of each garment's positions. Returns the first that was left as it is, if it was stopped."""
    wanted = kept.solved if kept else range(guide.period)
    solved, done = _watched(frames, guide, wanted, observer), wanted.start
    while sheets := dict(islice(solved, CHUNK)):
        parts, done = _on_artist(guide, sheets), max(sheets) + 1
        changes = [part[-1] - whole[done - 1] for part, whole in zip(parts, positions, strict=True)]
        _put(positions, np.array(list(sheets)), parts)
        if 0 in sheets and guide.period < len(positions[0]):
            _repeat_first(positions, guide, sheets[0])
    if done >= min(wanted.stop, guide.period):
        return None
    if done > wanted.start:
        for frame in range(done, min(done + FADE, wanted.stop)):
            for whole, change in zip(positions, changes, strict=True):
                whole[frame] += smoothstep(FADE, -1, np.array(frame - done)) * change
    return done


def _watched(
    solved: Iterator[tuple[int | None, Floats]], guide: Guide, wanted: range, observer: Observer
) -> Iterator[tuple[int, Floats]]:
    """The frames of `solve` that are kept, with previews and progress, until the artist stops it."""
    started = reported = previewed = time.monotonic()
    done, every = wanted.start, guide.job.training.preview_seconds
    for visited, (frame, sheet) in enumerate(() if observer.should_stop() else solved, 1):
        now = time.monotonic()
        if frame is not None:
            yield frame, sheet
            done = frame + 1
            if every is not None and now > previewed + every:
                observer.preview(SolvedFrame(frame, [part[0] for part in _on_artist(guide, {frame: sheet})]))
                previewed = now
        if now > reported + PROGRESS_SECONDS or visited == 1:
            share = visited / (visited + wanted.stop - done)
            observer.progress(Progress("Solving", share, (now - started) * (1 - share) / share))
            reported = now
        if observer.should_stop():
            break


def _on_artist(guide: Guide, sheets: dict[int, Floats]) -> list[Floats]:
    """Each garment's (frames, the artist's vertices, 3), m, from the solver's (vertices, 3) by frame."""
    frames = np.array(list(sheets))
    return guide.on_artist(guide.unposed(np.stack(list(sheets.values())), frames), frames)


def _repeat_first(positions: list[Floats], guide: Guide, sheet: Floats) -> None:
    """A cycle's last frame has the first one's pose, though perhaps in another place."""
    last = np.array([guide.period])
    _put(positions, last, guide.on_artist(guide.unposed(sheet[None], 0 * last), last))


def _quality(guide: Guide, positions: list[Floats]) -> Quality:
    system, frames = guide.setup.system, np.linspace(0, len(positions[0]) - 1, MEASURED_FRAMES).astype(int)
    pairs = zip(guide.setup.meshes, positions, strict=True)
    sheet = np.hstack([np.stack([mesh.from_artist @ x[frame] for frame in frames]) for mesh, x in pairs])
    offsets, shaping = guide.unposed(sheet, frames), guide.shaping(frames)
    if shaping is not None:
        offsets += guide.own(frames) - shaping.cloth
    origin = guide.job.shot.clip.matrices[frames, :, :3, 3].mean((0, 1), dtype=np.float64)
    skin = torch.from_numpy(system.skin.weights), torch.from_numpy(guide.matrices(frames, origin))
    return measure(ShotBackend(system, guide.body(frames, origin)), offsets, *skin, shaping)
