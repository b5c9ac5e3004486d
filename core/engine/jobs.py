"""What the engine does for each of `protocol.KINDS`.

Each handler imports its own method, so that a job needs only the packages that it uses. `started` is the
`time.time()` at which the job was asked for.
"""

import time
from dataclasses import replace
from importlib.util import resolve_name

import numpy as np

from ..data.baked import BakeRequest, BakeResult
from ..data.deformer import Deformer
from ..data.diagnosis import Diagnosis
from ..data.job import Observer, Progress, TrainingJob, TrainingResult
from ..data.network_export import ExportedFile, NetworkExport
from ..data.outfit import Outfit
from .aside import start_aside


def run_skin(outfit: Outfit, observer: Observer, started: float) -> Deformer:
    from ..skinning.outfit import skin_outfit

    return skin_outfit(outfit)


def run_train(job: TrainingJob, observer: Observer, started: float) -> TrainingResult:
    prepared = start_aside(resolve_name("..training.preparation:prepare", __package__), job)
    from ..training.train import train

    start_up = max(time.time() - started, 0.0)
    settings = replace(job.settings, seconds=max(job.settings.seconds - start_up, 0.0))
    result = train(replace(job, settings=settings), observer, prepared)
    result.report.seconds += start_up
    return result


def run_bake(request: BakeRequest, observer: Observer, started: float) -> BakeResult:
    from ..baking.packing import pack
    from ..baking.simulate import simulate_shot

    job, start_up = request.job, max(time.time() - started, 0.0)
    training = replace(job.training, seconds=max(job.training.seconds - start_up, job.training.seconds / 2))
    shot = simulate_shot(replace(job, training=training), observer)
    observer.progress(Progress("Making shape keys", 1.0, 0.0))
    return pack(request, shot)


def run_doctor(outfit: Outfit, observer: Observer, started: float) -> Diagnosis:
    from ..training.doctor import diagnose

    return diagnose(outfit)


def run_onnx(export: NetworkExport, observer: Observer, started: float) -> ExportedFile:
    from ..export.onnx_model import build_model

    return ExportedFile(np.frombuffer(build_model(export).SerializeToString(), np.uint8))
