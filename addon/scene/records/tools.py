"""The choices of the sidebar's collapsed sections, saved with the scene."""

from functools import partial
from typing import Any

from bpy.types import Image, Object, PropertyGroup, Scene

from ....core.data.examples import PHYSICS
from ...common.objects import current_scene
from ...common.properties import GroupProperty, path_setting, props, setting
from .record import scene_settings

VERSION = 1
PROPERTY = "neural_drape_tools"
_integer, _number = partial(setting, props.IntProperty), partial(setting, props.FloatProperty)
_choice, _switch = partial(setting, props.EnumProperty), partial(setting, props.BoolProperty)


def _mesh(name: str, description: str) -> Any:
    """With no poll function, which would crash the module of Blender 4.2 at exit."""
    return props.PointerProperty(name=name, description=description, type=Object)


class NeuralDrapeTools(PropertyGroup):
    version: props.IntProperty(options={"HIDDEN"})
    other_body: _mesh("Other Body", "A rigged body of the same topology")
    model: path_setting("Model", "A file from neural-drape pretrain. Leave empty for the built-in model", "FILE_PATH")
    example_source: _mesh("Source", "An object with the garment's vertices that shows the example")
    example_file: path_setting("Cache", "An .abc, .pc2 or .mdd file of the garment", "FILE_PATH")
    generated_frames: _integer("Frames", "How much motion to simulate", default=2400, min=1, max=5000)
    simulator: _choice(
        "Simulator",
        items=[
            ("SOLVER", "Solver", "The solver of a bake, over lively motion"),
            ("CLOTH", "Cloth", "Blender's Cloth, with each garment's own settings, over calm motion. It is far slower"),
        ],
    )
    physics: _number("Physics", "0 follows the examples alone, and 1 ignores them", default=PHYSICS, min=0, max=1)
    learner: _choice(
        "Model",
        items=[
            ("KEYS", "Keys", "Fit the shape keys to the examples"),
            ("IMAGE", "Image", "Fit a convolutional decoder first, and the shape keys to that"),
            ("SUBSPACE", "Subspace", "Learn the motion in a small space of shapes that all stay out of the body"),
        ],
    )
    patches: _switch("Patches", "A decoder for each quarter of the image")
    image_space: _choice(
        "Measured From",
        items=[
            ("GARMENT", "Garment", "Offsets from the skinned garment, as a material displaces it"),
            ("BODY", "Body", "Offsets from the nearest skin"),
        ],
    )
    low_poly: _mesh("Low-Poly", "A skinned low-poly copy, which gets the images and a material")
    image_folder: path_setting("Folder", "Where the images go", "DIR_PATH", default="//neural_drape_images")
    image_size: _integer("Size", default=512, min=16, max=4096, subtype="PIXEL")
    unwrap: _switch("Unwrap", "Add a UV map for the images, even if the mesh's would do")
    painted_image: props.PointerProperty(name="Painted Image", description="A displacement image", type=Image)
    tissue_amount: _number("Amount", "Scales the flesh's motion", default=1, min=0, max=2)
    tissue_source: _mesh("Example", "An object with the body's vertices whose flesh moves over the scene's frames")


def shown_tools() -> Any:
    """For a panel, which may change nothing."""
    return getattr(current_scene(), PROPERTY)


def tools_of() -> Any:
    """For an operator."""
    return scene_settings(PROPERTY, VERSION)


_GROUP = GroupProperty(Scene, PROPERTY, NeuralDrapeTools)
register, unregister = _GROUP.register, _GROUP.unregister
