"""Draw the roles as colours over the character, in any pose. Nothing is added to the scene."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Object, SpaceView3D
from mathutils import Color, Matrix

from ...core.data.arrays import Ints
from ...core.data.roles import Role
from ..common.handle import Handle
from ..common.mesh_arrays import mesh_of, read_array, triangles_of
from ..common.status import redraw, status
from .changes import Deferred
from .shown_faces import own_faces
from .survey import Survey, current_survey

# The theme's strip colours, since each has an icon for the legend: orange, blue, green and grey.
_SWATCHES = {Role.BODY: 2, Role.CLOTH: 5, Role.ATTACHMENT: 4, Role.ALONE: 9}
NEARER = 0.002  # share of the way to the eye, which keeps the colour in front of the surface that it lies on
_VERTEX_SOURCE = """void main() {
    place = position;
    gl_Position = to_screen * vec4(position, 1.0);
}"""
_FRAGMENT_SOURCE = """void main() {
    float facing = abs(dot(normalize(cross(dFdx(place), dFdy(place))), to_eye.xyz));
    result = vec4(colour.rgb * (0.3 + 0.7 * facing * facing), 1.0);
}"""


@dataclass
class _Showing:
    is_on: bool = False
    picking: Role | None = None  # the role that a click in the view gives
    refusal: str = ""  # why the last click changed nothing
    handler: Any = None
    shader: Any = None


@dataclass
class Coat:
    """The colours of one mesh as it is shown."""

    obj: Handle
    vertex_count: int
    triangles: dict[Role, Ints]  # (triangles, 3)
    batches: dict[Role, Any] = field(default_factory=dict)  # made while drawing, which has a GPU context


showing = _Showing()


def icon_of(role: Role) -> Any:
    return f"{'STRIP' if bpy.app.version >= (4, 4) else 'SEQUENCE'}_COLOR_{_SWATCHES[role]:02}"


def show(is_on: bool) -> None:
    showing.is_on = is_on
    if not is_on:
        showing.picking = None
    redraw()


def _find_coats() -> tuple[Survey, list[Coat]] | None:
    survey = current_survey()
    if survey is None:
        coats.is_current = False
        return None
    found = []
    for obj, roles in survey.roles.get().roles.items():
        if not (obj.visible_get() and len(roles)):
            continue
        faces = own_faces(obj, bpy.context.evaluated_depsgraph_get())
        mesh = mesh_of(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))  # tracing faces causes an update
        of_faces = np.full(len(mesh.polygons), np.bincount(roles).argmax()) if faces is None else roles[faces]
        of_triangles = of_faces[read_array(mesh.loop_triangles, "polygon_index", 1, np.int32).ravel()]
        triangles = triangles_of(mesh)
        by_role = {role: triangles[of_triangles == role] for role in Role if role in of_triangles}
        found.append(Coat(Handle(obj), len(mesh.vertices), by_role))
    return survey, found


coats = Deferred(_find_coats)


def _current_coats() -> list[Coat]:
    """None where they would hide paint, a selection or the preview of a job."""
    if not showing.is_on or status.job is not None or bpy.context.mode not in ("OBJECT", "POSE"):
        return []
    survey = current_survey()
    if survey is None:
        return []
    if coats.value is not None and coats.value[0] is not survey:
        coats.is_current = False
    found = coats.get()
    return found[1] if found is not None and found[0].rig.find() == survey.rig.find() else []


def _draw() -> None:
    view: Any = bpy.context.space_data
    found = _current_coats() if view.overlay.show_overlays else []
    if not found:
        return
    shader = showing.shader = showing.shader or _new_shader()
    eye: Any = bpy.context.region_data
    nearer = (
        Matrix.Scale(1 - NEARER, 4) if eye.is_perspective else Matrix.Translation((0, 0, NEARER * eye.view_distance))
    )
    swatches: Any = bpy.context.preferences.themes[0].strip_color
    depsgraph: Any = bpy.context.view_layer.depsgraph  # as it stands, since drawing must not cause an update
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    shader.bind()
    for coat in found:
        obj = coat.obj.find()
        if obj is None or not obj.visible_get(viewport=view):
            continue
        evaluated = obj.evaluated_get(depsgraph)
        if not (coat.batches and coats.is_current):  # the pose may be changing
            coat.batches = _batches(coat, evaluated)
        to_view = eye.view_matrix @ evaluated.matrix_world
        shader.uniform_float("to_screen", eye.window_matrix @ nearer @ to_view)
        shader.uniform_float("to_eye", (*to_view.inverted_safe().col[2].xyz.normalized(), 0))
        for role, batch in coat.batches.items():
            colour: Any = Color(swatches[_SWATCHES[role] - 1].color).from_srgb_to_scene_linear()
            shader.uniform_float("colour", (*colour, 1))
            batch.draw(shader)
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def _batches(coat: Coat, evaluated: Object) -> dict[Role, Any]:
    vertices = mesh_of(evaluated).vertices
    if len(vertices) != coat.vertex_count:
        return {}
    types: Any = gpu.types
    layout = types.GPUVertFormat()
    layout.attr_add(id="position", comp_type="F32", len=3, fetch_mode="FLOAT")
    positions = types.GPUVertBuf(layout, len(vertices))
    positions.attr_fill("position", read_array(vertices, "co", 3))
    return {
        role: types.GPUBatch(type="TRIS", buf=positions, elem=types.GPUIndexBuf(type="TRIS", seq=triangles))
        for role, triangles in coat.triangles.items()
    }


def _new_shader() -> Any:
    """Opaque, so that no material's colour shifts it from the legend's, and lit from the eye to keep the shape."""
    types: Any = gpu.types
    between = types.GPUStageInterfaceInfo("neural_drape_roles")
    between.smooth("VEC3", "place")
    info = types.GPUShaderCreateInfo()
    for kind, name in (("MAT4", "to_screen"), ("VEC4", "to_eye"), ("VEC4", "colour")):
        info.push_constant(kind, name)
    info.vertex_in(0, "VEC3", "position")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "result")
    info.vertex_source(_VERTEX_SOURCE)
    info.fragment_source(_FRAGMENT_SOURCE)
    return gpu.shader.create_from_info(info)


def register() -> None:
    if not bpy.app.background:
        showing.handler = SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")


def unregister() -> None:
    if showing.handler is not None:
        SpaceView3D.draw_handler_remove(showing.handler, "WINDOW")
    showing.handler = showing.shader = showing.picking = None
    showing.is_on = False
