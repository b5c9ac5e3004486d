"""A job from start to end: read the character, run the engine, write the result. The caller waits or polls."""

import time
from collections.abc import Sequence
from dataclasses import replace

import bpy

from ..core.data.deformer import Deformer
from ..core.data.errors import DrapeError
from ..core.data.job import Report, Settings, TrainingJob
from .bake.showing import outdated_bakes
from .character import Character
from .check.character import checked_outfit
from .engine.run import EngineRun
from .handle import Handle
from .read.checks import check_mesh
from .read.mirror import garment_fingerprint
from .read.motion import read_clips, read_pose
from .store.bones import bones_of, find_renames, renamed
from .store.model import load_deformer
from .store.record import has_result
from .store.setup import save_meshes
from .store.summary import Summary, read_inputs, save_summary
from .write.deformer import write_deformer
from .write.muting import show_before


class _Job:
    run: EngineRun

    def __init__(self, character: Character) -> None:
        self.outfit, self._warnings = checked_outfit(character)
        self.rig = Handle(character.rig)
        self._bones = bones_of(character.rig)
        self._bodies = [Handle(body) for body in character.bodies]
        self.garments = [Handle(garment) for garment in character.garments]
        self._fingerprints = [garment_fingerprint(garment) for garment in character.garments]

    def character(self) -> Character:
        """Raises DrapeError if one of its objects has been deleted."""
        return Character(self.rig.get(), [body.get() for body in self._bodies], [item.get() for item in self.garments])

    def check_meshes(self) -> None:
        for garment, earlier in zip(self.character().garments, self._fingerprints, strict=True):
            if garment.mode != "EDIT" and garment_fingerprint(garment) != earlier:
                raise DrapeError(f'The mesh of "{garment.name}" was edited during the simulation. Simulate again.')

    def _write(self, deformer: Deformer, summaries: Sequence[Summary | None]) -> None:
        character = self.character()
        for garment in character.garments:
            check_mesh(garment)
        self.check_meshes()
        renames = find_renames(self._bones, bones_of(character.rig))
        deformer = replace(deformer, bone_names=renamed(deformer.bone_names, renames))
        write_deformer(character.rig, character.garments, deformer, self.outfit.skeleton.to_world)
        save_meshes(character.rig, character.bodies, character.garments)
        show_before(character.garments, False)
        for garment, summary in zip(character.garments, summaries, strict=True):
            save_summary(garment, summary)


class Skinning(_Job):
    def __init__(self, character: Character) -> None:
        super().__init__(character)
        self.run = EngineRun("skin", self.outfit)

    def finish(self) -> None:
        """Call once the run is done."""
        self._write(self.run.result(), [None] * len(self.garments))


class Simulation(_Job):
    def __init__(
        self, character: Character, settings: Settings, resume: bool = False, on_this_pose: bool = False
    ) -> None:
        started = time.monotonic()
        super().__init__(character)
        # Taken now, so that what the artist changes during training shows as out of date.
        self._inputs = read_inputs(character.rig, character.bodies, character.garments)
        start = focus = None
        if on_this_pose:
            focus = read_pose(character.rig, self.outfit.skeleton, bpy.context.evaluated_depsgraph_get())
        if resume:
            # A garment added since starts afresh. If none has a result, loading says so.
            trained = [garment for garment in character.garments if has_result(garment)]
            start = load_deformer(character.rig, trained or character.garments)
        clips = read_clips(character.rig, self.outfit.skeleton)
        seconds = max(settings.seconds - (time.monotonic() - started), settings.seconds / 2)
        self.run = EngineRun("train", TrainingJob(self.outfit, clips, replace(settings, seconds=seconds), start, focus))

    def finish(self) -> Report:
        """Call once the run is done."""
        result = self.run.result()
        result.report.notes[:0] = self._warnings
        self._write(result.deformer, [Summary(result.report, inputs) for inputs in self._inputs])
        character = self.character()
        for name in outdated_bakes(character.rig, character.garments):
            result.report.notes.append(f'The bake "{name}" does not fit the new skin weights. Bake it again.')
        return result.report
