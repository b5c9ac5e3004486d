"""Run the jobs of a TOML file, each in a process of its own, and write a report."""

import argparse
import json
import sys
import uuid
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

from ....core.data.errors import DrapeError
from ....core.data.watchdog import watch_parent
from ...batch.attempt import ONE_JOB
from ...batch.job import FAILED, PENDING, BatchJob, JobResult
from ...batch.job_file import read_jobs
from ...batch.pools import ClusterPool, LocalPool
from ...batch.records import load_record
from ...batch.report import tally, write_report
from ...batch.schedule import dry_run, run_jobs
from ...batch.work import work
from ...common.valid import whole_number
from ..console import Outcome
from ..flags import flag, one_of, parser_of, path_flag, switch

REPORT = "report.html"
FLAGS = (
    path_flag("input JOBS.toml"),
    switch("--dry-run", "check the file and list what would be done"),
    switch("--force", "also run what is done and unchanged, from the start"),
    flag("--only NAME", "these jobs, and the characters that they need", nargs="+"),
    one_of(
        flag("--jobs N", "how many run at once (default: one for each GPU, or one)", type=parser_of(whole_number(1))),
        flag("--scheduler ADDRESS", "run on this Dask cluster, which must be on a trusted network"),
    ),
    switch(ONE_JOB, argparse.SUPPRESS),
)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.internal_job:
        watch_parent()
        work(BatchJob(**json.loads(arguments.input.read_bytes())))
        return Outcome()
    name = uuid.uuid4().hex
    listed = [
        replace(job, run=name, force=arguments.force and (job.name in (arguments.only or [job.name])))
        for job in read_jobs(arguments.input)
    ]
    jobs = _chosen(listed, arguments.only)
    if arguments.dry_run:
        return _outcome(dry_run(jobs), None)
    with closing(ClusterPool(arguments.scheduler) if arguments.scheduler else LocalPool(arguments.jobs)) as pool:
        results = run_jobs(jobs, pool, lambda line: print(line, file=sys.stderr, flush=True))
    report, ended = Path(jobs[0].output) / REPORT, {result.name: result for result in results}
    write_report(report, arguments.input.name, listed, [ended.get(job.name) or _last_result(job) for job in listed])
    return _outcome(results, report)


def _chosen(jobs: list[BatchJob], names: list[str] | None) -> list[BatchJob]:
    known = [job.name for job in jobs]
    for name in (name for name in names or () if name not in known):
        raise DrapeError(f'There is no job "{name}". The jobs are: {", ".join(known)}.')
    wanted = set(names or known)
    for job in reversed(jobs):  # a character's job comes before its shots in the file
        if job.name in wanted:
            wanted.add(job.after)
    return [job for job in jobs if job.name in wanted]


def _last_result(job: BatchJob) -> JobResult:
    record = load_record(job)
    return record.result if record else job.result(PENDING)


def _outcome(results: list[JobResult], report: Path | None) -> Outcome:
    lines = [f"{one.status:<8} {one.name} ({', '.join(one.steps)}){one.error and ': '}{one.error}" for one in results]
    data: dict[str, object] = {"jobs": [asdict(result) for result in results], "report": report and str(report)}
    if failed := sum(result.status == FAILED for result in results):
        data["error"] = f"{failed} of {len(results)} jobs failed."
    return Outcome("\n".join([*lines, tally(results), *([f"Saved {report}"] if report else [])]), data, bool(failed))
