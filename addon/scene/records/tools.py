"""The choices of the sidebar's collapsed sections, saved with the scene."""

from typing import Any

import bpy
from bpy.types import Image, Object, PropertyGroup, Scene

from ....core.data.errors import DrapeError
from ....core.data.examples import GENERATED_FRAMES, PHYSICS
from ...common.evaluation import current_scene
from ...common.properties import PATH_OPTIONS, props

VERSION = 1
PROPERTY = "neural_drape_tools"


def _mesh(name: str, description: str) -> Any:
    """With no poll function, which would crash the module of Blender 4.2 at exit."""
    return props.PointerProperty(name=name, description=description, type=Object)


class NeuralDrapeTools(PropertyGroup):
    version: props.IntProperty(options={"HIDDEN"})
    other_body: props.PointerProperty(name="Other Body", description="A rigged body of the same topology", type=Object)
    model: props.StringProperty(
        name="Model",
        description="A file from neural-drape pretrain. Leave empty for the built-in model",
        subtype="FILE_PATH",
        options=PATH_OPTIONS,
    )
    example_source: _mesh("Source", "An object with the garment's vertices that shows the example")
    example_file: props.StringProperty(
        name="Cache", description="An .abc, .pc2 or .mdd file of the garment", subtype="FILE_PATH", options=PATH_OPTIONS
    )
    generated_frames: props.IntProperty(
        name="Frames",
        description="How much motion to run Blender's Cloth over",
        default=GENERATED_FRAMES,
        min=1,
        max=5000,
        options=set(),
    )
    physics: props.FloatProperty(
        name="Physics",
        description="0 follows the examples alone, and 1 ignores them",
        default=PHYSICS,
        min=0,
        max=1,
        options=set(),
    )
    learner: props.EnumProperty(
        name="Model",
        items=[
            ("KEYS", "Keys", "Fit the shape keys to the examples"),
            ("IMAGE", "Image", "Fit a convolutional decoder first, and the shape keys to that"),
        ],
        options=set(),
    )
    patches: props.BoolProperty(name="Patches", description="A decoder for each quarter of the image", options=set())
    image_space: props.EnumProperty(
        name="Measured From",
        items=[
            ("GARMENT", "Garment", "Offsets from the skinned garment, as a material displaces it"),
            ("BODY", "Body", "Offsets from the nearest skin"),
        ],
        options=set(),
    )
    low_poly: _mesh("Low-Poly", "A skinned low-poly copy, which gets the images and a material")
    image_folder: props.StringProperty(
        name="Folder",
        description="Where the images go",
        default="//neural_drape_images",
        subtype="DIR_PATH",
        options=PATH_OPTIONS,
    )
    image_size: props.IntProperty(name="Size", default=512, min=16, max=4096, subtype="PIXEL", options=set())
    unwrap: props.BoolProperty(
        name="Unwrap", description="Add a UV map for the images, even if the mesh's would do", options=set()
    )
    painted_image: props.PointerProperty(name="Painted Image", description="A displacement image", type=Image)
    tissue_amount: props.FloatProperty(
        name="Amount", description="Scales the flesh's motion", default=1, min=0, max=2, options=set()
    )
    tissue_source: _mesh("Example", "An object with the body's vertices whose flesh moves over the scene's frames")


def shown_tools() -> Any:
    """For a panel, which may change nothing."""
    return getattr(current_scene(), PROPERTY)


def tools_of(scene: Scene) -> Any:
    """For an operator, which acts on the choices and so marks their version."""
    tools = getattr(scene, PROPERTY)
    if tools.version > VERSION:
        raise DrapeError(f'Scene "{scene.name}" was set up by a newer Neural Drape. Update the add-on.')
    tools.version = VERSION
    return tools


def register() -> None:
    bpy.utils.register_class(NeuralDrapeTools)
    setattr(Scene, PROPERTY, props.PointerProperty(type=NeuralDrapeTools))


def unregister() -> None:
    delattr(Scene, PROPERTY)
    bpy.utils.unregister_class(NeuralDrapeTools)
