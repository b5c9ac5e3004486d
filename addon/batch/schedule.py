"""Hand the jobs to free slots, each after its character's job, until all have ended."""

import time
from collections import Counter
from collections.abc import Callable

from ..process.run import Run
from .job import FAILED, PENDING, SKIPPED, BatchJob, JobResult
from .pools import ClusterPool, LocalPool, Slot
from .records import earlier_result

POLL_SECONDS = 0.1
MOST_TRIES = 3  # a job that loses its worker this often is taken to be the cause


def run_jobs(jobs: list[BatchJob], pool: LocalPool | ClusterPool, say: Callable[[str], None]) -> list[JobResult]:
    waiting, results, tries, was_idle = list(jobs), dict[str, JobResult](), Counter[str](), False
    running: dict[Slot, tuple[BatchJob, Run]] = {}

    def end(result: JobResult) -> None:
        results[result.name] = result
        say(f"[{len(results)}/{len(jobs)}] {result.name}: {result.status}")

    try:
        while waiting or running:
            slots = pool.slots()
            if not slots and not was_idle:
                say("Waiting for a worker")
            was_idle = not slots
            for job in [job for job in waiting if not job.after or job.after in results]:
                if job.after and results[job.after].status == FAILED:
                    end(job.result(FAILED, f'Its character, "{job.after}", failed. Mend that job first.'))
                elif free := [slot for slot in slots if slot not in running]:
                    running[free[0]] = job, pool.start(job, free[0])
                else:
                    continue
                waiting.remove(job)
            for _, run in running.values():
                run.poll()
            ended = [running.pop(slot) for slot, (_, run) in list(running.items()) if run.done]
            for job, run in ended:
                tries[job.name] += 1
                if run.error is None:
                    end(run.value)
                elif tries[job.name] < MOST_TRIES:
                    say(f"{job.name}: {run.error}; trying again")
                    waiting.insert(0, job)
                else:
                    end(job.result(FAILED, f"{MOST_TRIES} tries failed: {run.error}. See the workers' logs."))
            if not ended:
                time.sleep(POLL_SECONDS)
    finally:
        for _, run in running.values():
            run.cancel()
    return [results[job.name] for job in jobs]


def dry_run(jobs: list[BatchJob]) -> list[JobResult]:
    """What a run would do. Nothing is written."""
    results: dict[str, JobResult] = {}
    for job in jobs:
        missing = job.missing_input(ignoring=job.settings["character"] if job.after else "")
        earlier = earlier_result(job) if not job.after or results[job.after].status == SKIPPED else None
        results[job.name] = job.result(FAILED, missing) if missing else earlier or job.result(PENDING)
    return list(results.values())
