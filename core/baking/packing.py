"""From simulated positions to the keys that Blender plays."""

import numpy as np

from ..data.bake import SimulatedShot
from ..data.baked import BakeRequest, BakeResult
from ..data.errors import DrapeError
from .compression import compress, one_key_a_frame
from .unposing import largest_error, largest_stretch, unpose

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
    for garment, result, positions in zip(job.outfit.garments, job.deformer.garments, shot.positions, strict=True):
        if not np.isfinite(positions).all():
            raise DrapeError(f'The cloth of "{garment.name}" blew up. Bake with less motion, or soften its fabric.')
        offsets = unpose(positions, garment.positions, result.skin, matrices)
        if output.kind == "keys":
            tolerance = _MARGIN * output.tolerance / max(largest_stretch(result.skin, matrices), 1)
            motion = compress(offsets, tolerance, most_active)
            offsets = np.tensordot(motion.values, motion.keys, 1)
        else:
            motion = one_key_a_frame(offsets)
        missed = largest_error(offsets, positions, garment.positions, result.skin, matrices)
        if missed > output.tolerance:
            notes.append(
                f'"{garment.name}" plays up to {1000 * missed:.2g} mm from its simulation. '
                "Look for bones that twist by half a turn or are scaled to nothing."
            )
        motions.append(motion)
        error = max(error, missed)
    return BakeResult(motions, error, shot.trained, shot.quality, notes)
