"""The mesh that is simulated in place of the artist's."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..data.arrays import Bools, Floats, Ints
from ..data.lbs import Skin
from ..data.outfit import SEWN, Body, Garment, Material
from ..data.triangles import adjacent_half_edges, boundary_edges, compacted, edge_ids, half_edges
from .body import body_scale, is_buried, nearest_skin
from .cleaning import MappedMesh, chained, clean_surface
from .embedding import embed_in_proxy, embed_in_sheet, surface_rotations
from .linings import outer_sheet
from .mesh import components, distances_along, selection, smoothstep
from .remeshing import coarsen
from .sewing import Sewing
from .shells import TRIM_SHARE, Shells
from .trim import hard_shells, stiffen_behind

MOST_VERTICES, PROXY_VERTICES = 20_000, 12_000
# Lengths are metres on an adult.
SEAM_WIDTH, SEAM_FADE = 3e-5, 0.02
CRACK_WIDTH = 3e-4  # a seam on an open edge may be this wide
LEAST_LIFT = 0.001  # trim that is nearer than this to the sheet need not turn with it


@dataclass
class ClothMesh:
    """A garment's sheet: one welded layer in its rest shape. Two matrices carry values to and from the artist's."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    material: Material
    to_artist: sparse.csr_matrix  # (artist's vertices, vertices), not negative, rows sum to 1
    from_artist: sparse.csr_matrix  # (vertices, artist's vertices), rows sum to 1
    layers: Ints  # (vertices,) from 0: where shells of this garment overlap, the outer has the higher number
    lifts: Floats  # (artist's vertices, 3), m, from the point of the sheet that each follows
    trim: Bools  # (artist's vertices,): of a small piece that rides on the sheet
    hard_parts: Ints  # (artist's vertices,): the number of the button or buckle, or -1
    own_skin: Skin | None = None  # the artist's weights, on the artist's vertices
    own_weights: Floats | None = None  # (vertices, bones): those on the sheet
    lining_freedom: Floats | None = None  # (artist's vertices,): how far each follows the sheet; None is fully
    over_stand_in: Bools | None = None  # (vertices,): close over skin that was deleted; None is nowhere
    stitches: Floats = field(default_factory=lambda: np.zeros((0, 2, 3)))  # m: pairs of points that were joined
    closing: Floats | float = 0.0  # (artist's vertices, 3), m, that shut the gaps between panels

    def free_closing(self) -> Floats:
        """(artist's vertices, 3), m: the closing, as far as the cloth is simulated."""
        return (self.closing * (self.to_artist @ self.material.influence)[:, None]).astype(np.float32)

    def firmest_on_sheet(self, values: Floats) -> Floats:
        """From (artist's vertices,) to (vertices,), so that paint on one edge loop or on a lining is not lost."""
        links, on_sheet = self.to_artist.tocoo(), self.from_artist @ values
        np.maximum.at(on_sheet, links.col, values[links.row] * (links.data > 0.3))
        return on_sheet

    def artist_offsets(self, offsets: Floats) -> Floats:
        """From (vertices, 3, ...) to (artist's vertices, 3, ...), m. Trim and linings turn with the sheet."""
        count, trailing, shapes = len(offsets), offsets.shape[1:], offsets[0, 0].size
        offsets = offsets.astype(np.float32)
        carried = (self.to_artist @ offsets.reshape(count, -1)).reshape(len(self.lifts), 3, shapes)
        lifted = np.flatnonzero(self.lifts.any(1))
        if len(lifted):
            turns = surface_rotations(self.positions, self.triangles) @ offsets.reshape(3 * count, shapes)
            for rows in np.array_split(lifted, len(lifted) // 20_000 + 1):
                local = (self.to_artist[rows] @ turns.reshape(count, -1)).reshape(len(rows), 3, shapes)
                carried[rows] += np.cross(local, self.lifts[rows, :, None], axis=1)
        if self.lining_freedom is not None:
            carried = carried * self.lining_freedom[:, None, None]
        return carried.reshape(len(carried), *trailing)


def cloth_mesh(garment: Garment, body: Body) -> ClothMesh:
    """For a clean body. Whatever is left out of the sheet follows the closest point of it."""
    scale = body_scale(body)
    whole = clean_surface(garment.name, garment.positions, garment.triangles, garment.fastening.opened)
    sewing = Sewing(garment, body)
    modelled = whole.to_source @ whole.positions
    for find in (sewing.along_sewing_edges, sewing.between_panels):
        whole = chained(whole, sewing.sewn(whole, find(whole)))
    closing = whole.to_source @ whole.positions - modelled
    closing *= np.linalg.norm(closing, axis=1, keepdims=True) < SEWN * scale
    pieces, trim, hard = _single_sheet(whole, garment, body)
    if len(pieces.positions) > MOST_VERTICES:
        pieces = _proxy(garment.name, pieces)
    stitches = sewing.on_sheet(chained(whole, pieces))
    layers = _layers(pieces, stitches.vertices[stitches.covering], body)
    sheet = chained(pieces, sewing.sewn(pieces, stitches))
    mesh = chained(whole, sheet)

    material = garment.material.mapped(lambda values: (mesh.from_source @ values).astype(np.float32))
    if material.pin is not None:
        # A pin painted on one edge loop, or on a lining, must not get lost.
        painted, links = whole.from_source @ garment.material.pin, sheet.to_source.tocoo()
        strong = links.data > 0.3
        np.maximum.at(material.pin, links.col[strong], painted[links.row[strong]])
    faces = whole.triangles
    stiffen_behind(
        material, mesh.positions, whole.positions, faces[hard[faces[:, 0]] >= 0], faces[trim[faces[:, 0]]], scale
    )
    material.influence *= fade_from(mesh, _sewn(mesh, body, scale) | _tucked(mesh, body), SEAM_FADE * scale)

    lifts = garment.positions + closing - mesh.to_source @ mesh.positions
    lifts *= np.linalg.norm(lifts, axis=1, keepdims=True) > LEAST_LIFT * scale
    in_whole = whole.to_source.indices[whole.to_source.indptr[:-1]]
    return ClothMesh(
        name=garment.name,
        positions=mesh.positions,
        triangles=mesh.triangles,
        material=material,
        to_artist=mesh.to_source,
        from_artist=mesh.from_source,
        layers=layers[cKDTree(pieces.positions).query(mesh.positions)[1]],
        lifts=lifts.astype(np.float32),
        own_skin=garment.skin,
        stitches=sewing.stitches,
        closing=closing,
        trim=trim[in_whole],
        hard_parts=hard[in_whole],
    )


def fade_from(mesh: MappedMesh | ClothMesh, chosen: Bools, width: float) -> Floats:
    """(vertices,): 0 at the chosen (vertices,), rising smoothly to 1 over this distance along the cloth, m."""
    return smoothstep(0, width, distances_along(mesh.positions, mesh.triangles, np.flatnonzero(chosen)))


def _single_sheet(whole: MappedMesh, garment: Garment, body: Body) -> tuple[MappedMesh, Bools, Ints]:
    """Without trim, linings and the inner side of hems.

    Also, for the (vertices,) of the whole: whether they are trim, and the number of their hard part or -1.
    """
    positions, count = whole.positions, len(whole.positions)
    shells = Shells(positions, whole.triangles, body)
    bend = whole.from_source @ garment.material.bend
    hard = hard_shells(positions, whole.triangles, shells.labels, bend, body_scale(body))
    hosts = shells.hosts(hard, None if garment.attached is None else whole.from_source @ garment.attached > 0.5)
    trim = ((hosts != np.arange(len(hosts))) & (shells.areas < TRIM_SHARE * shells.areas[hosts]))[shells.labels]
    parts = np.where(trim & hard[shells.labels], shells.labels, -1)
    triangles = whole.triangles[(hosts[shells.labels] == shells.labels)[whole.triangles[:, 0]]]
    triangles = triangles[outer_sheet(positions, triangles, body)]
    follows = embed_in_sheet(positions, triangles, shells.labels, hosts, hard)
    used, triangles = compacted(triangles)
    return MappedMesh(positions[used], triangles, follows[:, used], selection(used, count)), trim, parts


def _layers(pieces: MappedMesh, covering: Ints, body: Body) -> Ints:
    """(vertices,), from before the pieces are joined. The overlap of a seam, with these vertices, makes no layer.

    Where the sheet branches, as at the top of a tier, each branch is a piece.
    """
    triangles, count = pieces.triangles, len(pieces.positions)
    ids, beside = edge_ids(half_edges(triangles)), adjacent_half_edges(triangles)
    branches = components(beside[np.bincount(ids)[ids[beside[:, 0]]] == 2] // 3, len(triangles))
    bare = ~np.isin(triangles, covering).any(1)
    copies, parted = compacted(branches[bare, None].astype(np.int64) * count + triangles[bare])
    shells = Shells(pieces.positions[copies % count], parted, body)
    of_branch = np.zeros(branches.max() + 1, int)
    np.maximum.at(of_branch, copies // count, shells.layers()[shells.labels])
    layers = np.full(count, of_branch.max())
    np.minimum.at(layers, triangles, of_branch[branches, None])
    return layers


def _proxy(name: str, fine: MappedMesh) -> MappedMesh:
    """A coarser copy."""
    cells, coarse = coarsen(fine.positions, fine.triangles, PROXY_VERTICES)
    follows = embed_in_proxy(fine.positions, fine.triangles, cells, coarse)
    rough = MappedMesh(fine.positions[cells.centres], coarse, follows, selection(cells.centres, len(cells.labels)))
    return chained(chained(fine, rough), clean_surface(name, rough.positions, rough.triangles))


def _sewn(mesh: MappedMesh, body: Body, scale: float) -> Bools:
    """(vertices,): shared with the body, as where the clothes are a part of its mesh. These must not move."""
    widths = np.full(len(mesh.positions), SEAM_WIDTH * scale)
    widths[boundary_edges(mesh.triangles)] = CRACK_WIDTH * scale
    shared = cKDTree(body.positions).query(mesh.positions, distance_upper_bound=CRACK_WIDTH * scale)[0] < widths
    return shared & (shared.mean() < 0.5)  # if most are shared, it is a copy of the skin


def _tucked(mesh: MappedMesh, body: Body) -> Bools:
    """(vertices,): rims hidden between parts of the body, like a cape's under a collar. Contact would drag them out."""
    tucked, rim = np.zeros(len(mesh.positions), bool), np.unique(boundary_edges(mesh.triangles))
    if len(rim):
        on_skin = nearest_skin(body, mesh.positions[rim]).positions
        tucked[rim] = is_buried(body, on_skin, nearest_skin(body, on_skin).normals)
    return tucked
