"""GenSim's first stage: as-rigid-as-possible (ARAP) deformation into a pose, with handles where the body touches."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...data.arrays import Floats
from ...data.lbs import Skin
from ...data.triangles import vertex_areas, vertex_normals
from ...geometry.arap import Arap
from ...geometry.body import body_scale
from ...geometry.mesh import factorised, smoothstep
from ...geometry.orientation import outward_signs
from ...poses.joints import part_way
from ...skinning.outfit import SkinnedOutfit
from ...skinning.rig import rig_of

SHARES = (0.35, 0.7, 1.0, 1.0, 1.0)  # of the way from rest to the pose, at each step
ITERATIONS = 2
# Lengths are metres on an adult. A hold is the length along the cloth over which a soft constraint outweighs ARAP.
PIN_HOLD, HANDLE_HOLD, CLOSE_HOLD, LOOSE_HOLD = 0.006, 0.006, 0.09, 0.5
GAP, DEEPEST, PRESSED = 0.002, 0.1, 0.015


@dataclass
class Aligned:
    """Cloth arrays have a row for each vertex of all the garments."""

    positions: Floats  # (vertices, 3), m
    normals: Floats  # (vertices, 3), away from the body
    heights: Floats  # (vertices,), m over the nearest skin
    skin_normals: Floats  # (vertices, 3) there
    body: Floats  # (the body's vertices, 3), m


class ArapAligner(Arap):
    def __init__(self, outfit: SkinnedOutfit) -> None:
        meshes, self._body = outfit.meshes, outfit.body
        super().__init__(rest := outfit.positions.astype(np.float64), outfit.triangles)
        self.skin = Skin.joined(outfit.skins)
        self.scale, self._rig = body_scale(self._body), rig_of(outfit.skeleton, self._body)
        self.influence = np.concatenate([mesh.material.influence for mesh in meshes])
        self.pins = np.maximum(np.concatenate(outfit.pins), 1 - self.influence)
        self._signs = outward_signs(rest, self.triangles, self._body)[:, None]
        self._areas = (vertex_areas(rest, self.triangles) + 1e-12) / self.scale**2
        close = smoothstep(0.04, 0.01, cKDTree(self._body.positions).query(rest)[0] / self.scale)
        self._holds = self._areas * (self.pins**2 / PIN_HOLD**2 + close / CLOSE_HOLD**2 + 1 / LOOSE_HOLD**2)

    def __call__(self, pose: Floats) -> Aligned:
        """For (bones, 4, 4) skinning matrices."""
        x = skinned = self.rest
        # The root starts in its final pose, since its motion causes no strain.
        for step, matrices in enumerate(part_way(self._rig, pose, np.array(SHARES), moves_root=False)):
            if step == 0 or SHARES[step] != SHARES[step - 1]:
                earlier, skinned = skinned, self.skin.pose(self.rest, matrices)
                x = skinned + (x - earlier)
                skin = self._skin(self._body.skin.pose(self._body.positions, matrices))
            pushes, _ = self._contacts(x, *skin)
            # The cloth that the body has reached is a handle for this step.
            handles = self._areas * pushes.any(1) / HANDLE_HOLD**2
            solver = factorised(self.laplacian + sparse.diags(self._holds + handles))
            wanted = self._holds[:, None] * skinned + handles[:, None] * (x + pushes)
            for _ in range(ITERATIONS):
                x = solver.solve(self.rigid_forces(x) + wanted)
        x = x + self._contacts(x, *skin)[0]
        return self._contacts(skinned + self.influence[:, None] * (x - skinned), *skin)[1]

    def cleared(self, aligned: Aligned, moves: Floats) -> Floats:
        """The (vertices, 3) positions, m, after moves of that shape. Sliding along the skin may have led into it."""
        x, body = aligned.positions + moves, aligned.body
        return x + self.influence[:, None] * self._contacts(x, *self._skin(body))[0]

    def _skin(self, body: Floats) -> tuple[Floats, Floats, cKDTree]:
        return body, vertex_normals(body, self._body.triangles), cKDTree(body, balanced_tree=False)

    def _contacts(self, x: Floats, body: Floats, body_normals: Floats, tree: cKDTree) -> tuple[Floats, Aligned]:
        """The (vertices, 3) moves, m, that take the cloth out of the body, and where it is without them."""
        nearest, normals = tree.query(x)[1], vertex_normals(x, self.triangles) * self._signs
        skin_normals = body_normals[nearest]
        heights = ((x - body[nearest]) * skin_normals).sum(1)
        deepest = np.where((normals * skin_normals).sum(1) > -0.2, DEEPEST, PRESSED) * self.scale
        pushes = (np.maximum(GAP * self.scale - heights, 0) * (heights > -deepest))[:, None] * skin_normals
        return pushes, Aligned(x, normals, heights, skin_normals, body)
