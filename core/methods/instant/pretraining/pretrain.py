"""Make the examples, and train both networks on them."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
import torch
from torch import nn

from ....data.arrays import Floats
from ....data.instant import GeneralModel, Pretrained, PretrainingJob
from ....data.job import Observer, Progress, Report, Settings
from ....parallel.processes import map_aside
from ....parallel.threads import thread_count
from ....training.budget import Budget
from ....training.devices import Plan, choose_device, plans_for, with_fallback
from ....training.loop import Training
from .. import drape_network, pose_network
from ..shipped import model_or_shipped
from .examples import Example, make_example
from .objectives import DrapeObjective, PoseObjective

POSE_SHARE = 0.15  # of the budget; the rest is the drape network's
ALIGNED_EVERY = 4  # outfits
MOST_HELD_OUT = 6
FINE_TUNING_RATE = 0.2
OUTFITS_A_STEP = 2
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's


def pretrain(job: PretrainingJob, observer: Observer) -> Pretrained:
    return train_on(make_examples(job, observer), job, observer)


def make_examples(job: PretrainingJob, observer: Observer) -> list[Example]:
    """Generated outfits come first, so that none of a wardrobe is held out. A small wardrobe is repeated."""
    seed, repeats = job.settings.seed, max(job.outfits // max(len(job.wardrobe), 1), 1)
    requests = [(None, [seed, index], index % ALIGNED_EVERY == 0 or index == 1) for index in range(job.outfits)]
    own = [(outfit, [seed, index, 1], True) for index, outfit in enumerate(job.wardrobe)]
    examples: list[Example] = []
    for example in map_aside(make_example, [*requests, *own], thread_count()):
        examples.append(example)
        observer.progress(Progress("Making outfits", len(examples) / (len(requests) + len(own)), 0.0))
    return examples[: job.outfits] + examples[job.outfits :] * repeats


def train_on(examples: list[Example], job: PretrainingJob, observer: Observer) -> Pretrained:
    rng = np.random.default_rng(job.settings.seed)
    fresh = GeneralModel(drape_network.fresh_weights(rng), pose_network.fresh_weights(rng))
    start, rate = (model_or_shipped(job.start), FINE_TUNING_RATE) if job.fine_tunes else (fresh, 1.0)
    aligned = [example for example in examples if example.aligned]
    drape, drape_report = _train(
        DrapeObjective, start.drape, examples, rate, _part(job.settings, 1 - POSE_SHARE), observer
    )
    pose, pose_report = _train(PoseObjective, start.pose, aligned, rate, _part(job.settings, POSE_SHARE), observer)
    return Pretrained(GeneralModel(drape, pose), drape_report, pose_report)


def _part(settings: Settings, share: float) -> Settings:
    return replace(
        settings, seconds=share * settings.seconds, steps=settings.steps and max(round(share * settings.steps), 1)
    )


def _train(
    kind: type[DrapeObjective] | type[PoseObjective],
    start: dict[str, Floats],
    examples: list[Example],
    rate: float,
    settings: Settings,
    observer: Observer,
) -> tuple[dict[str, Floats], Report]:
    weights = nn.ParameterDict({name: torch.tensor(array, dtype=torch.float32) for name, array in start.items()})
    budget, held_out = Budget(settings), int(np.clip(len(examples) // 12, 1, MOST_HELD_OUT))
    notes: list[str] = []

    def attempt(plan: Plan) -> tuple[dict[str, Floats], Report]:
        objective = kind(weights, examples, held_out, plan, OUTFITS_A_STEP, rate, settings.seed)
        training = Training(objective, budget, observer, None)
        budget.start_training(reserve=1)
        quality, plain = training.run(), objective.measure(network=False)
        counts = len(examples) - held_out, held_out, notes, objective.poses_seen
        return objective.arrays(), Report(quality, plain, plan.device.type, budget.steps, budget.elapsed, *counts)

    plans = plans_for(examples[0].system, choose_device(settings.device))
    with _a_thread_an_outfit():
        return with_fallback(plans[:1] + plans[1:][-1:], attempt, notes)


@contextmanager
def _a_thread_an_outfit() -> Iterator[None]:
    """The tensors are too small for torch's own threads, and each one costs page faults unless glibc keeps memory."""
    with suppress(AttributeError, OSError, TypeError):
        for setting in ((_TRIM_THRESHOLD, 2**30), (_MMAP_THRESHOLD, 2**25)):
            ctypes.CDLL(None).mallopt(*setting)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
