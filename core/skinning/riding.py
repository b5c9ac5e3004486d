"""Put what rides on the cloth where it belongs in each pose. Shape keys and LBS only come near that."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import GarmentDeformer
from ..data.hard_parts import keys_for, straighten
from ..data.lbs import Skin
from ..data.outfit import Skeleton
from ..data.triangles import unit, vertex_normals
from ..geometry.cloth import ClothMesh
from .inverse_lbs import unpose

POSED_VERTICES = 1_000_000
SAMPLES = 256  # poses whose key values are kept, and the fewest that are fitted
FREE = 0.25  # influence; what rides on held cloth stays as the artist skinned it
LEAST_HEIGHT = 0.5  # share of its modelled distance from the sheet that a lining keeps


class Trim:
    """A garment's trim, and the vertices that carry it."""

    def __init__(self, mesh: ClothMesh, rest: Floats, skin: Skin) -> None:
        """The (vertices, 3) rest shape, m, and the skin are the artist's vertices'."""
        own = np.flatnonzero(mesh.trim & (mesh.to_artist @ mesh.material.influence > FREE))
        carrying = mesh.to_artist[own] @ mesh.from_artist
        self.vertices = np.r_[own, np.unique(carrying.indices)]  # its own come first
        self.rest, self.skin, self.count = rest[self.vertices], skin[self.vertices], len(own)
        self._carrying, self._parts = carrying[:, self.vertices[len(own) :]], mesh.hard_parts[own]

    def placed(self, posed: Floats, matrices: Floats) -> Floats:
        """(poses, count, 3), m, on its spots and with hard parts rigid. Posed is (poses, `vertices`, 3), m."""
        own, hosts = slice(self.count), slice(self.count, None)
        shaped = self.rest[hosts] + unpose(posed[:, hosts], self.rest[hosts], self.skin[hosts], matrices)
        # Skinning a blend of vertices by a blend of their weights misses the blend of the skinned vertices.
        skinned, spots = (np.stack([self._carrying @ pose for pose in x]) for x in (shaped, posed[:, hosts]))
        self.skin[own].pose_each(skinned, matrices)
        placed = posed[:, own] + spots - skinned
        sizes = np.cbrt(np.median(np.abs(np.linalg.det(matrices[..., :3, :3])), axis=1))
        straighten(placed, self.rest[own], self._parts, sizes)
        return placed


def with_trim_placed(
    result: GarmentDeformer, mesh: ClothMesh, rest: Floats, skeleton: Skeleton, matrices: Floats
) -> GarmentDeformer:
    """With keys that keep the trim of an (artist's vertices, 3) rest shape in place in (poses, bones, 4, 4)."""
    assert result.drape is not None
    trim = Trim(mesh, rest, result.skin)
    matrices = matrices[: max(POSED_VERTICES // len(trim.vertices), SAMPLES) if trim.count else SAMPLES]
    values = result.drape.network.key_values(skeleton, matrices)
    drape = replace(result.drape, typical_values=values[:SAMPLES].astype(np.float16))
    if trim.count:
        own = trim.vertices[: trim.count]
        offsets = drape.still[trim.vertices] + np.tensordot(values, drape.keys[:, trim.vertices], 1)
        posed = trim.rest + offsets
        trim.skin.pose_each(posed, matrices)
        wanted = unpose(trim.placed(posed, matrices), rest[own], result.skin[own], matrices)
        missing = keys_for(wanted - offsets[:, : trim.count], np.c_[np.ones(len(values)), values])
        drape.still, drape.keys = drape.still.copy(), drape.keys.copy()
        drape.still[own] += missing[0]
        drape.keys[:, own] += missing[1:]
    return replace(result, drape=drape)


def place_riders(posed: Floats, mesh: ClothMesh, rest: Floats, skin: Skin, matrices: Floats) -> None:
    """Correct the trim and linings of (frames, artist's vertices, 3), m, in place."""
    _keep_sides(posed, mesh)
    trim = Trim(mesh, rest, skin)
    if trim.count:
        own = trim.vertices[: trim.count]
        for frames in np.array_split(np.arange(len(posed)), min(posed.size // (3 * POSED_VERTICES) + 1, len(posed))):
            # Start from the sheet again, since the live drape's keys hold a part of the correction already.
            on_sheet = [mesh.from_artist @ frame for frame in unpose(posed[frames], rest, skin, matrices[frames])]
            near = posed[frames][:, trim.vertices]
            near[:, : trim.count] = rest[own] + mesh.artist_offsets(np.stack(on_sheet, 2))[own].transpose(2, 0, 1)
            skin[own].pose_each(near[:, : trim.count], matrices[frames])
            posed[frames[:, None], own] = trim.placed(near, matrices[frames])


def _keep_sides(posed: Floats, mesh: ClothMesh) -> None:
    """A lining turns with the sheet only to first order, so in a sharp fold it would come through."""
    is_free = mesh.to_artist @ mesh.material.influence > FREE
    if mesh.lining_freedom is not None:
        is_free &= mesh.lining_freedom == 1
    rows = np.flatnonzero(is_free & ~mesh.trim & mesh.lifts.any(1))
    heights = (mesh.lifts[rows] * unit(mesh.to_artist[rows] @ vertex_normals(mesh.positions, mesh.triangles))).sum(1)
    is_stacked = np.abs(heights) > 0.9 * np.linalg.norm(mesh.lifts[rows], axis=1)
    rows, heights = rows[is_stacked], heights[is_stacked]
    onto = mesh.to_artist[rows]
    for frame in posed if len(rows) else ():
        sheet = mesh.from_artist @ frame
        normals = unit(onto @ vertex_normals(sheet, mesh.triangles))
        shares = ((frame[rows] - onto @ sheet) * normals).sum(1) / heights
        frame[rows] += (np.clip(LEAST_HEIGHT - shares, 0, 1) * heights)[:, None] * normals
