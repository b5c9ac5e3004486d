"""Neural Simulate and plain skinning, as jobs. A bake and a batch start them too."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bpy.types import Object

from ...core.data.deformer import Deformer, Slider
from ...core.data.errors import DrapeError
from ...core.data.fabric import MAPS
from ...core.data.job import Report, Settings, TrainingJob
from ..common.handle import Handle
from ..common.mesh_arrays import key_blocks
from ..scene.character import Character
from ..scene.read.body import body_meshes
from ..scene.read.deformer import load_deformer
from ..scene.read.fit import fitted_sliders, load_body_range
from ..scene.read.inputs import read_inputs
from ..scene.read.key_values import values_in_frames
from ..scene.read.motion import read_clips, read_scene_poses, scene_frames
from ..scene.read.motion_files.folder import read_folder
from ..scene.read.moving_keys import KeyGroup, as_modelled, choose_keys, leaders, read_correctives
from ..scene.records.result import has_result
from ..scene.records.summary import Summary, changed_inputs, load_summary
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
        job = TrainingJob(self.outfit, read_clips(rig, skeleton), settings)
        if on_this_pose:
            job.focus = self._shown_pose()
        if resume:
            # A garment with no result starts afresh. If none has one, `load_deformer` refuses.
            trained = [garment for garment in character.garments if has_result(garment)]
            job.start = load_deformer(character.wearing(trained or character.garments))
        if body_range or fitted_sliders(job.start):
            job.body_range = load_body_range(character)
        free = [key.slider for key in job.body_range.keys] if job.body_range else []
        if job.start:
            # So does a garment that was trained for another range of bodies.
            drapes = [one for one in job.start.garments if one.drape]
            job.start.garments = [one for one in drapes if fitted_sliders(Deformer([], [one])) == free]
        job.start = start or job.start
        self._follow(character, job, choose_keys(character, [slider.key for slider in free])[0])
        if clips:
            job.recordings = read_folder(clips, self.notes)
        # Read before training, so that what the artist changes meanwhile marks the result as out of date.
        self._inputs = read_inputs(character, [slider.key for slider in free])
        if resume and not start:
            pairs = zip(character.garments, self._inputs, strict=True)
            job.changed_fabrics = [garment.name for garment, inputs in pairs if _has_new_fabric(garment, inputs)]
        self._start("train", replace(job, settings=self._time_left(settings)))

    def _follow(self, character: Character, job: TrainingJob, groups: list[KeyGroup]) -> None:
        """Give the job the body's moving keys, and the scene's poses with their values."""
        rig, skeleton = character.rig, self.outfit.skeleton
        self.outfit, job.moving_keys = as_modelled(character, self.outfit, groups, job.start)
        job.outfit, job.correctives = self.outfit, read_correctives(rig, skeleton, groups)
        values = values_in_frames(rig, leaders(groups), scene_frames()) if groups else None
        job.scene_poses = read_scene_poses(rig, skeleton, values)
        self._key_owners = {obj.name: (Handle(obj), list(key_blocks(obj))) for obj in body_meshes(character)}

    def _named_as_now(self, slider: Slider) -> Slider:
        """The artist may have renamed the key or its mesh meanwhile."""
        handle, earlier = self._key_owners[slider.mesh]
        obj, place = handle.get(), earlier.index(slider.key)
        names = list(key_blocks(obj))
        if slider.key not in names and (len(names) != len(earlier) or names[place] in earlier):
            raise DrapeError(
                f'The shape key "{slider.key}" of "{obj.name}" was deleted during the simulation. Simulate again.'
            )
        return replace(slider, mesh=obj.name, key=slider.key if slider.key in names else names[place])

    def finish(self) -> Report:
        result = self.run.result()
        for network in (one.drape.network for one in result.deformer.garments if one.drape):
            network.sliders = list(map(self._named_as_now, network.sliders))
        result.report.notes[:0] = self.notes
        notes = self._write(result.deformer, [Summary(result.report, inputs) for inputs in self._inputs])
        result.report.notes += notes + self._bake_notes()
        return result.report


def _has_new_fabric(garment: Object, inputs: list[str]) -> bool:
    with suppress(DrapeError):  # a damaged summary only costs the result's figures
        if summary := load_summary(garment):
            return not {"fabric", *MAPS}.isdisjoint(changed_inputs(summary, inputs))
    return False
