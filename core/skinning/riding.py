"""Put what rides on the cloth where it belongs in each pose. Shape keys and LBS only come near that."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.deformer import GarmentDeformer
from ..data.hard_parts import keys_for, straighten
from ..data.lbs import Skin, sizes_of
from ..data.outfit import Skeleton
from ..data.triangles import edge_lengths, edges, unit, vertex_areas, vertex_normals
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import selection, smoothstep
from .inverse_lbs import unpose

POSED_VERTICES = 1_000_000
SAMPLES = 256  # poses whose key values are kept, and the fewest that are fitted
REWEIGHTINGS = 3
SLIVER = 0.125  # a tip's area over its neighbour's, and the edge between them over the tip's longest
FREE = 0.25  # influence; what rides on held cloth stays as the artist skinned it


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
        straighten(placed, self.rest[own], self._parts, sizes_of(matrices))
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
        missing = _keys_for_most(wanted - offsets[:, : trim.count], np.c_[np.ones(len(values)), values])
        drape.still, drape.keys = drape.still.copy(), drape.keys.copy()
        drape.still[own] += missing[0]
        drape.keys[:, own] += missing[1:]
    return replace(result, drape=drape)


def _keys_for_most(offsets: Floats, values: Floats) -> Floats:
    """As `keys_for`. No keys keep trim rigid in the extreme poses, so those must not bend it in the usual ones."""
    keys = keys_for(offsets, values)
    for _ in range(REWEIGHTINGS):
        misses = np.linalg.norm(offsets - np.tensordot(values, keys, 1), axis=2).mean(1) + 1e-9
        weights = np.minimum(np.median(misses) / misses, 1)
        keys = keys_for(offsets * weights[:, None, None], values * weights[:, None])
    return keys


def place_riders(posed: Floats, mesh: ClothMesh, rest: Floats, matrices: Floats) -> None:
    """Put the trim and linings of (frames, artist's vertices, 3), m, on their spots of the sheet, in place.

    Keys turn them with the sheet only to first order, so in a deep fold they would come through it.
    """
    hosts = _hosts(mesh)
    rows = np.flatnonzero(mesh.trim | mesh.lifts.any(1) | (mesh.to_artist @ (hosts != np.arange(len(hosts))) > 0))
    onto = mesh.to_artist[rows] @ selection(hosts, len(hosts))
    shares = smoothstep(0, 2 * FREE, mesh.to_artist[rows] @ mesh.material.influence)
    if mesh.lining_freedom is not None:
        shares *= mesh.lining_freedom[rows]
    if not shares.any():
        return
    modelled, sizes = mesh.from_artist @ rest, sizes_of(matrices)
    lifts = np.where(mesh.trim[:, None], rest, mesh.to_artist @ modelled + mesh.lifts)[rows] - onto @ modelled
    across = _across(mesh.positions, mesh.triangles, onto)
    local = np.einsum("avi,vi->av", _axes(modelled, mesh.triangles, onto, across), lifts)
    for frame, size in zip(posed, sizes, strict=True):
        sheet = mesh.from_artist @ frame
        placed = onto @ sheet + size * np.einsum("avi,av->vi", _axes(sheet, mesh.triangles, onto, across), local)
        frame[rows] += shares[:, None] * (placed - frame[rows])
    is_free = mesh.to_artist @ mesh.material.influence > FREE
    straighten(posed, rest, np.where(is_free, mesh.hard_parts, -1), sizes)


def _hosts(mesh: ClothMesh) -> Ints:
    """(vertices,): each one itself, but for the tips of a row of slivers along a hem, which ride on the next row.

    Such a row has next to no stiffness. The solver rolls it over, and the lining would go round to the outside.
    """
    hosts, areas = np.arange(len(mesh.positions)), vertex_areas(mesh.positions, mesh.triangles)
    pairs = edges(mesh.triangles)
    tips, others = np.vstack([pairs, pairs[:, ::-1]]).T
    lengths, longest = np.tile(edge_lengths(mesh.positions, pairs), 2), np.zeros(len(hosts))
    np.maximum.at(longest, tips, lengths)
    rides = (lengths < SLIVER * longest[tips]) & (areas[tips] < SLIVER * areas[others])
    hosts[tips[rides]] = others[rides]
    return hosts


def _across(positions: Floats, triangles: Ints, onto: sparse.csr_matrix) -> Ints:
    """(spots, 2): the longest edge at each spot's strongest vertex."""
    pairs = edges(triangles)
    pairs = pairs[np.argsort(edge_lengths(positions, pairs))]
    longest = np.zeros(len(positions), int)
    longest[pairs.ravel()] = np.repeat(np.arange(len(pairs)), 2)
    return pairs[longest[np.asarray(onto.argmax(1)).ravel()]]


def _axes(sheet: Floats, triangles: Ints, onto: sparse.csr_matrix, across: Ints) -> Floats:
    """(3, spots, 3): unit axes that turn with a (vertices, 3) sheet."""
    normals = unit(onto @ vertex_normals(sheet, triangles))
    sideways = unit(np.cross(normals, sheet[across[:, 1]] - sheet[across[:, 0]]))
    return np.stack([normals, sideways, np.cross(normals, sideways)])
