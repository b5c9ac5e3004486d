"""The solver as a teacher: several clips at once, each on a thread of its own, which is faster than one on all."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import TypeVar

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.bake import BakeJob, BakeSettings, Shot
from ...data.examples import Examples, SolvedExamples
from ...data.job import Observer, Progress
from ...data.outfit import Clip
from ...parallel.threads import share_alone
from ...physics.setup import Setup
from ...poses.lessons import SHORTEST, first_frames, training_motion
from ...poses.motion_synthesis import lowest_skin
from .guide import Guide
from .preparation import set_up_bake
from .solver import Solver

MOST_AT_ONCE = 8  # each has a solver's memory
SHORTEST_CLIP = 90  # frames, on average
STAGE = "Simulating examples"

T = TypeVar("T")


def swings(job: BakeJob, setup: Setup, observer: Observer, clips: Sequence[Clip], end: float | None) -> list[Floats]:
    """For the first of the clips, the (frames, vertices, 3) offsets from the drapes, m, before skinning."""

    def from_drapes(guide: Guide, cloth: Floats, frames: Ints) -> Floats:
        return np.ascontiguousarray((guide.unposed(cloth, frames) - guide.offsets(frames)).permute(2, 0, 1))

    return roll_out(job, setup, observer, clips, from_drapes, end)


def examples(job: BakeJob, frames: int, observer: Observer) -> SolvedExamples:
    """About so many frames of lively motion, on the artist's vertices. The job's shot is not used."""
    setup, seed = set_up_bake(job), job.training.seed
    count, rng = math.ceil(frames / SHORTEST_CLIP), np.random.default_rng(seed)
    clips = first_frames(training_motion(setup.skeleton, setup.system.body, job.clips, count, rng), frames)
    named = [replace(clip, name=f"Solved {seed}.{number}") for number, clip in enumerate(clips)]

    def on_artist(guide: Guide, cloth: Floats, solved: Ints) -> list[Examples]:
        clip, positions = guide.job.shot.clip, guide.on_artist(guide.unposed(cloth, solved), solved)
        pairs = zip(job.outfit.garments, positions, strict=True)
        return [Examples(one.name, replace(clip, matrices=clip.matrices[solved]), own, False) for one, own in pairs]

    return SolvedExamples(roll_out(job, setup, observer, named, on_artist))


def roll_out(
    job: BakeJob,
    setup: Setup,
    observer: Observer,
    clips: Sequence[Clip],
    keep: Callable[[Guide, Floats, Ints], T],
    end: float | None = None,
) -> list[T]:
    """What `keep` makes of each clip's (frames, vertices, 3) cloth, m, and its frames. The static drape guides.

    After a stop, or the end by `time.monotonic`, the clips that have begun are cut short, and no other begins.
    """
    found: dict[int, T] = {}
    started, total = time.monotonic(), sum(len(clip.matrices) for clip in clips)
    solved, caller = np.zeros(len(clips), int), threading.current_thread()

    def is_over() -> bool:
        return observer.should_stop() or (end is not None and time.monotonic() > end)

    def report() -> None:
        spent = time.monotonic() - started
        share = min(max(solved.sum() / total, 0 if end is None else spent / max(end - started, 1e-3)), 1)
        observer.progress(Progress(STAGE, float(share), float(spent * (1 - share) / share)))

    def solve(index: int) -> None:
        if index and is_over():
            return
        shot = Shot(clips[index], floor=float(lowest_skin(setup.system.body, clips[index].matrices).min()))
        guide, sheets = Guide(replace(job, shot=shot, settings=BakeSettings()), setup), []
        for sheet in Solver(guide, np.arange(guide.period)).run({}):
            sheets.append(sheet)
            solved[index] += 1
            if threading.current_thread() is caller and len(sheets) % SHORTEST == 0:
                report()
            if len(sheets) >= SHORTEST and is_over():
                break
        found[index] = keep(guide, np.stack(sheets), np.arange(len(sheets)))

    share_alone([partial(solve, index) for index in range(len(clips))], MOST_AT_ONCE)
    return [found[index] for index in takewhile(found.__contains__, range(len(clips)))]
