"""Instant Drape and Drape This Pose, from start to end. The caller waits or polls."""

from pathlib import Path

import bpy

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.fit import Reshaped
from ....core.data.instant import GeneralModel, InstantJob, PoseJob
from ...jobs.character_job import CharacterJob
from ...scene.attachments.following import update_attachments
from ...scene.character import Character
from ...scene.read.deformer import load_deformer
from ...scene.read.motion import read_pose
from ...scene.read.upright import rest_matrices
from ...scene.records.result import has_result
from ...scene.records.shape_keys import POSED, local_shapes, set_own_keys
from ...scene.write.playback import show_live


def read_model_file(given: Path | str | None) -> GeneralModel | None:
    """None, which stands for the model that ships, if no file is given."""
    if not given:
        return None
    path = Path(bpy.path.abspath(str(given))).expanduser()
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
        self._start("instant", InstantJob(self.outfit, weights))

    def finish(self) -> list[str]:
        self._write(self.run.result())
        return self.notes + self._bake_notes()


class PoseDraping(CharacterJob):
    def __init__(self, character: Character, model: Path | str | None) -> None:
        weights, rig = read_model_file(model), character.rig
        super().__init__(character)
        pose = read_pose(rig, self.outfit.skeleton, bpy.context.evaluated_depsgraph_get())[0]
        self._matrices = rest_matrices(rig, character.garments)
        skinned = list(filter(has_result, character.garments))
        shown = load_deformer(character.wearing(skinned), self.outfit.skeleton) if skinned else None
        self._start("pose", PoseJob(self.outfit, pose, shown, weights))

    def finish(self) -> list[str]:
        result: Reshaped = self.run.result()
        assert result.skins is not None
        self._write(result.skins, keep_results=True)
        garments = self.character().garments
        show_live(garments)
        for garment, offsets, to_world in zip(garments, result.offsets, self._matrices, strict=True):
            set_own_keys(garment, {}, POSED)
            set_own_keys(garment, local_shapes(garment, [POSED.strength], [offsets], to_world), POSED)
        return self.notes + update_attachments(self.rig.get())
