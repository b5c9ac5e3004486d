"""The report's pictures of before and after. They are rasterised in numpy, since a farm's node may have no GPU."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.data.arrays import Floats
from ..common.evaluation import at_frame
from ..common.objects import current_scene
from ..common.raster import Coverage, rasterise
from ..scene.character import Character
from ..scene.read.shown import Shape, shape_of, undraped
from .job import PICTURES

SIZE, WIDTH = 360, 250  # height and width of one figure, in pixels
_MOMENTS = (0.35, 0.8)  # the frames shown, as fractions of the scene's range
_SKIN, _PAPER = (0.9, 0.62, 0.48), (0.96, 0.96, 0.97)
_CLOTHS = ((0.25, 0.42, 0.75), (0.3, 0.65, 0.5), (0.62, 0.42, 0.7), (0.8, 0.72, 0.3))
_VIEW = np.array([(0.87, 0.5, 0), (0, 0, 1), (0.5, -0.87, 0)])  # right, up and toward the eye
_LIGHT = np.array([-0.45, 0.5, 0.74])


def save_pictures(character: Character, folder: Path) -> None:
    scene, meshes = current_scene(), list(dict.fromkeys([*character.bodies, *character.garments]))
    colours = [
        _CLOTHS[character.garments.index(obj) % len(_CLOTHS)] if obj in character.garments else _SKIN for obj in meshes
    ]
    strips: dict[str, list[Floats]] = {name: [] for name in PICTURES.values()}
    for moment in _MOMENTS:
        with at_frame(round(scene.frame_start + moment * (scene.frame_end - scene.frame_start))):
            after = [shape_of(obj, None, bpy.context.evaluated_depsgraph_get()) for obj in meshes]
            with undraped(*character.garments):
                before = [shape_of(obj, None, bpy.context.evaluated_depsgraph_get()) for obj in meshes]
        seen = np.vstack([shape.positions for shape in after]) @ _VIEW.T
        centre, extent = (seen.min(0) + seen.max(0)) / 2, 1.06 * max(np.ptp(seen, axis=0)[:2] * (SIZE / WIDTH, 1))
        for strip, shapes in zip(strips.values(), (before, after), strict=True):
            strip.append(_drawn(shapes, colours, centre, extent))
    for name, strip in strips.items():
        pixels = np.hstack(strip)
        image: Any = bpy.data.images.new(name, pixels.shape[1], SIZE)
        image.pixels.foreach_set(np.dstack([pixels, np.ones(pixels.shape[:2])]).astype(np.float32).ravel())
        image.file_format = "JPEG"
        image.save(filepath=str(folder / name), quality=88)
        bpy.data.images.remove(image)


def _drawn(shapes: list[Shape], colours: list[Any], centre: Floats, extent: float) -> Floats:
    """The (SIZE, WIDTH, 3) orthographic view: z-buffered, Lambert-shaded and supersampled 2 by 2.

    `centre` (3,) and `extent` frame it, in view space and scene units.
    """
    corners = np.vstack([(shape.positions @ _VIEW.T)[shape.triangles] for shape in shapes])
    normals = np.vstack([(shape.normals @ _VIEW.T)[shape.triangles] for shape in shapes])
    paint = np.repeat(colours, [len(shape.triangles) for shape in shapes], axis=0)
    covered = rasterise((corners - centre)[..., :2] / extent + 0.5, 2 * SIZE)
    far_to_near, nearest = np.argsort(covered.of(corners[..., 2])), np.full(4 * SIZE**2, -1)
    nearest[covered.pixels[far_to_near]] = far_to_near
    seen = Coverage(*(array[nearest[nearest >= 0]] for array in vars(covered).values()))
    facing, image = seen.of(normals), np.tile(_PAPER, (4 * SIZE**2, 1))
    light = facing @ _LIGHT * np.sign(facing[:, 2]) / (np.linalg.norm(facing, axis=1) + 1e-30)
    image[seen.pixels] = paint[seen.triangles] * (0.35 + 0.65 * np.maximum(light, 0))[:, None]
    return image.reshape(SIZE, 2, SIZE, 2, 3).mean((1, 3))[:, (SIZE - WIDTH) // 2 : (SIZE + WIDTH) // 2]
