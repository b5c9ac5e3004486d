"""Read examples as Blender shows them: from the mesh itself, from another object, or from a cache file."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ....core.data.outfit import Clip, Skeleton
from ...common.evaluation import in_metres, overridden
from ...common.mesh_arrays import mesh_of, positions_of
from ...common.mirror import both_halves, keyless_copy
from ...common.objects import current_scene, fps_of
from ...common.point_cache import add_mesh_cache
from ...common.properties import expanded_path
from ...common.temporary_state import nothing_left_behind, own_vertices_shown, selection_kept
from ..records.cloth_faces import cloth_of
from .example_space import Space
from .motion import read_pose

Source = Object | Path | str | None
CACHES = {"MESH_CACHE", "MESH_SEQUENCE_CACHE"}
SIMULATING = {"CLOTH", "SOFT_BODY", *CACHES}


@dataclass
class Played:
    """A source's frames, before it is known where they belong."""

    clip: Clip
    written: Floats  # (frames, vertices, 3), in the source's own space and unit
    spaces: list[Space]  # that it may be meant in; the first is how Blender shows it


def play_source(
    mesh: Object, source: Source, rig: Object, skeleton: Skeleton, frames: Sequence[int] | None, name: str
) -> Played:
    """Over frames that are played in order, so that a simulation runs, or else in the pose that is shown."""
    with both_halves(mesh) as whole:
        cloth = cloth_of(whole)
    scene, poses, shapes, matrices = current_scene(), [], [], []
    with ExitStack() as stack:
        shown = stack.enter_context(_showing(mesh, source, cloth.mesh_size))
        stack.enter_context(own_vertices_shown([shown]))
        if frames is not None:
            stack.callback(scene.frame_set, scene.frame_current)
            stack.enter_context(overridden([rig.data], pose_position="POSE"))
            simulations = [one for one in shown.modifiers if one.type in SIMULATING and shown != mesh]
            stack.enter_context(overridden(simulations, show_viewport=True))
        for frame in [None] if frames is None else frames:
            if frame is not None:
                scene.frame_set(frame)
            depsgraph = bpy.context.evaluated_depsgraph_get()
            evaluated = shown.evaluated_get(depsgraph)
            local = positions_of(mesh_of(evaluated))
            if len(local) != cloth.mesh_size or not np.isfinite(local).all():
                cause = f"has {len(local):,} vertices" if len(local) != cloth.mesh_size else "has invalid positions"
                raise DrapeError(
                    f'"{getattr(source, "name", source or mesh.name)}" {cause} at frame {scene.frame_current}. '
                    f'An example needs the {cloth.mesh_size:,} vertices of "{mesh.name}", in their order.'
                )
            shapes.append(local[cloth.vertices])
            matrices.append([np.array(obj.evaluated_get(depsgraph).matrix_world) for obj in (shown, mesh, rig)])
            poses.append(read_pose(rig, skeleton, depsgraph)[0])
    of_source, of_mesh, of_rig = np.array(matrices).swapaxes(0, 1)
    still, world = np.tile(np.eye(4), (len(poses), 1, 1)), in_metres(np.eye(4), skeleton.origin)
    spaces = [
        Space("its object's own space", still, world @ of_source),
        Space("world space", still, world @ still),
        Space("world space", of_source, world @ still),
        Space("the garment's own space", still, world @ of_mesh),
        Space("the rig's space", still, world @ of_rig),
    ]
    return Played(Clip(name, fps_of(scene), np.array(poses)), np.array(shapes), spaces)


def is_cache_file(source: Source) -> bool:
    is_path = isinstance(source, Path | str) and str(source) not in current_scene().objects
    return is_path and Path(str(source)).suffix.lower() in (".abc", ".pc2", ".mdd")


@contextmanager
def _showing(mesh: Object, source: Source, vertex_count: int) -> Iterator[Object]:
    if not is_cache_file(source):
        obj = source if isinstance(source, Object) else mesh
        with overridden([obj], hide_viewport=False):
            yield obj
        return
    path = expanded_path(str(source))
    if not path.is_file():
        raise DrapeError(f"There is no cache '{path}'. Check the path.")
    with nothing_left_behind() as added:
        yield _alembic(path, mesh, vertex_count, added) if path.suffix.lower() == ".abc" else _point_cache(path, mesh)


def _alembic(path: Path, mesh: Object, vertex_count: int, added: Any) -> Object:
    try:
        with selection_kept():
            bpy.ops.wm.alembic_import(filepath=str(path), as_background_job=False, set_frame_range=False)
    except RuntimeError as error:
        raise DrapeError(f"'{path}' is no Alembic file that Blender reads. Export it again.") from error
    meshes = (obj for obj in added() if isinstance(obj, Object) and obj.type == "MESH")
    alike = [obj for obj in meshes if len(mesh_of(obj).vertices) == vertex_count]
    if not alike:
        raise DrapeError(
            f"'{path}' has no mesh with the {vertex_count:,} vertices of \"{mesh.name}\". Export it unsubdivided."
        )
    return min(alike, key=lambda obj: (not obj.name.startswith(mesh.name), obj.name))


def _point_cache(path: Path, mesh: Object) -> Object:
    """A copy of the mesh that plays the cache from the scene's first frame."""
    copy = keyless_copy(mesh)
    copy.modifiers.clear()
    current_scene().collection.objects.link(copy)
    add_mesh_cache(copy, "Cache", path, current_scene().frame_start)
    with path.open("rb") as file:
        header = file.read(20)
    count = len(mesh_of(copy).vertices)
    if count not in (int.from_bytes(header[16:], "little"), int.from_bytes(header[4:8], "big")):  # .pc2 and .mdd
        raise DrapeError(f"'{path}' is not a cache of the {count:,} vertices of \"{mesh.name}\". Choose another.")
    return copy
