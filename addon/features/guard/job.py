"""Ask the engine which skin stays covered, and mask it."""

import numpy as np

from ....core.data.covering import Covering, CoveringJob
from ...common.mesh_arrays import transformed
from ...jobs.character_job import CharacterJob
from ...scene.character import Character
from ...scene.guard.covered import check_maskable, mask_covered
from ...scene.read.body import body_meshes
from ...scene.read.deformer import load_deformer
from ...scene.read.motion import read_clips
from ...scene.records.result import check_has_result


class SkinHiding(CharacterJob):
    _EDITED = 'The mesh of "{}" was edited meanwhile. Hide the covered skin again.'

    def __init__(self, character: Character) -> None:
        for garment in character.garments:
            check_has_result(garment)
        for body in body_meshes(character):
            check_maskable(body)
        super().__init__(character, targets=body_meshes(character))
        skeleton = self.outfit.skeleton
        job = CoveringJob(self.outfit, load_deformer(character, skeleton), read_clips(character.rig, skeleton))
        self._start("covering", job)

    def finish(self) -> list[str]:
        covering: Covering = self.run.result()
        self.check_meshes()
        bodies, hidden = [handle.get() for handle in self._fingerprints], 0
        for body in bodies:
            check_maskable(body)
        for body, to_world in zip(bodies, self._to_world, strict=True):
            skin = transformed(np.linalg.inv(to_world), self.outfit.body.positions)
            hidden += mask_covered(body, skin, covering.is_covered, body in self.character().garments)
        return (
            [] if hidden else [f'No skin of "{self.outfit.body.name}" stays covered in every pose, so none is hidden.']
        )
