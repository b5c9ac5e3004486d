"""Run a job of one of `protocol.KINDS`. Here too are the handlers that put several parts together.

Methods are imported only when they are run, so that a job needs only the packages that it uses.
"""

import pkgutil
from collections.abc import Callable
from functools import partial
from importlib.util import resolve_name
from inspect import signature
from operator import attrgetter
from typing import Any

import numpy as np

from ..data.bake import BakeJob, BakeSettings, Kept, Shot, SimulatedShot
from ..data.baked import BakeRequest, BakeResult
from ..data.dynamics import LearnedMotion, digest_of
from ..data.examples import GeneratingJob, Learned, LearningJob, SolvedExamples
from ..data.job import Observer, Progress, Settings, TrainingJob
from ..data.network_export import ExportedFile, NetworkExport
from ..data.outfit import Clip
from ..data.protocol import JobKind
from ..data.recording import Retargeted, RetargetJob
from ..parallel.processes import start_in_process

GUIDE_STEPS = 1500


def run(kind: JobKind, payload: object, observer: Observer) -> Any:
    extras: dict[str, object] = {}
    if kind.preparation:
        extras["prepared"] = start_in_process(resolve_name(f"..{kind.preparation}", __package__), payload)
    if kind.settings:
        observer.choose_device(attrgetter(kind.settings)(payload))
    handler = pkgutil.resolve_name(resolve_name(f"..{kind.handler}", __package__))
    if "observer" in signature(handler).parameters:
        extras["observer"] = observer
    return handler(payload, **extras)


def learn(job: LearningJob, observer: Observer) -> Learned:
    """Sculpted poses alone need a drape to go on top of, so Neural Simulate runs first if there is none."""
    from ..methods.examples.learn import learn
    from ..methods.static.train import train_unscored

    needs_drape = job.start is None and all(one.is_sculpted for one in job.examples)
    static = TrainingJob(job.outfit, job.clips, job.settings, scene_poses=job.scene_poses)
    return learn(job, observer, train_unscored(static, observer) if needs_drape else None)


def solve_examples(job: GeneratingJob, observer: Observer) -> SolvedExamples:
    """The solver needs a drape to guide it. If there is none, a rough one is trained, and not kept."""
    from ..methods.bake.rollouts import examples
    from ..methods.static.train import train_unscored

    settings = Settings(steps=min(job.frames, GUIDE_STEPS), seed=job.seed, device="cpu")
    deformer = job.deformer or train_unscored(TrainingJob(job.outfit, job.clips, settings), observer).deformer
    still = Shot(Clip("rest", job.fps, job.outfit.skeleton.at_rest()))
    return examples(
        BakeJob(job.outfit, deformer, None, job.clips, still, BakeSettings(), settings), job.frames, observer
    )


def simulate(
    job: BakeJob, observer: Observer, kept: Kept | None = None, prepared: Callable[[], Any] | None = None
) -> SimulatedShot:
    observer.progress(Progress("Preparing the physics", 0.0, 0.0))
    from ..methods.bake.preparation import set_up_bake
    from ..methods.bake.simulate import simulate_shot

    setup = prepared() if prepared else set_up_bake(job)
    if job.settings.motion == 0 or (job.dynamics and job.dynamics.static_digest == digest_of(job.outfit, job.deformer)):
        return simulate_shot(job, setup, None, [], observer, kept)
    learned = learn_motion(job, observer, lambda: setup)
    return simulate_shot(job, setup, learned.dynamics, learned.notes, observer, kept)


def learn_motion(job: BakeJob, observer: Observer, prepared: Callable[[], Any]) -> LearnedMotion:
    """Of the job's shot, only the moving keys count."""
    from ..methods.bake.rollouts import swings
    from ..methods.dynamic.train import train_motion

    setup = prepared()
    return train_motion(job, setup, partial(swings, job, setup, observer), observer)


def bake(request: BakeRequest, observer: Observer, prepared: Callable[[], Any] | None = None) -> BakeResult:
    from ..methods.bake.packing import kept_of, pack

    shot = simulate(request.job, observer, kept_of(request), prepared)
    observer.progress(Progress("Making shape keys", 1.0, 0.0))
    return pack(request, shot)


def retarget(job: RetargetJob) -> Retargeted:
    from ..geometry.body import clean_body
    from ..poses.retarget import retarget_all

    return retarget_all(job.recordings, job.skeleton, clean_body(job.body), job.fps)


def onnx(export: NetworkExport) -> ExportedFile:
    from ..formats.onnx_model import build_model

    return ExportedFile(np.frombuffer(build_model(export).SerializeToString(), np.uint8))
