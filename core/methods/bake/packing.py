"""From simulated positions to the keys that Blender plays."""

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.bake import Kept, SimulatedShot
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
_CHUNK = 32  # frames


def kept_of(request: BakeRequest) -> Kept | None:
    """The earlier bake as it plays, if only a part is to be solved."""
    part = request.part
    if part is None:
        return None

    def positions(frame: int) -> list[Floats]:
        return [_played(request, index, motion, frame) for index, motion in enumerate(part.earlier)]

    return Kept(range(part.start, part.end), positions)


def _own(request: BakeRequest, garment: int, frames: slice | Ints | int) -> Floats | float:
    """What a garment's own keys add, m. They go on playing beside baked ones, but a cache replaces them."""
    shot = request.job.shot
    if request.output.kind == "cache" or shot.key_values is None:
        return 0.0
    return own_offsets(shot.moving_keys, shot.key_values[frames], garment)


def _played(request: BakeRequest, garment: int, motion: KeyedMotion, frame: int) -> Floats:
    """(vertices, 3), m."""
    job, on = request.job, np.flatnonzero(motion.values[frame])
    shape = job.outfit.garments[garment].positions + _own(request, garment, frame)
    offsets = np.tensordot(motion.values[frame, on], motion.keys[on], 1)
    return job.deformer.garments[garment].skin.pose(shape + offsets, job.shot.clip.matrices[frame])


def _spliced(earlier: KeyedMotion, part: KeyedMotion, frames: slice | Ints, kind: str) -> KeyedMotion:
    """The earlier motion, with the part's in these frames."""
    values = np.pad(earlier.values, ((0, 0), (0, len(part.keys))))
    values[frames] = np.pad(part.values, ((0, 0), (len(earlier.keys), 0)))
    keys, is_used = np.concatenate([earlier.keys, part.keys]), values.any(0)
    if kind != "keys":
        return one_key_a_frame(np.tensordot(values, keys, 1))
    return KeyedMotion(keys[is_used], values[:, is_used])


def pack(request: BakeRequest, shot: SimulatedShot) -> BakeResult:
    job, output = request.job, request.output
    frames: slice | Ints = slice(None)
    if part := request.part:
        repeated = [len(job.shot.clip.matrices) - 1] * (shot.repeats_first and part.start == 0)
        frames = np.union1d(np.arange(part.start, part.end), np.array(repeated, int))
    matrices = job.shot.clip.matrices[frames]
    motions, error, notes = [], 0.0, list(shot.notes)
    vertices = sum(len(garment.positions) for garment in job.outfit.garments)
    most_active = int(np.clip(_ACTIVE_KEY_VERTICES // vertices, *_ACTIVE_KEYS))
    parts = zip(job.outfit.garments, job.deformer.garments, (x[frames] for x in shot.positions), strict=True)
    for index, (garment, result, positions) in enumerate(parts):
        if not np.isfinite(positions).all():
            raise DrapeError(f'The cloth of "{garment.name}" blew up. Bake with less motion, or soften its fabric.')
        offsets = unpose(positions, garment.positions, result.skin, matrices)
        own = _own(request, index, frames)
        offsets -= own
        if output.kind == "keys":
            tolerance = _MARGIN * output.tolerance / max(largest_stretch(result.skin, matrices), 1)
            motion = compress(offsets, tolerance, most_active)
        else:
            motion = one_key_a_frame(offsets)
        missed = _largest_miss(motion, own, positions, garment.positions, result.skin, matrices)
        if missed > output.tolerance:
            notes.append(
                f'"{garment.name}" plays up to {1000 * missed:.2g} mm from its simulation. '
                "Look for bones that twist by half a turn or are scaled to nothing."
            )
        motions.append(_spliced(request.part.earlier[index], motion, frames, output.kind) if request.part else motion)
        error = max(error, missed)
    if shot.stopped_at is not None:
        frame = request.first_frame + shot.stopped_at
        rest = "as they were" if request.part else "the networks' prediction, without contact"
        notes.append(f"The bake was stopped at frame {frame}. From there on its frames are {rest}.")
    comparison = _compare(request, shot.skins_before, motions) if shot.skins_before else None
    return BakeResult(motions, error, shot.trained, shot.quality, notes, comparison, shot.stopped_at)


def _largest_miss(
    motion: KeyedMotion, own: Floats | float, positions: Floats, rest: Floats, skin: Skin, matrices: Floats
) -> float:
    """As `largest_error`, a few frames at a time."""
    misses = []
    for first in range(0, len(matrices), _CHUNK):
        frames = slice(first, first + _CHUNK)
        on = motion.values[frames].any(0)
        offsets = np.tensordot(motion.values[frames][:, on], motion.keys[on], 1) + (
            own[frames] if isinstance(own, np.ndarray) else 0
        )
        misses.append(largest_error(offsets, positions[frames], rest, skin, matrices[frames]))
    return max(misses)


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
        return [_played(request, index, motion, rows[pose]) for index, motion in enumerate(motions)]

    def body_in(pose: int) -> PosedBody:
        return comparer.body_in(pose, None if evaluated is None else evaluated[rows[pose]])

    return comparer.compare_cloth(cloth_in, body_in)
