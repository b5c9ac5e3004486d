"""The automatic Follow map: in a bake, fitted cloth keeps near the live drape, and loose cloth is free."""

import numpy as np
from scipy import sparse

from ..data.arrays import Floats
from ..data.bake import FollowMaps
from ..data.outfit import Body, Outfit
from ..data.triangles import edges, vertex_areas
from ..geometry.body import body_scale, nearest_skin
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import factorised, graph, laplacian, smoothstep
from .outfit import SkinnedOutfit

FITTED, LOOSE = 0.03, 0.07  # m on an adult, from the skin
BLUR = 0.05  # m on an adult, over which that distance is averaged
FITTED_FOLLOW = 0.5
HELD = 0.1  # influence below which cloth is the live drape
MARGIN_FOLLOW = 0.97  # of fitted cloth next to that, which would buckle under the strain of its skinning
STAND_IN_FOLLOW = 0.7  # over deleted skin, whose stand-in is only a guess


def automatic_follow(mesh: ClothMesh, body: Body) -> Floats:
    """(vertices,) in [0, 1]."""
    scale, areas = body_scale(body), vertex_areas(mesh.positions, mesh.triangles)
    blur = factorised(sparse.diags(areas) + (BLUR * scale) ** 2 * laplacian(mesh.positions, mesh.triangles))
    distances = blur.solve(areas * nearest_skin(body, mesh.positions).distances)
    follow = FITTED_FOLLOW * smoothstep(LOOSE * scale, FITTED * scale, distances)
    is_beside_held = graph(edges(mesh.triangles), len(areas)) @ (mesh.material.influence < HELD) > 0
    follow[is_beside_held & (follow > FITTED_FOLLOW / 2)] = MARGIN_FOLLOW
    if mesh.over_stand_in is None:
        return follow
    return np.maximum(follow, STAND_IN_FOLLOW * blur.solve(areas * mesh.over_stand_in))


def find_follow_maps(outfit: Outfit) -> FollowMaps:
    skinned = SkinnedOutfit(outfit)
    return FollowMaps([mesh.to_artist @ automatic_follow(mesh, skinned.body) for mesh in skinned.meshes])
