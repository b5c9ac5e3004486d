"""The .pc2 format, which Blender's Mesh Cache modifier plays."""

import struct

from ...core.data.arrays import Floats


def point_cache(positions: Floats, first_frame: int) -> bytes:
    """A .pc2 file of (frames, vertices, 3) positions."""
    frames, vertices = positions.shape[:2]
    return (
        struct.pack("<12siiffi", b"POINTCACHE2", 1, vertices, first_frame, 1, frames)
        + positions.astype("<f4").tobytes()
    )
