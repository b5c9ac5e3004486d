"""Neural Drape on the CPU, driven as a user drives it."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from subject import Figures, Subject, measured, peak_memory

import neural_drape
from neural_drape.addon.check.character import checked_outfit
from neural_drape.addon.jobs import simulation
from neural_drape.addon.jobs.simulation import Simulation
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.core.data.deformer import Deformer
from neural_drape.core.data.job import Progress, Settings
from neural_drape.core.data.lbs import Skin
from neural_drape.ops.simulate import PREVIEW_SECONDS, TOUCH_UP_MINUTES

INFERENCE_VERTICES, INFERENCE_POSES = 12_000, 256


def start(subject: Subject) -> Iterator[Figures]:
    """From the click to the first preview of trained cloth."""
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        yield {"method": "first preview, first run ever", "seconds": _first_preview(subject)}
    _first_preview(subject)  # so that the usual cache is full
    yield {"method": "first preview", "seconds": _first_preview(subject)}


def _first_preview(subject: Subject) -> float:
    character, started = subject.open(), time.monotonic()
    run = Simulation(character, Settings(device="cpu", preview_seconds=PREVIEW_SECONDS)).run
    while not any(isinstance(event, Deformer) for event in run.poll()):
        if run.done:
            raise RuntimeError(f"The engine sent no preview: {run.result()}")
        time.sleep(0.05)
    seconds = time.monotonic() - started
    run.cancel()
    return seconds


def training(subject: Subject) -> Iterator[Figures]:
    """A run for each budget, since the rate's schedule spans it."""
    rows = [_train(subject, minutes) for minutes in sorted(subject.minutes)]
    for minutes, row in zip(sorted(subject.minutes), rows, strict=True):
        yield row | measured(subject.open(_trained(subject, minutes)), subject.motion)


def _train(subject: Subject, minutes: float) -> Figures:
    character, ticks, started = subject.open(), [], time.monotonic()

    def clock(progress: Progress) -> None:
        if progress.stage == "Training":
            ticks.append(time.monotonic())

    with nullcontext() if subject.motion else mock.patch.object(simulation, "read_clips", return_value=[]):
        report = neural_drape.simulate(
            character.bodies, character.garments, minutes=minutes, device="cpu", progress=clock
        )
    row = {"seconds": time.monotonic() - started}
    if len(ticks) > 1:  # else compiling the kernels took the whole budget
        row["poses_per_second"] = report.poses_seen / np.ptp(ticks)
    subject.save(_trained(subject, minutes).stem)
    return {"method": "Neural Drape"} | row | peak_memory()


def _trained(subject: Subject, minutes: float | None = None) -> Path:
    return subject.folder / f"trained-{minutes or max(subject.minutes):g}.blend"


def guard(subject: Subject) -> Iterator[Figures]:
    character = subject.open(_trained(subject))
    neural_drape.guard()
    yield {"method": "with Guard"} | measured(character, subject.motion)


def touch_up(subject: Subject) -> Iterator[Figures]:
    subject.open(_trained(subject))
    started = time.monotonic()
    neural_drape.simulate(minutes=TOUCH_UP_MINUTES, device="cpu", resume=True)
    yield {"method": "Continue", "seconds": time.monotonic() - started}


def bake(subject: Subject) -> Iterator[Figures]:
    """The time is that of a second bake, when motion has been learned."""
    character = subject.open(_trained(subject))
    neural_drape.bake(device="cpu", polish=False)
    started = time.monotonic()
    neural_drape.bake(device="cpu")
    row = {"method": "bake, own shot", "seconds": time.monotonic() - started} | peak_memory()
    subject.save("baked")
    yield row | measured(character, None)


def inference(subject: Subject) -> Iterator[Figures]:
    """Pose to skinned vertices outside Blender, with the largest garment's vertices repeated or cut to 12,000."""
    character = subject.open(_trained(subject))
    outfit = checked_outfit(character)[0]
    pairs = zip(outfit.garments, load_deformer(character).garments, strict=True)
    garment, result = max(pairs, key=lambda pair: len(pair[0].positions))
    rows = np.arange(INFERENCE_VERTICES) % len(garment.positions)
    assert result.drape is not None
    drape = replace(result.drape, still=result.drape.still[rows], keys=result.drape.keys.take(rows, axis=1))
    result = replace(result, skin=Skin(result.skin.bones[rows], result.skin.weights[rows]), drape=drape)
    positions, matrices = (
        garment.positions[rows],
        read_frames(character.rig, outfit.skeleton, 1, INFERENCE_POSES).matrices,
    )
    for batch in (1, 64):
        started = time.perf_counter()
        for first in range(0, INFERENCE_POSES, batch):
            result.predict(positions, outfit.skeleton, matrices[first : first + batch])
        speed = INFERENCE_POSES / (time.perf_counter() - started)
        yield {"method": f"inference, {batch} at a time", "poses_per_second": speed}
