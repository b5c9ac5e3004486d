"""What the engine does for each of `protocol.KINDS`.

Each handler imports its own method, so that a job needs only the packages that it uses. `started` is the
`time.time()` at which the job was asked for.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import resolve_name
from typing import Any, TypeVar

import numpy as np

from ..data.baked import BakeRequest, BakeResult
from ..data.deformer import Deformer
from ..data.diagnosis import Diagnosis
from ..data.examples import Learned, LearningJob, TeacherSetup, TeacherSetupJob
from ..data.fit import Reshaped, ReshapeJob
from ..data.instant import InstantJob, PoseJob, Pretrained, PretrainingJob
from ..data.job import FitJob, FitResult, Observer, Progress, TrainingJob, TrainingResult
from ..data.network_export import ExportedFile, NetworkExport
from ..data.outfit import Outfit
from ..data.recording import Retargeted, RetargetJob
from ..data.smpl import SmplBody, SmplRequest
from ..data.tissue import TissueJob, TissueResult
from ..parallel.processes import start_aside

Result = TypeVar("Result")


def run_skin(outfit: Outfit, observer: Observer, started: float) -> Deformer:
    from ..skinning.outfit import skin_outfit

    return skin_outfit(outfit)


def run_train(job: TrainingJob, observer: Observer, started: float) -> TrainingResult:
    prepared = start_aside(resolve_name("..methods.static.preparation:prepare", __package__), job)
    from ..methods.static.train import train

    return _in_time_left(lambda job: train(job, observer, prepared), job, started)


def run_fit(job: FitJob, observer: Observer, started: float) -> FitResult:
    from ..methods.fit.resizer import train_resizer

    return _in_time_left(lambda job: train_resizer(job, observer), job, started)


def run_learn(job: LearningJob, observer: Observer, started: float) -> Learned:
    from ..methods.examples.learn import learn
    from ..methods.static.preparation import prepare
    from ..methods.static.train import train

    return learn(_less_start_up(job, max(time.time() - started, 0.0)), observer, prepare, train)


def _in_time_left(work: Callable[[Any], Result], job: Any, started: float) -> Result:
    """For a job with settings whose result has a report. The engine's start counts towards both."""
    start_up = max(time.time() - started, 0.0)
    result: Any = work(_less_start_up(job, start_up))
    result.report.seconds += start_up
    return result


def _less_start_up(job: Any, seconds: float) -> Any:
    return replace(job, settings=replace(job.settings, seconds=max(job.settings.seconds - seconds, 0.0)))


def run_teacher_setup(job: TeacherSetupJob, observer: Observer, started: float) -> TeacherSetup:
    from ..methods.examples.teacher_setup import set_up_teacher

    return set_up_teacher(job)


def run_tissue(job: TissueJob, observer: Observer, started: float) -> TissueResult:
    from ..methods.tissue.simulate import simulate_tissue

    return simulate_tissue(job, observer)


def run_reshape(job: ReshapeJob, observer: Observer, started: float) -> Reshaped:
    from ..methods.fit.reshape import reshape

    return reshape(job)


def run_retarget(job: RetargetJob, observer: Observer, started: float) -> Retargeted:
    from ..geometry.body import clean_body
    from ..poses.retarget import retarget_all

    return retarget_all(job.recordings, job.skeleton, clean_body(job.body), job.fps)


def run_instant(job: InstantJob, observer: Observer, started: float) -> Deformer:
    from ..methods.instant.drape import instant_drape
    from ..methods.instant.shipped import model_or_shipped

    return instant_drape(job.outfit, model_or_shipped(job.model).drape)


def run_pose(job: PoseJob, observer: Observer, started: float) -> Reshaped:
    from ..methods.instant.pose import drape_pose
    from ..methods.instant.shipped import model_or_shipped

    return drape_pose(job, model_or_shipped(job.model).pose)


def run_pretrain(job: PretrainingJob, observer: Observer, started: float) -> Pretrained:
    from ..methods.instant.pretraining.pretrain import pretrain

    return pretrain(job, observer)


def run_smpl(request: SmplRequest, observer: Observer, started: float) -> SmplBody:
    from ..formats.smpl.body import read_smpl

    return read_smpl(request)


def run_bake(request: BakeRequest, observer: Observer, started: float) -> BakeResult:
    from ..methods.bake.packing import pack
    from ..methods.bake.simulate import simulate_shot
    from ..methods.dynamic.train import moving_outfit

    job, start_up = request.job, max(time.time() - started, 0.0)
    training = replace(job.training, seconds=max(job.training.seconds - start_up, job.training.seconds / 2))
    shot = simulate_shot(replace(job, training=training), observer, moving_outfit)
    observer.progress(Progress("Making shape keys", 1.0, 0.0))
    return pack(request, shot)


def run_doctor(outfit: Outfit, observer: Observer, started: float) -> Diagnosis:
    from .doctor import diagnose

    return diagnose(outfit)


def run_onnx(export: NetworkExport, observer: Observer, started: float) -> ExportedFile:
    from ..formats.onnx_model import build_model

    return ExportedFile(np.frombuffer(build_model(export).SerializeToString(), np.uint8))
