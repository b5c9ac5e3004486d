"""A job from start to end: read the character, run the engine, write the result. The caller waits or polls."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from typing import Any

from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Progress, Settings
from ..check.character import checked_outfit
from ..common.handle import Handle
from ..common.mirror import garment_fingerprint
from ..common.status import Job
from ..engine.run import EngineRun
from ..scene.character import Character
from ..scene.checks import check_mesh
from ..scene.read.outfit import read_outfit
from ..scene.records.bones import bones_of, find_renames, renamed
from ..scene.records.result import has_result
from ..scene.records.setup import save_character
from ..scene.records.summary import Summary, save_summary
from ..scene.results import write_deformer
from ..scene.write.muting import show_before
from ..scene.write.playback import outdated_bakes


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
        self.outfit, self._warnings = checked_outfit(character) if is_worn else (read_outfit(character), [])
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
        self._writing_notes = write_deformer(character.wearing(garments), deformer, self.outfit.skeleton.to_world)
        save_character(character)
        show_before(garments, False)
        for garment, summary in zip_longest(garments, summaries):
            save_summary(garment, summary)

    def _bake_notes(self) -> list[str]:
        names = outdated_bakes(self.character())
        return [f'The bake "{name}" does not fit the new skin weights. Bake it again.' for name in names]
