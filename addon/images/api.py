"""The public functions for cloth images. The package exports them, and docs/cloth-images.md describes them."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.data.arrays import Floats, Ints
from ...core.data.errors import DrapeError
from ..bake.options import checked_frames
from ..character import find_meshes, rig_wearing
from ..learn.api import add_example_pose
from ..mesh_arrays import basis_of, mesh_of
from ..read.checks import check_writable
from ..read.detection import detect_bodies
from ..read.evaluation import at_frame, current_scene, own_vertices_shown, rest_pose
from ..store.setup import saved_meshes
from ..write.shape_keys import put_keys
from ..write.working_copy import check_can_take_keys
from .layout import OWN_MAP, Corners, add_own_map, frames_of, usable_map
from .material import read_pixels, save_exr, show_images
from .raster import fit_to_points, padded, rasterise, sample
from .surfaces import SPACES, Base, Binding, bind, shape_of, undraped

SIZE, SIZES = 512, (16, 4096)
KEY = "Drape Image"
NOTED_ERROR_MM = 0.5
_PROBE = 0.01  # of the mesh's size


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
) -> ImageReport:
    """Write the cloth's offsets from plain skinning, or from a low-poly copy that then gets a material to show them."""
    (dense,), (target,) = find_meshes([garment], "garment"), find_meshes([low or garment], "low-poly garment")
    played, is_own = None if frames is None else checked_frames(frames), target == dense
    if not isinstance(size, Integral) or not SIZES[0] <= size <= SIZES[1]:
        raise DrapeError(f"size is {size!r}. Give a whole number of pixels from {SIZES[0]} to {SIZES[1]}.")
    if played is not None and played[0] < 0:
        raise DrapeError(f"An image sequence cannot hold frame {played[0]}. Bake frames from 0 up.")
    if str(folder).startswith("//") and not bpy.data.filepath:
        raise DrapeError(f"'{folder}' is beside the .blend file, and this one is not saved. Save it first.")
    stem = Path(bpy.path.abspath(str(folder))).expanduser().absolute() / bpy.path.clean_name(target.name)
    rig, body = _rig_and_body(dense, space)
    report = ImageReport([], [], 0.0)
    uv_map = _uv_map(target, report.notes, for_material=not is_own)
    if not is_own:
        _subdivide(target, dense)
    scene = current_scene()
    with ExitStack() as stack:
        stack.enter_context(own_vertices_shown([dense]))
        base = Base(target, uv_map, rig, body)
        baker = _Baker(base.at_rest, None if is_own else (dense, target, rig), size)
        stack.callback(lambda frame=scene.frame_current: played and scene.frame_set(frame))  # type: ignore[misc]
        details = []
        for frame in played or [None]:  # all the cloth first, since showing the base would reset a Cloth modifier
            if frame is not None:
                scene.frame_set(frame)
            details.append(shape_of(dense, target, bpy.context.evaluated_depsgraph_get()))
        if is_own:
            stack.enter_context(undraped(target))
        for frame, detail in zip(played or [None], details, strict=True):
            if frame is not None:
                scene.frame_set(frame)
            *maps, error = baker.maps(base.shown(), detail.positions, detail.normals)
            for kind, pixels in zip(("displacement", "normal"), maps, strict=True):
                path = Path(f"{stem}_{kind}{'' if frame is None else f'.{frame:04}'}.exr")
                save_exr(path, pixels)
                getattr(report, kind).append(str(path))
            report.error_mm = max(
                report.error_mm,
                1000 * float(error) * max(target.matrix_world.to_scale()) * scene.unit_settings.scale_length,
            )
    if report.error_mm > NOTED_ERROR_MM:
        report.notes.append(f'The images miss "{dense.name}" by up to {report.error_mm:.1f} mm. Choose a larger size.')
    if not is_own and body is None:
        show_images(target, uv_map, Path(report.displacement[0]), Path(report.normal[0]), played)
    return report


class _Baker:
    def __init__(self, rest: Corners, other: tuple[Object, Object, Object] | None, size: int) -> None:
        """Other is the dense mesh, the low one and the rig, unless the base has the cloth's own vertices."""
        self._size, self._covered = size, rasterise(rest.places[rest.triangles], size)
        self._samples = _samples(rest)
        if other is None:
            self._at_pixels = Binding(rest.vertices[rest.triangles][self._covered.triangles], self._covered.shares)
            self._at_samples = Binding(rest.vertices[self._samples, None], np.ones((len(self._samples), 1)))
        else:
            dense, low, rig = other
            with undraped(dense), rest_pose(rig, [dense, low]) as depsgraph:
                shape = shape_of(dense, low, depsgraph)
            self._at_pixels = bind(self._covered.of(rest.positions[rest.triangles]), shape)
            self._at_samples = bind(rest.positions[self._samples], shape)

    def maps(self, base: Corners, positions: Floats, normals: Floats) -> tuple[Floats, Floats, Floats]:
        """The two (size², 3) images for the cloth's (vertices, 3) positions and normals, and the largest miss."""
        covered, rows = self._covered, self._samples
        blended = covered.of(base.frames[base.triangles])
        frames = frames_of(blended[..., 0], blended[..., 1], -np.linalg.det(blended)[:, None])
        offsets = np.einsum(
            "pi,pik->pk", self._at_pixels.of(positions) - covered.of(base.positions[base.triangles]), frames
        )
        facing = np.einsum("pi,pik->pk", self._at_pixels.of(normals), frames)[:, [0, 2, 1]]
        facing /= np.linalg.norm(facing, axis=1, keepdims=True) + 1e-30
        wanted = np.einsum("pi,pik->pk", self._at_samples.of(positions) - base.positions[rows], base.frames[rows])
        displacement = padded(covered.pixels, offsets, self._size)
        fit_to_points(displacement, base.places[rows], wanted)
        missed = np.linalg.norm(sample(displacement, base.places[rows]) - wanted, axis=1).max()
        return displacement, padded(covered.pixels, facing - (0, 0, 1), self._size) / 2 + (0.5, 0.5, 1), missed


