"""What lets a job that was killed go on: the scene after each step, and the drape in the middle of training."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ...core.data import archive
from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Progress, Report, Settings
from ..common.blend_files import open_blend, save_blend
from ..common.files import write_whole
from ..jobs.arguments import checked_settings
from ..jobs.simulation import Simulation
from ..scene.character import Character
from .job import BatchJob, JobResult
from .records import Record, load_record, save_record, settings_of

CHECKPOINT_MINUTES = 0.5
_PREFIX = "checkpoint-"


@dataclass
class HalfTrained:
    deformer: Deformer
    share: float  # of the training that is done


class Checkpoints:
    def __init__(self, job: BatchJob) -> None:
        self._job = job

    def restore(self) -> tuple[list[str], Record] | None:
        """Open the latest scene that still fits the job. Returns the steps that it has had."""
        steps = self._job.steps
        for count in range(len(steps), 0, -1):
            if record := self._fitting(steps[count - 1], steps[count - 1]):
                with suppress(DrapeError):
                    open_blend(self._job.folder / f"{_PREFIX}{steps[count - 1]}.blend")
                    return steps[:count], record
        return None

    def save(self, step: str, inputs: dict[str, str], result: JobResult) -> None:
        self._forget(step)
        save_blend(self._job.folder / f"{_PREFIX}{step}.blend", as_copy=True)
        self._vouch(step, step, inputs, result)

    def simulate(self, character: Character, inputs: dict[str, str], result: JobResult) -> Report:
        """Neural Simulate, for what is left of the training."""
        job, path = self._job, self._job.folder / f"{_PREFIX}training.npz"
        options = job.settings.get("simulate", {})
        settings, earlier = _training_settings(job), None
        if self._fitting("training", "simulate"):
            with suppress(OSError, DrapeError):
                earlier = archive.loads(HalfTrained, path.read_bytes())
                result.notes.append(f"Training went on from its checkpoint at {earlier.share:.0%}.")
        if earlier is None:
            self._forget("training")
            self._vouch("training", "simulate", inputs, result)
        start = share = min(earlier.share, 0.95) if earlier else 0.0
        settings = replace(
            settings,
            seconds=settings.seconds * (1 - start),
            steps=settings.steps and max(round(settings.steps * (1 - start)), 1),
        )

        def follow(progress: Progress) -> None:
            nonlocal share
            share = start + (1 - start) * progress.fraction

        chosen = {name: options[name] for name in ("resume", "body_range", "clips") if name in options}
        simulation = Simulation(character, settings, start=earlier.deformer if earlier else None, **chosen)
        simulation.run.wait(follow, lambda deformer: write_whole(path, archive.dumps(HalfTrained(deformer, share))))
        return simulation.finish()

    def clear(self) -> None:
        self._forget("*")

    def _forget(self, name: str) -> None:
        for path in sorted(self._job.folder.glob(f"{_PREFIX}{name}.*"), key=lambda path: path.suffix != ".json"):
            path.unlink()

    def _fitting(self, name: str, step: str) -> Record | None:
        record = load_record(self._job.folder / f"{_PREFIX}{name}.json")
        usable = (
            record is not None and (not self._job.force or record.run == self._job.run) and record.fits(self._job, step)
        )
        return record if usable else None

    def _vouch(self, name: str, step: str, inputs: dict[str, str], result: JobResult) -> None:
        record = Record(self._job.run, settings_of(self._job, step), inputs, result)
        save_record(self._job.folder / f"{_PREFIX}{name}.json", record)


def _training_settings(job: BatchJob) -> Settings:
    options = {"minutes": Settings.seconds / 60, **job.options("simulate")}
    names = ("minutes", "seed", "device", "membrane", "steps")
    settings = checked_settings(**{name: options[name] for name in names if name in options})
    return replace(settings, preview_seconds=60 * options.get("checkpoint_minutes", CHECKPOINT_MINUTES))
