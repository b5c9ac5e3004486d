"""A job from start to end: read the character, run the engine, write the result. The caller waits or polls."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from pathlib import Path
from typing import Any

import bpy

from ..core.data.deformer import Deformer
from ..core.data.errors import DrapeError
from ..core.data.job import Progress, Report, Settings, TrainingJob
from .bake.showing import outdated_bakes
from .character import Character
from .check.character import checked_outfit
from .engine.run import EngineRun
from .fit.storage import load_body_range
from .handle import Handle
from .motion.folder import read_folder
from .read.checks import check_mesh
from .read.mirror import garment_fingerprint
from .read.motion import read_clips, read_pose
from .read.outfit import read_outfit
from .scene_poses import read_scene_poses
from .status import Job
from .store.bones import bones_of, find_renames, renamed
from .store.model import load_deformer
from .store.record import has_result
from .store.setup import save_attachments, save_meshes
from .store.summary import Summary, read_inputs, save_summary
from .write.deformer import write_deformer
from .write.drivers import slider_keys
from .write.muting import show_before


def completed(job: Job, progress: Callable[[Progress], object] | None = None) -> Any:
    """Wait for the engine, and return what the job's `finish` does."""
    job.run.wait(progress)
    return job.finish()


class CharacterJob:
    """What jobs on a character share. A subclass starts the run, and provides `finish`."""

    run: EngineRun

    def __init__(self, character: Character, is_worn: bool = True) -> None:
        """Garments that are not yet worn in the rest pose are read without the check."""
        self._started = time.monotonic()
        self.outfit, self._warnings = (
            checked_outfit(character)
            if is_worn
            else (read_outfit(character.rig, character.bodies, character.garments), [])
        )
        self.rig = Handle(character.rig)
        self._bones = bones_of(character.rig)
        self._bodies = [Handle(body) for body in character.bodies]
        self.garments = [Handle(garment) for garment in character.garments]
        self._attachments = [Handle(obj) for obj in character.attachments]
        self._fingerprints = [garment_fingerprint(garment) for garment in character.garments]

    def character(self) -> Character:
        """Raises DrapeError if one of its objects has been deleted."""
        bodies, garments = ([item.get() for item in handles] for handles in (self._bodies, self.garments))
        return Character(self.rig.get(), bodies, garments, [obj for item in self._attachments if (obj := item.find())])

    def check_meshes(self) -> None:
        for garment, earlier in zip(self.character().garments, self._fingerprints, strict=True):
            if garment.mode != "EDIT" and garment_fingerprint(garment) != earlier:
                raise DrapeError(f'The mesh of "{garment.name}" was edited during the simulation. Simulate again.')

    def _time_left(self, settings: Settings) -> Settings:
        """Reading the character counts towards the budget."""
        return replace(
            settings, seconds=max(settings.seconds - (time.monotonic() - self._started), settings.seconds / 2)
        )

    def _writable(self) -> Character:
        character = self.character()
        for garment in character.garments:
            check_mesh(garment)
        self.check_meshes()
        return character

    def _write(self, deformer: Deformer, summaries: Sequence[Summary | None] = (), only_bare: bool = False) -> None:
        """Only_bare leaves out the garments that have a result."""
        character = self._writable()
        chosen = [not (only_bare and has_result(garment)) for garment in character.garments]
        garments, renames = (
            list(compress(character.garments, chosen)),
            find_renames(self._bones, bones_of(character.rig)),
        )
        deformer = Deformer(renamed(deformer.bone_names, renames), list(compress(deformer.garments, chosen)))
        self._writing_notes = write_deformer(
            character.rig, garments, deformer, self.outfit.skeleton.to_world, character.attachments
        )
        save_meshes(character.rig, character.bodies, character.garments)
        save_attachments(character.rig, character.attachments)
        show_before(garments, False)
        for garment, summary in zip_longest(garments, summaries):
            save_summary(garment, summary)

    def _bake_notes(self) -> list[str]:
        names = outdated_bakes(self.rig.get(), self.character().garments)
        return [f'The bake "{name}" does not fit the new skin weights. Bake it again.' for name in names]


class Skinning(CharacterJob):
    def __init__(self, character: Character) -> None:
        super().__init__(character)
        self.run = EngineRun("skin", self.outfit)

    def finish(self) -> None:
        """Call once the run is done."""
        self._write(self.run.result())


class Simulation(CharacterJob):
    def __init__(
        self,
        character: Character,
        settings: Settings,
        resume: bool = False,
        on_this_pose: bool = False,
        body_range: bool = False,
        clips: Path | str | None = None,
        start: Deformer | None = None,
    ) -> None:
        """Start is a checkpoint of this very training."""
        if body_range and settings.membrane != "stvk":
            raise DrapeError('body_range needs the membrane "stvk". Leave one of the two out.')
        super().__init__(character)
        rig, skeleton = character.rig, self.outfit.skeleton
        job = TrainingJob(self.outfit, read_clips(rig, skeleton), settings, scene_poses=read_scene_poses(rig, skeleton))
        if on_this_pose:
            job.focus = read_pose(rig, skeleton, bpy.context.evaluated_depsgraph_get())
        if body_range or (resume and any(map(slider_keys, character.garments))):
            job.body_range = load_body_range(character)
        free = [key.slider for key in job.body_range.keys] if job.body_range else []
        if resume:
            # A garment added since starts afresh. If none has a result, loading says so.
            trained = [garment for garment in character.garments if has_result(garment)]
            job.start = load_deformer(rig, trained or character.garments)
            # So does one that was trained for other body keys.
            job.start.garments = [one for one in job.start.garments if one.drape and one.drape.network.sliders == free]
        job.start = start or job.start
        if clips:
            job.recordings = read_folder(clips, self._warnings)
        # Taken now, so that what the artist changes during training shows as out of date.
        self._inputs = read_inputs(rig, character.bodies, character.garments, [slider.key for slider in free])
        self.run = EngineRun("train", replace(job, settings=self._time_left(settings)))

    def finish(self) -> Report:
        """Call once the run is done."""
        result = self.run.result()
        result.report.notes[:0] = self._warnings
        self._write(result.deformer, [Summary(result.report, inputs) for inputs in self._inputs])
        result.report.notes += [*self._writing_notes, *self._bake_notes()]
        return result.report
