"""One HTML page that needs no other file. It is built as a tree, so that no name can become markup."""

import base64
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from ...core.data.score import Comparison, Score
from ..common.files import write_whole
from ..common.score_wording import MEASURES, QUALITY_LABELS, basis, verdict
from .job import PICTURES, BatchJob, JobResult

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 66rem; margin: 2rem auto; padding: 0 1rem; color: #1c1e22 }
body { overflow-wrap: anywhere; background: #fff }
section { border-top: 1px solid #ccd; margin-top: 1.5rem }
table { border-collapse: collapse; margin: .6rem 0 }
td, th { padding: .2rem 1.6rem .2rem 0; text-align: left; font-variant-numeric: tabular-nums }
figure { display: inline-block; margin: .4rem .6rem 0 0 }
img { max-width: 100% }
.done { color: #176b2c } .failed { color: #b3261e; font-weight: 600 }
.skipped, .pending, .path, figcaption { color: #5a5f69 }
.error { white-space: pre-wrap; background: #fdeceb; padding: .5rem .8rem; border-left: 3px solid #b3261e }
"""


def tally(results: list[JobResult]) -> str:
    return ", ".join(f"{count} {status}" for status, count in Counter(one.status for one in results).items())


def write_report(path: Path, title: str, jobs: list[BatchJob], results: list[JobResult]) -> None:
    page = Element("html", lang="en")
    head, body = SubElement(page, "head"), SubElement(page, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name="viewport", content="width=device-width")
    _add(head, "title", f"Neural Drape: {title}")
    _add(head, "style", _STYLE)
    _add(body, "h1", f"Neural Drape: {title}")
    _add(body, "p", tally(results))
    index = _table(body, ["Job", "Status", "Steps", "Time"])
    for number, (job, result) in enumerate(zip(jobs, results, strict=True)):
        name, status, *_ = _row(index, "td", ["", result.status, ", ".join(result.steps), f"{result.seconds:.0f} s"])
        _add(name, "a", result.name).set("href", f"#job-{number}")
        status.set("class", result.status)
        _describe(SubElement(body, "section", id=f"job-{number}"), job, result)
    write_whole(path, f"<!doctype html>\n{tostring(page, 'unicode', method='html')}\n".encode(errors="replace"))


def _describe(section: Element, job: BatchJob, result: JobResult) -> None:
    _add(_add(section, "h2", f"{result.name}: "), "span", result.status, result.status)
    _add(section, "p", result.file, "path")
    if result.error:
        _add(section, "p", result.error, "error")
    if result.reports:
        for name, report in result.reports.items():
            _add(section, "h3", name)
            _describe_step(section, report)
        for caption, name in PICTURES.items():
            with suppress(OSError):
                source = f"data:image/jpeg;base64,{base64.b64encode((job.folder / name).read_bytes()).decode()}"
                figure = SubElement(section, "figure")
                SubElement(figure, "img", src=source, alt=caption)
                _add(figure, "figcaption", caption)
    if items := [*result.notes, *(f"Saved {output}" for output in result.outputs)]:
        listing = SubElement(section, "ul")
        for item in items:
            _add(listing, "li", item)


def _describe_step(section: Element, report: dict[str, Any]) -> None:
    if stored := report.get("comparison"):
        scores = {name: stored[name] for name in ("before", "after")}
        comparison = Comparison(**stored | {name: Score(**score) for name, score in scores.items()})
        _add(section, "p", f"{verdict(comparison)} {basis(comparison)}")
        _figures(section, {measure.field: measure.label for measure in MEASURES}, scores)
    # A failed gate quotes these figures, so they are shown too, folded away if there is a comparison.
    fold = SubElement(section, "details", {} if stored else {"open": ""})
    poses = "held-out poses" if "skinned_quality" in report else "the baked frames"
    _add(fold, "summary", f"What a gate tests: the contact search on {poses}")
    rows = {"skinned": report.get("skinned_quality"), "simulated": report["quality"]}
    _figures(fold, QUALITY_LABELS, {name: quality for name, quality in rows.items() if quality})


def _figures(parent: Element, columns: dict[str, str], rows: dict[str, dict[str, float]]) -> None:
    table = _table(parent, ["", *columns.values()])
    for name, percentages in rows.items():
        _row(table, "td", [name, *(f"{percentages[field]:.2f} %" for field in columns)])


def _table(parent: Element, headings: list[str]) -> Element:
    table = SubElement(parent, "table")
    _row(table, "th", headings)
    return table


def _row(table: Element, tag: str, texts: list[str]) -> list[Element]:
    row = SubElement(table, "tr")
    return [_add(row, tag, text) for text in texts]


def _add(parent: Element, tag: str, text: str, style: str = "") -> Element:
    element = SubElement(parent, tag, {"class": style} if style else {})
    element.text = text
    return element
