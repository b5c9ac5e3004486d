"""The job that turns Live Swing on."""

from ....core.data.bake import BakeJob, BakeSettings, Shot
from ....core.data.dynamics import LearnedMotion, digest_of
from ....core.data.errors import DrapeError
from ....core.data.job import Settings
from ....core.data.outfit import Clip
from ...common.objects import current_scene, fps_of
from ...jobs.character_job import CharacterJob
from ...process.run import Run, Stages
from ...scene.character import Character
from ...scene.checks import check_takes_results
from ...scene.read.deformer import load_deformer
from ...scene.read.fit import trained_body_range
from ...scene.read.motion import read_clips
from ...scene.read.moving_keys import keys_of_shot
from ...scene.records.model import is_trained, load_dynamics
from ...scene.swing import keep_dynamics, turn_on
from ...scene.write.playback import show_live


class Swinging(CharacterJob):
    _EDITED = 'The mesh of "{}" was edited while its motion was learned. Simulate again.'

    def __init__(self, character: Character, settings: Settings, relearn: bool = False) -> None:
        for garment in character.garments:
            check_takes_results(garment)
            if not is_trained(character.wearing([garment])):
                raise DrapeError(f'"{garment.name}" has no drape to swing. Run Neural Simulate on it first.')
        super().__init__(character, check=False)
        skeleton, stored = self.outfit.skeleton, load_dynamics(character.garments)
        deformer = load_deformer(character, skeleton)
        outfit, moving_keys, _ = keys_of_shot(character, self.outfit, deformer)
        if not relearn and stored and stored.swing and stored.static_digest == digest_of(outfit, deformer):
            self.run = Run(_nothing_to_learn())
            return
        still = Shot(Clip("rest", fps_of(current_scene()), skeleton.at_rest()), moving_keys=moving_keys)
        clips, bodies = read_clips(character.rig, skeleton), trained_body_range(character, deformer)
        self._start("swing", BakeJob(outfit, deformer, None, clips, still, BakeSettings(), settings, bodies))

    def finish(self) -> list[str]:
        learned: LearnedMotion | None = self.run.result()
        character = self._writable()
        show_live(character.garments)
        if learned is None:
            return self.notes + turn_on(character)
        return self.notes + learned.notes + keep_dynamics(character, learned.dynamics, is_live=True)


def _nothing_to_learn() -> Stages:
    yield from ()
