"""What a job leaves beside its outputs, so that the next run knows what is done. docs/batch.md has the format."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..common.files import write_whole
from .job import DONE, SKIPPED, STEPS, BatchJob, JobResult

VERSION = 1
_WITHOUT_EFFECT = ("timeout_minutes", "checkpoint_minutes", "device")


@dataclass
class Record:
    run: str
    settings: dict[str, Any]  # those that the result depends on
    inputs: dict[str, str]  # each file's SHA-256
    result: JobResult

    def fits(self, job: BatchJob, last_step: str | None = None) -> bool:
        """Whether the job, or its work up to a step, would be made from the same settings and files."""
        same = self.settings == settings_of(job, last_step) and set(job.inputs) <= set(self.inputs)
        return same and digests(self.inputs) == self.inputs


def settings_of(job: BatchJob, last_step: str | None = None) -> dict[str, Any]:
    def bearing(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: bearing(value) if isinstance(value, dict) else value
            for key, value in table.items()
            if key not in _WITHOUT_EFFECT
        }

    steps = [step for step in job.steps if last_step is None or STEPS.index(step) <= STEPS.index(last_step)]
    unused = {*STEPS, "gate" if last_step else ""} - set(steps)
    return {key: value for key, value in bearing(job.settings).items() if key not in unused} | {
        "steps": steps,
        "file": job.file,
    }


def digests(files: Iterable[str]) -> dict[str, str]:
    """Empty for a file that cannot be read."""
    found = dict.fromkeys(files, "")
    for name in found:
        with suppress(OSError), open(name, "rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def save_record(path: Path, record: Record) -> None:
    write_whole(path, json.dumps({"version": VERSION, **asdict(record)}, default=float).encode())


def load_record(path: Path) -> Record | None:
    """None if it is missing, damaged or newer, which only costs doing the work again."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        fields = json.loads(path.read_bytes())
        if fields.pop("version") == VERSION:
            return Record(**fields | {"result": JobResult(**fields["result"])})
    return None


def record_path(job: BatchJob) -> Path:
    return job.folder / "record.json"


def earlier_result(job: BatchJob) -> JobResult | None:
    """If the job has ended in this run, or was done in an earlier one and nothing has changed."""
    record = load_record(record_path(job))
    if record is not None and record.run == job.run:
        return record.result
    if (
        record is None
        or job.force
        or record.result.status != DONE
        or not all(map(os.path.isfile, record.result.outputs))
    ):
        return None
    return replace(record.result, status=SKIPPED) if record.fits(job) else None
