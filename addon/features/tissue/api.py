"""The public functions for soft tissue. The package exports them, and docs/soft-tissue.md describes them."""

from collections.abc import Sequence

from bpy.types import Object

from ....core.data.errors import DrapeError
from ....core.data.tissue import TissueJob, TissueReport, TissueResult
from ...common.actions import play_keys, remove_track
from ...common.mesh_arrays import weight_table
from ...jobs.arguments import MOTION_SCALE, checked_frames, checked_settings
from ...jobs.character_job import CharacterJob
from ...jobs.job import OnProgress
from ...scene.character import Character
from ...scene.checks import check_garment, check_writable
from ...scene.lookup import find_body
from ...scene.names import Meshes
from ...scene.read.motion import read_clips, read_frames
from ...scene.records.maps import SOFTNESS_GROUP
from ...scene.records.part import part_names
from ...scene.records.shape_keys import (
    TISSUE,
    key_names,
    local_shapes,
    remove_lone_basis,
    set_own_keys,
    tissue_key_names,
)
from ...scene.records.tissue import TISSUE_MODEL, load_tissue, save_tissue
from ...scene.write.working_copy import can_take_keys
from .flesh import flesh_digest, read_flesh


def bake_soft_tissue(
    body: Meshes = None,
    *,
    frames: Sequence[int] | None = None,
    amount: float = 1.0,
    steps: int | None = None,
    seed: int = 0,
    progress: OnProgress = None,
) -> TissueReport:
    """Make the painted flesh jiggle over the frames that the scene plays, as shape keys on the body.

    Its model is trained first, unless the body has one that still fits.
    """
    return TissueBaking(find_body(body), amount, frames, seed, steps).complete(progress)


def free_soft_tissue(body: Meshes = None) -> None:
    """Take the keys and the model off the body. Its softness map stays."""
    bodies = find_body(body).bodies
    if not any(map(tissue_key_names, bodies)):
        raise DrapeError(f'"{bodies[0].name}" has no baked soft tissue, so there is nothing to free.')
    for obj in bodies:
        _free(obj)
        TISSUE_MODEL.replace(obj, None)


class TissueBaking(CharacterJob):
    _EDITED = 'The mesh of "{}" was edited during the bake. Bake again.'

    def __init__(
        self,
        character: Character,
        amount: float,
        frames: Sequence[int] | None = None,
        seed: int = 0,
        steps: int | None = None,
    ) -> None:
        settings = checked_settings(1, seed, steps=steps)
        MOTION_SCALE.check("amount", amount)
        rig, bodies, played = character.rig, character.bodies, checked_frames(frames)
        self._frames = played[0], played[-1]
        painted = [obj for obj in bodies if weight_table(obj, [SOFTNESS_GROUP]).any()]
        if not painted:
            raise DrapeError(
                f'"{bodies[0].name}" has no softness map. Paint the vertex group "{SOFTNESS_GROUP}" on it.'
            )
        for obj in painted:
            check_writable(obj)
            check_garment(obj)
            if not can_take_keys(obj) or part_names(obj):
                raise DrapeError(
                    f'The mesh of "{obj.name}" is mirrored, shared, linked or partly cloth, so it cannot take soft '
                    "tissue. Make it a whole mesh of its own."
                )
        super().__init__(character, check=False, targets=painted)
        skeleton = self.outfit.skeleton
        flesh = [read_flesh(obj, rig, skeleton, played) for obj in painted]
        self._digests = [flesh_digest(*pair, skeleton, settings) for pair in zip(painted, flesh, strict=True)]
        for obj, own, digest in zip(painted, flesh, self._digests, strict=True):
            own.model = load_tissue(obj, digest)
        clips = [] if all(own.model for own in flesh) else read_clips(rig, skeleton)
        shot = read_frames(rig, skeleton, *self._frames)
        self._start("tissue", TissueJob(skeleton, self.outfit.body, flesh, clips, shot, float(amount), settings))

    def finish(self) -> TissueReport:
        result: TissueResult = self.run.result()
        counts = {}
        for obj, motion, to_world in zip(self._targets(), result.motions, self._to_world, strict=True):
            names = key_names(len(motion.keys), TISSUE)[1:]
            _free(obj)
            set_own_keys(obj, local_shapes(obj, names, motion.keys, to_world), TISSUE)
            values = dict(zip(names, motion.values.T, strict=True))
            play_keys(obj, TISSUE.strength, "soft tissue", self._frames[0], values).extrapolation = "NOTHING"
            counts[obj.name] = len(names)
        for obj, model, digest in zip(self._targets(), result.trained, self._digests, strict=True):
            if model:
                save_tissue(obj, model, digest)
        figures = 1000 * result.furthest, 100 * result.volume_change
        return TissueReport(self._frames, counts, *figures, trained=any(result.trained))


def _free(obj: Object) -> None:
    if tissue_key_names(obj):
        remove_track(obj, TISSUE.strength)
        set_own_keys(obj, {}, TISSUE)
        remove_lone_basis(obj)
