"""Write point caches, and play them with Blender's Mesh Cache modifier."""

import struct
from pathlib import Path
from typing import Any

from bpy.types import Object

from ...core.data.arrays import Floats


def point_cache(positions: Floats, first_frame: int) -> bytes:
    """A .pc2 file of (frames, vertices, 3) positions."""
    frames, vertices = positions.shape[:2]
    header = struct.pack("<12siiffi", b"POINTCACHE2", 1, vertices, first_frame, 1, frames)
    return header + positions.astype("<f4").tobytes()


def add_mesh_cache(obj: Object, name: str, path: Path, first_frame: int) -> Any:
    """A Mesh Cache modifier at the top of the stack, which plays a .pc2 or .mdd file."""
    modifier: Any = obj.modifiers.new(name, "MESH_CACHE")
    modifier.cache_format, modifier.filepath, modifier.frame_start = path.suffix[1:].upper(), str(path), first_frame
    obj.modifiers.move(len(obj.modifiers) - 1, 0)
    return modifier
