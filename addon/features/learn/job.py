"""The job of Learn From Simulation."""

from dataclasses import replace

from ....core.data.errors import DrapeError
from ....core.data.examples import MODELS, Learned, LearningJob, LearnReport
from ....core.data.job import Settings
from ...common.valid import Valid, choice, number
from ...jobs.character_job import CharacterJob
from ...scene.character import Character
from ...scene.read.motion import read_clips, read_scene_poses
from ...scene.read.moving_keys import unfollowed_notes
from ...scene.read.uv_layout import layout_at_rest
from ...scene.records.examples import listed_examples, load_examples
from ...scene.records.model import has_live_swing, is_trained
from ...scene.results import SWING_IS_OFF
from ...scene.swing import keep_dynamics


class Learning(CharacterJob):
    def __init__(self, character: Character, settings: Settings, physics: float, model: str, patches: bool) -> None:
        Valid("a number from 0, for the examples alone, to 1", number(0, 1).accepts).check("physics", physics)
        choice(MODELS).check("model", model)
        if not any(map(listed_examples, character.garments)):
            raise DrapeError(
                f'"{character.garments[0].name}" has no examples. Add frames or a sculpted pose, or generate some.'
            )
        super().__init__(character)
        rig, outfit = character.rig, self.outfit
        examples, layouts = [], {}
        for obj, garment in zip(character.garments, outfit.garments, strict=True):
            own = load_examples(obj, outfit.skeleton, len(garment.positions))
            examples += own
            self.notes += [str(entry["note"]) for entry in listed_examples(obj) if "note" in entry]
            if model == "image" and not all(one.is_sculpted for one in own):
                layouts[garment.name] = layout_at_rest(obj, garment)
        # Sculpted poses alone are corrections on top of the trained drape.
        is_correction = is_trained(character) and all(one.is_sculpted for one in examples)
        start = self._stored_deformer(character.garments) if is_correction else None
        self.notes += [] if is_correction else unfollowed_notes(character, "Learn From Simulation")
        clips = read_clips(rig, outfit.skeleton)
        job = LearningJob(outfit, clips, examples, settings, float(physics), start, layouts, bool(patches))
        job.scene_poses, job.subspace = read_scene_poses(rig, outfit.skeleton), model == "subspace"
        self._start("learn", replace(job, settings=self._time_left(settings)))

    def finish(self) -> LearnReport:
        result: Learned = self.run.result()
        was_live = any(map(has_live_swing, self.character().garments))
        notes = self._write(result.deformer)  # no summary, so Continue is not offered: it would unlearn the examples
        if result.dynamics:
            notes = [note for note in notes if note != SWING_IS_OFF]
            notes += keep_dynamics(self.character(), result.dynamics, was_live)
            notes += [] if was_live else ["Motion was learned too. Turn on Live Swing, or bake, to see it."]
        self.notes += dict.fromkeys(notes)  # both writings report on the attachments
        result.report.notes += [*self.notes, *getattr(result.report.training, "notes", ()), *self._bake_notes()]
        return result.report
