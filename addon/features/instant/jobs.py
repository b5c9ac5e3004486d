"""The jobs of Instant Drape and Drape This Pose."""

from pathlib import Path

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.fit import Reshaped
from ....core.data.instant import GeneralModel, InstantJob, PoseJob
from ...common.properties import expanded_path
from ...jobs.character_job import CharacterJob
from ...scene.attachments.following import update_attachments
from ...scene.character import Character
from ...scene.read.moving_keys import unfollowed_notes
from ...scene.records.result import has_result
from ...scene.records.shape_keys import POSED, local_shapes, set_own_keys
from ...scene.write.playback import show_live


def read_model_file(given: Path | str | None) -> GeneralModel | None:
    """Without a file it is None, for which the engine takes the model that ships."""
    if not given:
        return None
    path = expanded_path(given)
    try:
        return archive.loads(GeneralModel, path.read_bytes())
    except archive.NewerFormatError:
        raise
    except (OSError, DrapeError) as error:
        cause = f"cannot be read ({error.strerror})" if isinstance(error, OSError) else "is no Neural Drape model"
        raise DrapeError(f"'{path}' {cause}. Choose a file from neural-drape pretrain, or none.") from error


class InstantDraping(CharacterJob):
    def __init__(self, character: Character, model: Path | str | None) -> None:
        weights = read_model_file(model)
        super().__init__(character)
        self.notes += unfollowed_notes(character, "Instant Drape")
        self._start("instant", InstantJob(self.outfit, weights))

    def finish(self) -> list[str]:
        self._write(self.run.result())
        return self.notes + self._bake_notes()


class PoseDraping(CharacterJob):
    def __init__(self, character: Character, model: Path | str | None) -> None:
        weights = read_model_file(model)
        super().__init__(character)
        shown = self._stored_deformer(list(filter(has_result, character.garments)))
        self.notes += unfollowed_notes(character, "Drape This Pose")
        self._start("pose", PoseJob(self.outfit, self._shown_pose()[0], shown, weights))

    def finish(self) -> list[str]:
        result: Reshaped = self.run.result()
        assert result.skins is not None
        self._write(result.skins, keep_results=True)
        garments = self.character().garments
        show_live(garments)
        for garment, offsets, to_world in zip(garments, result.offsets, self._to_world, strict=True):
            set_own_keys(garment, {}, POSED)  # so that the key comes back at full strength
            set_own_keys(garment, local_shapes(garment, [POSED.strength], [offsets], to_world), POSED)
        return self.notes + update_attachments(self.rig.get())
