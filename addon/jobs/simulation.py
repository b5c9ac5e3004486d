"""Neural Simulate and plain skinning, as jobs. A bake and a batch start them too."""

from dataclasses import replace
from pathlib import Path

from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Report, Settings, TrainingJob
from ..scene.character import Character
from ..scene.read.deformer import load_deformer
from ..scene.read.fit import load_body_range
from ..scene.read.inputs import read_inputs
from ..scene.read.motion import read_clips, read_scene_poses
from ..scene.read.motion_files.folder import read_folder
from ..scene.records.drivers import slider_keys
from ..scene.records.result import has_result
from ..scene.records.summary import Summary
from .character_job import CharacterJob


class Skinning(CharacterJob):
    def __init__(self, character: Character) -> None:
        super().__init__(character)
        self._start("skin", self.outfit)

    def finish(self) -> None:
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
        """`start` is a checkpoint of an interrupted run of the same training."""
        if body_range and settings.membrane != "stvk":
            raise DrapeError('body_range needs the membrane "stvk". Leave one of the two out.')
        super().__init__(character)
        rig, skeleton = character.rig, self.outfit.skeleton
        job = TrainingJob(self.outfit, read_clips(rig, skeleton), settings, scene_poses=read_scene_poses(rig, skeleton))
        if on_this_pose:
            job.focus = self._shown_pose()
        if body_range or (resume and any(map(slider_keys, character.garments))):
            job.body_range = load_body_range(character)
        free = [key.slider for key in job.body_range.keys] if job.body_range else []
        if resume:
            # A garment with no result starts afresh. If none has one, `load_deformer` refuses.
            trained = [garment for garment in character.garments if has_result(garment)]
            job.start = load_deformer(character.wearing(trained or character.garments))
            # So does a garment that was trained for other shape keys of the body.
            job.start.garments = [one for one in job.start.garments if one.drape and one.drape.network.sliders == free]
        job.start = start or job.start
        if clips:
            job.recordings = read_folder(clips, self.notes)
        # Read before training, so that what the artist changes meanwhile marks the result as out of date.
        self._inputs = read_inputs(character, [slider.key for slider in free])
        self._start("train", replace(job, settings=self._time_left(settings)))

    def finish(self) -> Report:
        result = self.run.result()
        result.report.notes[:0] = self.notes
        notes = self._write(result.deformer, [Summary(result.report, inputs) for inputs in self._inputs])
        result.report.notes += notes + self._bake_notes()
        return result.report
