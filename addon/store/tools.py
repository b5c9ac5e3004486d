"""The choices of the sidebar's collapsed sections, saved with the scene."""

from typing import Any

import bpy
from bpy.types import Object, PropertyGroup, Scene

from ...core.data.errors import DrapeError
from .setup import PATH_OPTIONS

VERSION = 1
PROPERTY = "neural_drape_tools"
_props: Any = bpy.props  # its stubs say that these functions return nothing


class NeuralDrapeTools(PropertyGroup):
    version: _props.IntProperty(options={"HIDDEN"})
    other_body: _props.PointerProperty(name="Other Body", description="A rigged body of the same topology", type=Object)
    model: _props.StringProperty(
        name="Model",
        description="A file from neural-drape pretrain. Leave empty for the built-in model",
        subtype="FILE_PATH",
        options=PATH_OPTIONS,
    )


def tools_of(scene: Scene) -> Any:
    """For an operator, which acts on the choices and so marks their version."""
    tools = getattr(scene, PROPERTY)
    if tools.version > VERSION:
        raise DrapeError(f'Scene "{scene.name}" was set up by a newer Neural Drape. Update the add-on.')
    tools.version = VERSION
    return tools


def register() -> None:
    bpy.utils.register_class(NeuralDrapeTools)
    setattr(Scene, PROPERTY, _props.PointerProperty(type=NeuralDrapeTools))


def unregister() -> None:
    delattr(Scene, PROPERTY)
    bpy.utils.unregister_class(NeuralDrapeTools)
