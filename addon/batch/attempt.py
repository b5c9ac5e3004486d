"""One job in a process of its own, with a timeout."""

import json
import os
import time
from contextlib import ExitStack, suppress
from dataclasses import asdict

from ...core.data.errors import DrapeError
from ..common.files import write_whole
from ..process.programs import own_program, start_program
from .job import FAILED, BatchJob, JobResult
from .records import Record, earlier_result, record_path, save_record

TIMEOUT_MINUTES = 120.0
POLL_SECONDS = 0.1
ONE_JOB = "--internal-job"


class Attempt:
    """Has as much of a future's interface as the schedule needs."""

    def __init__(self, job: BatchJob, gpu: str | None) -> None:
        self._job, self._started, self._clean_up = job, time.monotonic(), ExitStack()
        self._minutes, self._result = job.settings.get("timeout_minutes", TIMEOUT_MINUTES), earlier_result(job)
        if missing := job.missing_input():
            self._result = job.result(FAILED, missing)
        if self._result is not None:
            return
        request = job.folder / f"request-{job.run}.json"
        environment = os.environ | ({"CUDA_VISIBLE_DEVICES": gpu} if gpu else {})
        try:
            write_whole(request, json.dumps(asdict(job)).encode())
            self._clean_up.callback(request.unlink, missing_ok=True)
            command = [*own_program(), "batch", str(request), ONE_JOB]
            self._process = self._clean_up.enter_context(start_program(command, job.folder / "log.txt", environment))
        except (DrapeError, OSError) as error:
            self._result = job.result(FAILED, f"The job did not start: {error}")

    def done(self) -> bool:
        if self._result is None and ((code := self._process.poll()) is not None or self._seconds > 60 * self._minutes):
            self.cancel()
            self._result = earlier_result(self._job) or self._failure(code)
        return self._result is not None

    def result(self) -> JobResult:
        while not self.done():
            time.sleep(POLL_SECONDS)
        assert self._result is not None
        return self._result

    def cancel(self) -> None:
        self._clean_up.close()

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _failure(self, code: int | None) -> JobResult:
        """For a process that left no record."""
        job = self._job
        crash = f"Its process ended with code {code}. See '{job.folder / 'log.txt'}'."
        timeout = (
            f"It was stopped after {self._minutes:g} minutes. Raise timeout_minutes, or run the batch again to go on."
        )
        result = job.result(FAILED, timeout if code is None else crash)
        result.seconds = self._seconds
        with suppress(DrapeError):
            save_record(record_path(job), Record(job.run, {}, {}, result))
        return result
