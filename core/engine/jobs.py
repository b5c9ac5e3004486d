"""What the engine does for each of `protocol.KINDS`.

Each handler imports its own method, so that a job needs only the packages that it uses. `started` is the
`time.time()` at which the job was asked for.
"""

import time
from dataclasses import replace

from ..data.deformer import Deformer
from ..data.job import Observer, TrainingJob, TrainingResult
from ..data.outfit import Outfit


def run_skin(outfit: Outfit, observer: Observer, started: float) -> Deformer:
    from ..skinning.outfit import skin_outfit

    return skin_outfit(outfit)


def run_train(job: TrainingJob, observer: Observer, started: float) -> TrainingResult:
    from ..training.train import train

    start_up = max(time.time() - started, 0.0)
    settings = replace(job.settings, seconds=max(job.settings.seconds - start_up, 0.0))
    result = train(replace(job, settings=settings), observer)
    result.report.seconds += start_up
    return result
