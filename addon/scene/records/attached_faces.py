"""Which vertices of an attachment ride on the cloth, and which of them hang together."""

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Ints
from ...common.mesh_arrays import basis_of, mesh_of, read_array, triangles_of
from ...common.topology import components
from .cloth_faces import places_of
from .roles import attached_faces


def riding_vertices(attachment: Object) -> Ints:
    """(riding,) indices. Those that another face shares, or meets at a seam, stay with that face."""
    mesh, faces = mesh_of(attachment), attached_faces(attachment)
    if faces.all():
        return np.arange(len(mesh.vertices))
    corners = read_array(mesh.loops, "vertex_index", 1, np.int32).ravel()
    rides = np.repeat(faces, read_array(mesh.polygons, "loop_total", 1, np.int32).ravel())
    places, vertices = places_of(basis_of(mesh), triangles_of(mesh)), np.unique(corners[rides])
    return vertices[~np.isin(places[vertices], places[corners[~rides]])]


def islands_of(attachment: Object, vertices: Ints) -> Ints:
    """(vertices,) numbers from 0, the same for those that are joined by their edges or by lying in one place."""
    mesh = mesh_of(attachment)
    places, edges = places_of(basis_of(mesh), triangles_of(mesh)), read_array(mesh.edges, "vertices", 2, np.int32)
    ends = places[edges[np.isin(edges, vertices).all(axis=1)]]
    return np.unique(components(ends, len(places))[places[vertices]], return_inverse=True)[1]
