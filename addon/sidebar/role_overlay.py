"""Draw the roles as colours over the character, in any pose."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Object
from mathutils import Color, Matrix

from ...core.data.arrays import Ints
from ...core.data.roles import Role
from ..common.handle import Handle
from ..common.mesh_arrays import evaluated_mesh, mesh_of, positions_of, triangle_faces, triangles_of
from ..common.window import redraw
from .overlay import Overlay
from .shown_faces import own_faces
from .survey import Survey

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
class RoleMesh:
    """The triangles of one evaluated mesh, by role."""

    obj: Handle
    vertex_count: int
    triangles: dict[Role, Ints]  # (triangles, 3) vertex indices
    batches: dict[Role, Any] = field(default_factory=dict)  # made while drawing, which has a GPU context


def icon_of(role: Role) -> Any:
    return f"{'STRIP' if bpy.app.version >= (4, 4) else 'SEQUENCE'}_COLOR_{_SWATCHES[role]:02}"


class RoleOverlay(Overlay):
    picking: Role | None = None  # the role that a click in the view gives
    refusal = ""  # why the last click changed nothing
    _shader: Any = None

    def show(self, is_on: bool) -> None:
        self.is_on = is_on
        if not is_on:
            self.picking = None
        redraw()

    def compute_from(self, survey: Survey) -> list[RoleMesh]:
        meshes = survey.roles.get().roles.items()
        return [_role_mesh(obj, roles) for obj, roles in meshes if obj.visible_get() and len(roles)]

    def draw(self, meshes: list[RoleMesh]) -> None:
        shader = self._shader = self._shader or _new_shader()
        eye: Any = bpy.context.region_data
        nearer = (
            Matrix.Scale(1 - NEARER, 4)
            if eye.is_perspective
            else Matrix.Translation((0, 0, NEARER * eye.view_distance))
        )
        swatches: Any = bpy.context.preferences.themes[0].strip_color
        depsgraph: Any = bpy.context.view_layer.depsgraph  # as it stands, since drawing must not cause an update
        view: Any = bpy.context.space_data
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        shader.bind()
        for mesh in meshes:
            obj = mesh.obj.find()
            if obj is None or not obj.visible_get(viewport=view):
                continue
            evaluated = obj.evaluated_get(depsgraph)
            if not (mesh.batches and self.is_current):  # the pose may be changing
                mesh.batches = _batches(mesh, evaluated)
            to_view = eye.view_matrix @ evaluated.matrix_world
            shader.uniform_float("to_screen", eye.window_matrix @ nearer @ to_view)
            shader.uniform_float("to_eye", (*to_view.inverted_safe().col[2].xyz.normalized(), 0))
            for role, batch in mesh.batches.items():
                colour: Any = Color(swatches[_SWATCHES[role] - 1].color).from_srgb_to_scene_linear()
                shader.uniform_float("colour", (*colour, 1))
                batch.draw(shader)
        gpu.state.depth_mask_set(False)


role_colours = RoleOverlay()


def _role_mesh(obj: Object, roles: Ints) -> RoleMesh:
    """From the (faces,) roles of the object's own mesh."""
    faces = own_faces(obj, bpy.context.evaluated_depsgraph_get())
    mesh = evaluated_mesh(obj, bpy.context.evaluated_depsgraph_get())  # anew, since tracing faces causes an update
    of_faces = np.full(len(mesh.polygons), np.bincount(roles).argmax()) if faces is None else roles[faces]
    of_triangles, triangles = of_faces[triangle_faces(mesh)], triangles_of(mesh)
    by_role = {role: triangles[of_triangles == role] for role in Role if role in of_triangles}
    return RoleMesh(Handle(obj), len(mesh.vertices), by_role)


def _batches(mesh: RoleMesh, evaluated: Object) -> dict[Role, Any]:
    points = positions_of(mesh_of(evaluated))
    if len(points) != mesh.vertex_count:
        return {}
    types: Any = gpu.types
    layout = types.GPUVertFormat()
    layout.attr_add(id="position", comp_type="F32", len=3, fetch_mode="FLOAT")
    positions = types.GPUVertBuf(layout, len(points))
    positions.attr_fill("position", points)
    return {
        role: types.GPUBatch(type="TRIS", buf=positions, elem=types.GPUIndexBuf(type="TRIS", seq=triangles))
        for role, triangles in mesh.triangles.items()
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
