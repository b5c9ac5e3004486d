"""From simulated positions to the keys that Blender plays."""

import numpy as np

from ...data.arrays import Floats
from ...data.bake import SimulatedShot
from ...data.baked import BakeRequest, BakeResult, KeyedMotion
from ...data.errors import DrapeError
from ...data.lbs import Skin
from ...data.moving_keys import own_offsets
from ...data.score import Comparison, ScoredPoses, scored_frames
from ...models.pca import compress, one_key_a_frame
from ...scoring.comparison import Comparer
from ...scoring.penetration import PosedBody
from ...skinning.inverse_lbs import largest_error, largest_stretch, unpose

_MARGIN = 0.98  # of the tolerance; the rest is for Blender's single precision
# Playback takes time for each vertex of each key that is not at zero.
_ACTIVE_KEY_VERTICES = 350_000
_ACTIVE_KEYS = (16, 96)


def pack(request: BakeRequest, shot: SimulatedShot) -> BakeResult:
    job, output = request.job, request.output
    matrices = job.shot.clip.matrices
    motions, error, notes = [], 0.0, list(shot.notes)
    vertices = sum(len(garment.positions) for garment in job.outfit.garments)
    most_active = int(np.clip(_ACTIVE_KEY_VERTICES // vertices, *_ACTIVE_KEYS))
    parts = zip(job.outfit.garments, job.deformer.garments, shot.positions, strict=True)
    for index, (garment, result, positions) in enumerate(parts):
        if not np.isfinite(positions).all():
            raise DrapeError(f'The cloth of "{garment.name}" blew up. Bake with less motion, or soften its fabric.')
        offsets = unpose(positions, garment.positions, result.skin, matrices)
        # The garment's own keys go on playing beside baked ones, but a cache replaces them.
        own = 0.0 if output.kind == "cache" else own_offsets(job.shot.moving_keys, job.shot.key_values, index)
        offsets -= own
        if output.kind == "keys":
            tolerance = _MARGIN * output.tolerance / max(largest_stretch(result.skin, matrices), 1)
            motion = compress(offsets, tolerance, most_active)
            offsets = np.tensordot(motion.values, motion.keys, 1)
        else:
            motion = one_key_a_frame(offsets)
        missed = largest_error(offsets + own, positions, garment.positions, result.skin, matrices)
        if missed > output.tolerance:
            notes.append(
                f'"{garment.name}" plays up to {1000 * missed:.2g} mm from its simulation. '
                "Look for bones that twist by half a turn or are scaled to nothing."
            )
        motions.append(motion)
        error = max(error, missed)
    comparison = _compare(request, shot.skins_before, motions) if shot.skins_before else None
    return BakeResult(motions, error, shot.trained, shot.quality, notes, comparison)


def _compare(request: BakeRequest, before: list[Skin], motions: list[KeyedMotion]) -> Comparison:
    """The keys are scored and not the simulation, since their tolerance is more than the depth that shows."""
    job, first = request.job, request.first_frame
    matrices, evaluated = job.shot.clip.matrices, job.shot.body_positions
    frames = scored_frames(first, first + len(matrices) - 1)
    rows, values = np.subtract(frames, first), job.shot.key_values
    poses = ScoredPoses(matrices[rows], frames, None if values is None else values[rows])
    comparer = Comparer(job.outfit, before, poses, job.shot.moving_keys)
    rows = np.subtract(comparer.poses.frames, first)

    def cloth_in(pose: int) -> list[Floats]:
        row, cloth = rows[pose], []
        is_cache = request.output.kind == "cache"
        shapes = [garment.positions for garment in job.outfit.garments] if is_cache else comparer.rest_shapes(pose)
        for shape, result, motion in zip(shapes, job.deformer.garments, motions, strict=True):
            on = np.flatnonzero(motion.values[row])
            offsets = np.tensordot(motion.values[row, on], motion.keys[on], 1)
            cloth.append(result.skin.pose(shape + offsets, matrices[row]))
        return cloth

    def body_in(pose: int) -> PosedBody:
        return comparer.body_in(pose, None if evaluated is None else evaluated[rows[pose]])

    return comparer.compare_cloth(cloth_in, body_in)
