"""Hand the jobs to free slots, each after its character, until every one has ended once."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from .attempt import POLL_SECONDS
from .job import FAILED, PENDING, SKIPPED, BatchJob, JobResult
from .pools import ClusterPool, LocalPool, Slot
from .records import earlier_result

MOST_LOSSES = 3  # of its worker, before a job is taken to be the cause


def run_jobs(jobs: list[BatchJob], pool: LocalPool | ClusterPool, say: Callable[[str], None]) -> list[JobResult]:
    waiting, results, losses, was_idle = list(jobs), dict[str, JobResult](), Counter[str](), False
    running: dict[Slot, tuple[BatchJob, Any]] = {}

    def end(result: JobResult) -> None:
        results[result.name] = result
        say(f"[{len(results)}/{len(jobs)}] {result.name}: {result.status}")

    try:
        while waiting or running:
            slots = pool.slots()
            if not slots and not was_idle:
                say("Waiting for a worker")
            was_idle = not slots
            for slot in [slot for slot, (_, future) in running.items() if future.done() or slot not in slots]:
                job, future = running.pop(slot)
                outcome = _outcome(future)
                losses[job.name] += 1
                if isinstance(outcome, JobResult):
                    end(outcome)
                elif losses[job.name] < MOST_LOSSES:
                    say(f"{job.name}: {outcome}; trying again")
                    waiting.insert(0, job)
                else:
                    end(job.result(FAILED, f"{MOST_LOSSES} tries failed: {outcome}. See the workers' logs."))
            for job in [job for job in waiting if not job.after or job.after in results]:
                if job.after and results[job.after].status == FAILED:
                    end(job.result(FAILED, f'Its character, "{job.after}", failed. Mend that job first.'))
                elif free := [slot for slot in slots if slot not in running]:
                    running[free[0]] = job, pool.start(job, free[0])
                else:
                    continue
                waiting.remove(job)
            if not any(future.done() for _, future in running.values()):
                time.sleep(POLL_SECONDS)
    finally:
        for _, future in running.values():
            future.cancel()
    return [results[job.name] for job in jobs]


def _outcome(future: Any) -> JobResult | str:
    """Or why there is none."""
    if not future.done():
        future.cancel()
        return "its worker was lost"
    try:
        return future.result()
    except Exception as error:  # whatever went wrong on a worker, the other jobs go on
        return f"its worker failed with {error!r}"


def rehearse_jobs(jobs: list[BatchJob]) -> list[JobResult]:
    """What a run would do. Nothing is written."""
    results: dict[str, JobResult] = {}
    for job in jobs:
        missing = job.missing_input(ignoring=job.settings["character"] if job.after else "")
        earlier = earlier_result(job) if not job.after or results[job.after].status == SKIPPED else None
        results[job.name] = job.result(FAILED, missing) if missing else earlier or job.result(PENDING)
    return list(results.values())
