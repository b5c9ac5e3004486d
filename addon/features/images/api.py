"""The public functions for cloth images. The package exports them, and docs/cloth-images.md describes them."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Object

from ....core.data.errors import DrapeError
from ...common.evaluation import at_frame
from ...common.mesh_arrays import mesh_of
from ...common.objects import armature_modifiers, current_scene
from ...common.properties import expanded_path
from ...common.raster import sample
from ...common.temporary_state import own_vertices_shown
from ...common.valid import choice, number
from ...jobs.arguments import checked_frames
from ...jobs.examples import keep_pose
from ...scene.checks import check_writable
from ...scene.names import find_mesh
from ...scene.read.shown import shape_of, undraped
from ...scene.read.uv_layout import OWN_MAP, chosen_map, distinct_corners, usable_map
from ...scene.records.setup import saved_character
from ...scene.roles.detection import detect_bodies
from ...scene.selection import rig_wearing
from ...scene.write.working_copy import check_can_take_keys
from .baker import Baker
from .material import NAME, read_pixels, save_exr, show_images
from .posed_key import add_posed_key
from .surfaces import SPACES, Base

SIZE, SIZES = 512, (16, 4096)
NOTED_ERROR_MM = 0.5


@dataclass
class ImageReport:
    displacement: list[str]  # a file for each frame
    normal: list[str]
    error_mm: float  # the furthest that the images put a vertex of the mesh from the cloth
    notes: list[str] = field(default_factory=list)


def bake_cloth_images(
    garment: Object | str,
    folder: Path | str,
    *,
    low: Object | str | None = None,
    frames: Sequence[int] | None = None,
    size: int = SIZE,
    space: str = "garment",
    unwrap: bool = False,
) -> ImageReport:
    """Write the cloth's offsets from plain skinning, or from a low-poly copy that then gets a material to show them."""
    dense, target = find_mesh(garment, "garment"), find_mesh(low or garment, "low-poly garment")
    played, is_own = None if frames is None else checked_frames(frames), target == dense
    number(*SIZES, "a whole number of pixels", Integral).check("size", size)
    if played is not None and played[0] < 0:
        raise DrapeError(f"An image sequence cannot hold frame {played[0]}. Bake frames from 0 up.")
    if str(folder).startswith("//") and not bpy.data.filepath:
        raise DrapeError(f"'{folder}' is beside the .blend file, and this one is not saved. Save it first.")
    stem = expanded_path(folder).absolute() / bpy.path.clean_name(target.name)
    rig, body = _rig_and_body(dense, space)
    report = ImageReport([], [], 0.0)
    uv_map = chosen_map(target, report.notes, unwrap)
    if not is_own:
        _subdivide(target, dense)
    scene = current_scene()
    with ExitStack() as stack:
        stack.enter_context(own_vertices_shown([dense]))
        base = Base(target, uv_map, rig, body)
        baker = Baker(base.at_rest, None if is_own else (dense, target, rig), size)
        if played:
            stack.callback(scene.frame_set, scene.frame_current)
        # All the cloth first, since showing the base would reset a Cloth modifier.
        details = [shape_of(dense, target, bpy.context.evaluated_depsgraph_get()) for _ in _stepping(played)]
        if is_own:
            stack.enter_context(undraped(target))
        for suffix, detail in zip(_stepping(played), details, strict=True):
            *maps, error = baker.maps(base.shown(), detail.positions, detail.normals)
            for kind, pixels in zip(("displacement", "normal"), maps, strict=True):
                path = Path(f"{stem}_{kind}{suffix}.exr")
                save_exr(path, pixels)
                getattr(report, kind).append(str(path))
            to_mm = 1000 * max(target.matrix_world.to_scale()[:]) * scene.unit_settings.scale_length
            report.error_mm = max(report.error_mm, float(error) * to_mm)
    if report.error_mm > NOTED_ERROR_MM:
        report.notes.append(
            f'The images miss "{dense.name}" by up to {report.error_mm:.1f} mm. Try a larger size, or unwrap.'
        )
    if not is_own and body is None:
        show_images(target, uv_map, Path(report.displacement[0]), Path(report.normal[0]), played)
    return report


def read_cloth_image(
    garment: Object | str,
    image: Image | Path | str,
    *,
    frame: int | None = None,
    space: str = "garment",
    as_example: bool = False,
) -> str:
    """Add a shape key that gives the garment the shape of a displacement image, in its pose. Returns the key's name."""
    obj = find_mesh(garment, "garment")
    check_writable(obj)
    check_can_take_keys([obj])
    (rig, body), pixels, mesh = _rig_and_body(obj, space), read_pixels(image), mesh_of(obj)
    uv_map, fault = usable_map(mesh)
    if fault and OWN_MAP not in mesh.uv_layers:
        raise DrapeError(f'"{obj.name}" {fault}. Bake an image from it first, which unwraps it, and paint on that.')
    with at_frame(frame), own_vertices_shown([obj]):
        base = Base(obj, uv_map or OWN_MAP, rig, body)
        with undraped(obj):
            corners = base.shown()
        if corners.vertices.max() >= len(mesh.vertices):
            raise DrapeError(f'A modifier changes the vertices of "{obj.name}". Turn it off while you read the image.')
        rows = distinct_corners(corners)
        offsets = np.einsum("pik,pk->pi", corners.frames[rows], sample(pixels, corners.places[rows]))
        name = add_posed_key(obj, corners.vertices[rows], corners.positions[rows] + offsets)
        if as_example:
            keep_pose(obj, name)
    return name


def _stepping(frames: range | None) -> Iterator[str]:
    """Go to each frame, and yield its part of a file name. Without frames, yield once for the pose that is shown."""
    if frames is None:
        yield ""
    for frame in frames or ():
        current_scene().frame_set(frame)
        yield f".{frame:04}"


def _rig_and_body(garment: Object, space: str) -> tuple[Object, Object | None]:
    choice(SPACES).check("space", space)
    rig = rig_wearing(garment)
    return rig, (saved_character(rig).bodies or detect_bodies(rig, [garment]))[0] if space == "body" else None


def _subdivide(low: Object, dense: Object) -> None:
    """Displacement needs vertices to move. The images are measured from the subdivided surface."""
    check_writable(low)
    if not armature_modifiers(low, rig_wearing(dense)):
        raise DrapeError(
            f'"{low.name}" does not follow the rig of "{dense.name}". Give it weights first, with Skin Only.'
        )
    if not any(modifier.type in ("SUBSURF", "MULTIRES") for modifier in low.modifiers):
        modifier = low.modifiers.new(NAME, "SUBSURF")
        levels = np.log(len(mesh_of(dense).vertices) / len(mesh_of(low).vertices)) / np.log(4)
        modifier.levels = modifier.render_levels = int(np.clip(np.ceil(levels) + 1, 1, 5))  # type: ignore[attr-defined]