def read_cloth_image(
    garment: Object | str,
    image: Image | Path | str,
    *,
    frame: int | None = None,
    space: str = "garment",
    as_example: bool = False,
) -> str:
    """Add a shape key that gives the garment the shape of a displacement image, in its pose. Returns the key's name."""
    (obj,) = find_meshes([garment], "garment")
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
        rows = _samples(corners)
        points = corners.positions[rows] + np.einsum(
            "pik,pk->pi", corners.frames[rows], sample(pixels, corners.places[rows])
        )
        name = _add_key(obj, corners.vertices[rows], points)
        if as_example:
            add_example_pose(obj, name)
    return name


def _add_key(obj: Object, vertices: Ints, points: Floats) -> str:
    """Vertices may repeat, as at a seam. How a key moves the posed mesh is measured, so any skinning will do."""
    mesh, basis = mesh_of(obj), basis_of(mesh_of(obj))
    taken = mesh.shape_keys.key_blocks.keys() if mesh.shape_keys else []
    name = next(name for number in range(1, len(taken) + 2) if (name := f"{KEY} {number}") not in taken)
    step, shown = _PROBE * np.ptp(basis, axis=0).max(), []
    for probe in np.eye(4, 3, -1) * step:
        put_keys(obj, {name: basis + probe}, [name])
        shown.append(shape_of(obj, obj, bpy.context.evaluated_depsgraph_get()).positions)
    missed = np.zeros(basis.shape)
    np.add.at(missed, vertices, (points - shown[0][vertices]) / np.bincount(vertices)[vertices, None])
    slopes = (np.stack(shown[1:], axis=2) - shown[0][..., None]) / step
    put_keys(obj, {name: basis + np.einsum("vij,vj->vi", np.linalg.pinv(slopes, 0.01), missed)})
    return name


def _samples(corners: Corners) -> Ints:
    """One corner for each place that a vertex has in the UV map."""
    return np.unique(np.c_[corners.vertices, corners.places], axis=0, return_index=True)[1]


def _rig_and_body(garment: Object, space: str) -> tuple[Object, Object | None]:
    if space not in SPACES:
        raise DrapeError(f"space is {space!r}. Choose one of: {', '.join(SPACES)}.")
    rig = rig_wearing(garment)
    return rig, (saved_meshes(rig)[0] or detect_bodies(rig, [garment]))[0] if space == "body" else None


def _uv_map(obj: Object, notes: list[str], for_material: bool) -> str:
    mesh = mesh_of(obj)
    name, fault = usable_map(mesh)
    if fault and OWN_MAP not in mesh.uv_layers:
        if mesh.library or len(mesh.uv_layers) >= 8:
            raise DrapeError(f'"{obj.name}" {fault}, and cannot take another UV map. Unwrap it without overlaps.')
        add_own_map(mesh)
        notes.append(f'"{obj.name}" {fault}, so the images use a new UV map, "{OWN_MAP}".')
    name = name or OWN_MAP
    if for_material and not mesh.uv_layers[name].active_render:
        notes.append(f'Blender displaces along the render UV map. Choose "{name}" as that on "{obj.name}".')
    return name


def _subdivide(low: Object, dense: Object) -> None:
    """Displacement needs vertices to move. The images are measured from the subdivided surface."""
    check_writable(low)
    if rig_wearing(dense) not in [getattr(modifier, "object", None) for modifier in low.modifiers]:
        raise DrapeError(
            f'"{low.name}" does not follow the rig of "{dense.name}". Give it weights first, with Skin Only.'
        )
    if not any(modifier.type in ("SUBSURF", "MULTIRES") for modifier in low.modifiers):
        modifier = low.modifiers.new(KEY, "SUBSURF")
        levels = np.log(len(mesh_of(dense).vertices) / len(mesh_of(low).vertices)) / np.log(4)
        modifier.levels = modifier.render_levels = int(np.clip(np.ceil(levels) + 1, 1, 5))  # type: ignore[attr-defined]
