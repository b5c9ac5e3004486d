"""Write point caches, and play them with Blender's Mesh Cache modifier."""

import struct
from pathlib import Path
from typing import Any

from bpy.types import Object

from ...core.data.arrays import Floats

_HEADER = struct.Struct("<12siiffi")


def point_cache(positions: Floats, first_frame: int) -> bytes:
    """A .pc2 file of (frames, vertices, 3) positions."""
    frames, vertices = positions.shape[:2]
    header = _HEADER.pack(b"POINTCACHE2", 1, vertices, first_frame, 1, frames)
    return header + positions.astype("<f4").tobytes()


def fits_point_cache(path: Path, vertices: int) -> bool:
    """Whether a .pc2 file is whole, and for this many vertices. The modifier would play any other as nothing."""
    try:
        with path.open("rb") as file:
            _, _, count, _, _, frames = _HEADER.unpack(file.read(_HEADER.size))
        return count == vertices and path.stat().st_size >= _HEADER.size + 12 * count * frames
    except (OSError, struct.error):
        return False


def add_mesh_cache(obj: Object, name: str, path: Path, first_frame: int) -> Any:
    """A Mesh Cache modifier at the top of the stack, which plays a .pc2 or .mdd file."""
    modifier: Any = obj.modifiers.new(name, "MESH_CACHE")
    modifier.cache_format, modifier.filepath, modifier.frame_start = path.suffix[1:].upper(), str(path), first_frame
    obj.modifiers.move(len(obj.modifiers) - 1, 0)
    return modifier
