"""The public functions for soft tissue. The package exports them, and docs/soft-tissue.md describes them."""

from collections.abc import Callable, Sequence
from numbers import Real

from bpy.types import Depsgraph, Object

from ....core.data.errors import DrapeError
from ....core.data.job import Progress, Settings
from ....core.data.outfit import Body, Skeleton
from ....core.data.tissue import Flesh, TissueJob, TissueReport, TissueResult
from ...common.actions import play_keys, remove_track
from ...common.evaluation import current_scene, placement, rest_pose
from ...common.handle import Handle
from ...common.mesh_arrays import fingerprint, group_weights, mesh_of, triangles_of
from ...engine.run import EngineRun
from ...jobs.arguments import MAX_MOTION, checked_frames, checked_settings
from ...jobs.character_job import completed
from ...scene.checks import check_garment
from ...scene.lookup import Meshes, find_body
from ...scene.read.body import bone_weights, outward, sparse_skin, world_positions
from ...scene.read.motion import read_frames
from ...scene.read.outfit import artist_shape, key_values, read_outfit
from ...scene.read.upright import rest_matrices
from ...scene.records.examples import load_examples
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
from ...scene.write.working_copy import can_take_keys


def bake_soft_tissue(
    body: Meshes = None,
    *,
    frames: Sequence[int] | None = None,
    amount: float = 1.0,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> TissueReport:
    """Make the painted flesh jiggle over the frames that the scene plays, as shape keys on the body."""
    return completed(TissueBaking(body, frames, amount, checked_settings(1, seed)), progress)


def free_soft_tissue(body: Meshes = None) -> None:
    """Take the keys off the body. Its softness map stays."""
    bodies = find_body(body).bodies
    if not any(tissue_key_names(obj) for obj in bodies):
        raise DrapeError(f'"{bodies[0].name}" has no baked soft tissue, so there is nothing to free.')
    for obj in bodies:
        _free(obj)


class TissueBaking:
    def __init__(self, body: Meshes, frames: Sequence[int] | None, amount: float, settings: Settings) -> None:
        if not isinstance(amount, Real) or not 0 <= amount <= MAX_MOTION:
            raise DrapeError(f"amount is {amount!r}. Give a number from 0 to {MAX_MOTION:g}.")
        character, scene = find_body(body), current_scene()
        rig, bodies = character.rig, character.bodies
        self._frames: range = checked_frames((scene.frame_start, scene.frame_end) if frames is None else frames)
        painted = [obj for obj in bodies if any(map(any, group_weights(obj, [SOFTNESS_GROUP]).values()))]
        if not painted:
            raise DrapeError(
                f'"{bodies[0].name}" has no softness map. Paint the vertex group "{SOFTNESS_GROUP}" on it.'
            )
        for obj in painted:
            check_garment(obj)
            if not can_take_keys(obj) or part_names(obj):
                raise DrapeError(
                    f'The mesh of "{obj.name}" is mirrored, shared, linked or partly cloth, so it cannot take soft '
                    "tissue. Make it a whole mesh of its own."
                )
        outfit = read_outfit(character)
        with rest_pose(rig, painted) as depsgraph:
            flesh = [_read_flesh(obj, outfit.skeleton, depsgraph) for obj in painted]
        self._meshes: list[tuple[Handle, str]] = [(Handle(obj), fingerprint(mesh_of(obj))) for obj in painted]
        self._matrices: list = rest_matrices(rig, painted)
        shot = read_frames(rig, outfit.skeleton, self._frames[0], self._frames[-1])
        self.run: EngineRun = EngineRun(
            "tissue", TissueJob(outfit.skeleton, outfit.body, flesh, shot, float(amount), settings)
        )

    def finish(self) -> TissueReport:
        result: TissueResult = self.run.result()
        for handle, earlier in self._meshes:
            if fingerprint(mesh_of(handle.get())) != earlier:
                raise DrapeError(f'The mesh of "{handle.get().name}" was edited during the bake. Bake again.')
        counts = {}
        for (handle, _), motion, to_world in zip(self._meshes, result.motions, self._matrices, strict=True):
            obj, names = handle.get(), key_names(len(motion.keys), TISSUE)[1:]
            _free(obj)
            set_own_keys(obj, local_shapes(obj, names, motion.keys, to_world), TISSUE)
            values = dict(zip(names, motion.values.T, strict=True))
            play_keys(obj, TISSUE.strength, "soft tissue", self._frames[0], values).extrapolation = "NOTHING"
            counts[obj.name] = len(names)
        return TissueReport(
            (self._frames[0], self._frames[-1]), counts, 1000 * result.furthest, 100 * result.volume_change
        )


def _read_flesh(obj: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> Flesh:
    matrix = placement(obj.evaluated_get(depsgraph), skeleton)
    positions = world_positions(obj.name, matrix, artist_shape(obj, key_values(obj, depsgraph)))
    mesh = Body(
        obj.name,
        positions,
        outward(triangles_of(mesh_of(obj)), matrix),
        sparse_skin(bone_weights(obj, positions, skeleton)),
    )
    examples = [one for one in load_examples(obj, skeleton, len(positions)) if not one.is_sculpted]
    return Flesh(mesh, group_weights(obj, [SOFTNESS_GROUP])[SOFTNESS_GROUP], examples)


def _free(obj: Object) -> None:
    if tissue_key_names(obj):
        remove_track(obj, TISSUE.strength)
        set_own_keys(obj, {}, TISSUE)
        remove_lone_basis(obj)
