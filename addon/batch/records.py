"""What a job leaves beside its outputs, so that the next run knows what is done. docs/batch.md has the format."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..common.files import write_whole
from .job import DONE, SKIPPED, STEPS, BatchJob, JobResult

VERSION = 1
_WITHOUT_EFFECT = ("timeout_minutes", "checkpoint_minutes", "device")


@dataclass
class JobRecord:
    run: str  # the start of the batch that wrote it
    settings: dict[str, Any]  # those that the result depends on
    inputs: dict[str, str]  # each file's SHA-256
    result: JobResult

    def fits(self, job: BatchJob, last_step: str | None = None) -> bool:
        """Whether the job, or its work up to a step, would be made from the same settings and files."""
        same = self.settings == _settings_of(job, last_step) and set(job.inputs) <= set(self.inputs)
        return same and digests(self.inputs) == self.inputs


def _settings_of(job: BatchJob, last_step: str | None) -> dict[str, Any]:
    """Those that affect the result of the job, or of its work up to a step."""

    def effective(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: effective(value) if isinstance(value, dict) else value
            for key, value in table.items()
            if key not in _WITHOUT_EFFECT
        }

    steps = [step for step in job.steps if last_step is None or STEPS.index(step) <= STEPS.index(last_step)]
    unused = {*STEPS, "gate" if last_step else ""} - set(steps)
    return {key: value for key, value in effective(job.settings).items() if key not in unused} | {
        "steps": steps,
        "file": job.file,
    }


def digests(files: Iterable[str]) -> dict[str, str]:
    """Each file's SHA-256, or "" if it cannot be read."""
    found = dict.fromkeys(files, "")
    for name in found:
        with suppress(OSError), open(name, "rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def save_record(
    job: BatchJob, result: JobResult, inputs: dict[str, str], name: str = "record", last_step: str | None = None
) -> None:
    """A checkpoint has a record of its own name, which covers the steps so far."""
    record = JobRecord(job.run, _settings_of(job, last_step), inputs, result)
    write_whole(job.folder / f"{name}.json", json.dumps({"version": VERSION, **asdict(record)}, default=float).encode())


def load_record(job: BatchJob, name: str = "record") -> JobRecord | None:
    """None if it is missing, damaged or newer, which only costs doing the work again."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        fields = json.loads((job.folder / f"{name}.json").read_bytes())
        if fields.pop("version") == VERSION:
            return JobRecord(**fields | {"result": JobResult(**fields["result"])})
    return None


def earlier_result(job: BatchJob) -> JobResult | None:
    """The job's result if it has ended in this run, or was done in an earlier one and nothing has changed since."""
    record = load_record(job)
    if record is None:
        return None
    if record.run == job.run:
        return record.result
    is_complete = record.result.status == DONE and all(map(os.path.isfile, record.result.outputs))
    return replace(record.result, status=SKIPPED) if is_complete and not job.force and record.fits(job) else None
