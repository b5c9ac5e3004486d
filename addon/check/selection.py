"""Show the artist what a finding is about."""

import bpy
import numpy as np

from ...core.data.errors import DrapeError
from ...core.data.finding import Finding
from ..common.mesh_arrays import mesh_of, read_array
from ..common.objects import select_only, set_mode


def select_finding(finding: Finding) -> None:
    """Select its object, and its vertices in Edit Mode if it has any."""
    view_layer = bpy.context.view_layer
    view_layer.update()
    obj = view_layer.objects.get(finding.object)
    if obj is None or not obj.visible_get():
        raise DrapeError(f'"{finding.object}" is hidden, renamed or gone. Show it, or check again.')
    set_mode("OBJECT")
    if finding.vertices and (obj.type != "MESH" or max(finding.vertices) >= len(mesh_of(obj).vertices)):
        raise DrapeError(f'"{obj.name}" has changed since it was checked. Check again.')
    select_only(obj)
    if not finding.vertices or obj.library or mesh_of(obj).library:
        return
    mesh = mesh_of(obj)
    chosen = np.isin(np.arange(len(mesh.vertices)), finding.vertices)
    mesh.vertices.foreach_set("select", chosen)
    mesh.edges.foreach_set("select", chosen[read_array(mesh.edges, "vertices", 2, np.int32)].all(axis=1))
    mesh.polygons.foreach_set("select", np.zeros(len(mesh.polygons), bool))
    bpy.context.tool_settings.mesh_select_mode = (True, False, False)
    bpy.ops.object.mode_set(mode="EDIT")
