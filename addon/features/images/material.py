"""Read and write OpenEXR images, and make the material that shows them."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Object

from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ...common.files import atomic_output
from ...common.mesh_arrays import mesh_of
from ...common.properties import expanded_path
from ...common.temporary_state import nothing_left_behind

NAME = "Drape Image"


def save_exr(path: Path, pixels: Floats) -> None:
    """For (size², 3) values."""
    size = round(len(pixels) ** 0.5)
    image: Any = bpy.data.images.new(path.name, size, size, float_buffer=True, is_data=True)
    try:
        image.pixels.foreach_set(np.c_[pixels, np.ones(len(pixels))].astype(np.float32).ravel())
        image.file_format, image.use_half_precision = "OPEN_EXR", False
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_output(path) as draft:
            image.save(filepath=str(draft))
    except (RuntimeError, OSError) as error:
        raise DrapeError(f"'{path}' cannot be written. Check its disk's space and rights.") from error
    finally:
        bpy.data.images.remove(image)


def read_pixels(given: Image | Path | str) -> Floats:
    """(size², 3) values of an image of this file, which may have unsaved paint, or of one on disk."""
    image: Any = given if isinstance(given, Image) else bpy.data.images.get(str(given))
    with nothing_left_behind():
        if image is None:
            try:
                image = bpy.data.images.load(str(expanded_path(str(given))))
            except RuntimeError as error:
                raise DrapeError(f"There is no image '{given}'. Check the path.") from error
            image.colorspace_settings.is_data = True
        width, height = image.size
        if width != height or width < 2 or not image.is_float:
            raise DrapeError(
                f"'{image.name}' is not a square image of floats. Paint on a baked image, and save it as OpenEXR."
            )
        values = np.empty(width * height * image.channels, np.float32)
        image.pixels.foreach_get(values)
        return np.nan_to_num(values.reshape(width * height, -1)[:, np.arange(3) % image.channels])


def show_images(obj: Object, uv_map: str, displacement: Path, normal: Path, frames: range | None) -> None:
    """Give each slot a copy of its material with the maps added. The paths are those of the first frame."""
    if not obj.material_slots:
        mesh_of(obj).materials.append(None)
    # Blender displaces along the tangents of the render map.
    layers = mesh_of(obj).uv_layers
    earlier = next(layer.name for layer in layers if layer.active_render)
    layers[uv_map].active_render = True
    images = [_load(path, frames) for path in (displacement, normal)]
    for slot in obj.material_slots:
        material: Any = slot.material
        if material is None or material.node_tree is None or NAME not in material.node_tree.nodes:
            if material is not None and material.library is None:
                material.use_fake_user = material.users == 1 or material.use_fake_user  # or saving would drop it
            material = slot.material = material.copy() if material else bpy.data.materials.new(NAME)
            material.name = f"{obj.name} {NAME}"
            _add_nodes(material)
        if earlier != uv_map:
            _keep_to_map(material.node_tree, earlier)
        nodes = material.node_tree.nodes
        nodes[f"{NAME} UV"].uv_map = nodes[f"{NAME} Normal Map"].uv_map = uv_map
        for name, image in zip((NAME, f"{NAME} Normal"), images, strict=True):
            user, nodes[name].image = nodes[name].image_user, image
            if frames is not None:
                user.frame_start, user.frame_duration, user.frame_offset = frames[0], len(frames), frames[0] - 1
                user.use_auto_refresh = True


def _keep_to_map(tree: Any, uv_map: str) -> None:
    """Name the UV map in the nodes that use the active render map by default, so that they keep it."""
    sockets = [
        link.to_socket for link in tree.links if link.from_node.type == "TEX_COORD" and link.from_socket.name == "UV"
    ]
    for node in tree.nodes:
        if node.type == "TEX_IMAGE" and not node.inputs["Vector"].is_linked:
            sockets.append(node.inputs["Vector"])
        elif getattr(node, "uv_map", None) == "":
            node.uv_map = uv_map
    if sockets:
        uv = tree.nodes.new("ShaderNodeUVMap")
        uv.uv_map = uv_map
        for socket in sockets:
            tree.links.new(uv.outputs["UV"], socket)


def _load(path: Path, frames: range | None) -> Image:
    image: Any = bpy.data.images.load(str(path), check_existing=True)
    image.source, image.colorspace_settings.is_data = "FILE" if frames is None else "SEQUENCE", True
    image.reload()
    return image


def _add_nodes(material: Any) -> None:
    if material.node_tree is None or (bpy.app.version < (5, 0) and not material.use_nodes):
        material.use_nodes = True
    tree, material.displacement_method = material.node_tree, "DISPLACEMENT"
    output = tree.get_output_node("CYCLES") or tree.nodes.new("ShaderNodeOutputMaterial")

    def add(kind: str, name: str, column: int, row: int) -> Any:
        node = tree.nodes.new(f"ShaderNode{kind}")
        node.name = node.label = f"{NAME} {name}".strip()
        node.location = output.location.x - 300 * column, output.location.y - 500 - 300 * row
        return node

    uv = add("UVMap", "UV", 3, 0)
    displace = add("VectorDisplacement", "Displacement", 1, 0)
    normal_map = add("NormalMap", "Normal Map", 1, 1)
    # Displacement turns the normals by itself, so the normal map stays unlinked, for use without subdivision.
    for row, (name, socket) in enumerate((("", displace.inputs["Vector"]), ("Normal", normal_map.inputs["Color"]))):
        image = add("TexImage", name, 2, row)
        image.extension = "EXTEND"
        tree.links.new(uv.outputs["UV"], image.inputs["Vector"])
        tree.links.new(image.outputs["Color"], socket)
    displace.inputs["Midlevel"].default_value, displace.inputs["Scale"].default_value = 0, 1
    tree.links.new(displace.outputs[0], output.inputs["Displacement"])
