"""Skin weights from the diffused body, which are smooth wherever cloth hangs, and so are safe to un-pose with."""

from ..data.arrays import Floats
from ..data.outfit import Body
from ..data.triangles import vertex_areas
from ..geometry.body import body_scale
from ..geometry.cloth import ClothMesh
from ..geometry.diffused_body import DiffusedBody
from .matching import match_skin
from .weight_transfer import diffuse

BLUR = 0.015  # m along the cloth on an adult; the gap to the skin is added


def diffused_weights(mesh: ClothMesh, body: Body, bone_count: int) -> Floats:
    """(vertices, bones), for a cleaned body in the pose that the mesh is in."""
    points, triangles = mesh.positions, mesh.triangles
    match = match_skin(points, triangles, body)  # a lowered arm is the nearest skin to a shirt's side
    blurs = BLUR * body_scale(body) + match.nearest.distances
    pull = (vertex_areas(points, triangles) + 1e-14) * (match.trust + 1e-4) / blurs**2
    targets = DiffusedBody(body).values(points, body.skin.dense(bone_count), match.cloth.normals)
    return diffuse(points, triangles, targets, pull)
