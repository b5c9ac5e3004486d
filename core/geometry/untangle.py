"""Move garments as little as will put them outside the body, and over one another in their order."""

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..data.arrays import Floats
from ..data.outfit import Body
from ..data.triangles import unit, vertex_areas, vertex_normals
from .body import body_scale
from .cloth import ClothMesh
from .diffused_body import DiffusedBody
from .layer_fields import LayerField, untangled
from .mesh import factorised, graph, graph_laplacian, laplacian, selection, within
from .orientation import outward_signs
from .remeshing import longest_edges

ROUNDS = 12
# Lengths are metres on an adult.
GAP, SETTLED = 0.003, 0.0012  # the clearance that is aimed at, and the tolerance on it
DEEPEST, SHALLOW = 0.08, 0.004  # deepest crossings to undo, of layers that face the same way and that do not
SPREAD = 0.025  # how far a move spreads along the cloth
PLY = 0.008  # a lapel or a hem this near to its own cloth moves with it
SAMPLED_EDGE = 0.02  # a triangle with a longer edge is tested at its centre too
TIP_RADIUS = 0.015  # skin that curves more tightly is a sharp point
FIRMNESS = 30.0  # least-squares weight of a point that has to move, against 1 for one that stays


class _Layer:
    """A garment's sheet, and the points that are tested: its vertices, its trim and the centres of large faces."""

    def __init__(self, mesh: ClothMesh, positions: Floats, body: Body, scale: float) -> None:
        count, triangles = len(positions), mesh.triangles
        self.field = LayerField(positions, triangles, outward_signs(positions, triangles, body))
        large = triangles[longest_edges(positions, triangles) > SAMPLED_EDGE * scale]
        trim = np.flatnonzero(mesh.lifts.any(1))
        trim = trim[:: len(trim) // count + 1]
        centres = sum(selection(corner, count) for corner in large.T) / 3
        self.samples = sparse.vstack([sparse.identity(count), centres, mesh.to_artist[trim]], format="csr")
        self._lifts = np.vstack([np.zeros((count + len(large), 3)), mesh.lifts[trim]])
        areas = vertex_areas(positions, triangles)
        self._areas = np.maximum(areas, np.median(areas))
        plies = graph(cKDTree(positions).query_pairs(PLY * scale, output_type="ndarray"), count)
        self._stiffness = (SPREAD * scale) ** 2 * (laplacian(positions, triangles) + 0.1 * graph_laplacian(plies))
        self._stiffness += sparse.diags(areas * (1 + 1e6 * (1 - mesh.material.influence) ** 4))
        self.slack = np.zeros(self.samples.shape[0])  # m of clearance left; a point that has some is not tested

    @property
    def points(self) -> Floats:
        return self.samples @ self.field.mesh.positions + self._lifts

    def follow(self, samples: sparse.csr_matrix, moves: Floats) -> float:
        """Move (points, vertices) samples by (points, 3), m, in least squares. Returns the largest offset, m."""
        pulls = samples.T @ sparse.diags(FIRMNESS * (samples @ self._areas))
        offsets = factorised(self._stiffness + pulls @ samples).solve(pulls @ moves)
        self.field.move_to(self.field.mesh.positions + offsets)
        return float(np.linalg.norm(offsets, axis=1).max())


def untangle(meshes: list[ClothMesh], shapes: list[Floats], body: Body, rounds: int = ROUNDS) -> list[Floats]:
    """The (vertices, 3) offsets, m, for meshes that go from inner to outer and now have these (vertices, 3) shapes."""
    scale, skin, tips = body_scale(body), DiffusedBody(body), _tips(body)
    layers = [_Layer(mesh, shape, body, scale) for mesh, shape in zip(meshes, shapes, strict=True)]
    near = [within(tips[0], shape, SPREAD * scale) for shape in shapes]
    for _ in range(rounds):
        targets = []
        for index, layer in enumerate(layers):
            rows, moves = _moves(index, layers, skin, scale)
            pierced, lifts = _pierced(layer.field, tips[0][near[index]], tips[1][near[index]], scale)
            targets.append((layer, sparse.vstack([layer.samples[rows], pierced]), np.vstack([moves, lifts])))
        furthest = [layer.follow(samples, moves) for layer, samples, moves in targets if len(moves)]
        if max(furthest, default=0) < SETTLED * scale / 4:
            break
        for layer in layers:
            layer.slack -= max(furthest)
    return [layer.field.mesh.positions - shape for layer, shape in zip(layers, shapes, strict=True)]


def _moves(index: int, layers: list[_Layer], skin: DiffusedBody, scale: float) -> tuple[Floats, Floats]:
    """The points of one layer that are off its untangled surface, and the (points, 3) moves, m, that put them on it."""
    layer, own = layers[index], index + 1
    rows = np.flatnonzero(layer.slack <= 0)
    if len(rows) < 2:
        return rows[:0], np.zeros((0, 3))
    points, facing = layer.points[rows], unit(layer.samples[rows] @ layer.field.mesh.normals)
    signed, normals = np.zeros((len(rows), len(layers) + 1)), np.zeros((len(rows), len(layers) + 1, 3))
    present = np.ones(signed.shape, bool)
    signed[:, 0], normals[:, 0] = skin.signed_distance(points)
    slack = signed[:, 0].copy()
    for column, other in enumerate(layers, start=1):
        if other is not layer:
            heights, opening, nearest = other.field.at(points)
            signed[:, column], normals[:, column] = heights, nearest.normals
            # Cloth that faces this point is a sleeve beside a hip, not a layer over it.
            deepest = SHALLOW + DEEPEST * np.maximum((nearest.normals * facing).sum(1), 0) ** 3
            present[:, column] = (opening < GAP * scale) & (np.abs(heights) < deepest * scale)
            slack = np.minimum(slack, np.maximum(heights * np.sign(own - column), opening))
    layer.slack[rows] = slack - GAP * scale
    changes = untangled(signed, present, GAP * scale) - signed
    # Only points that are themselves too near another surface move.
    short = GAP * scale - signed * np.sign(own - np.arange(signed.shape[1]))
    short[:, own] = 0
    chosen = ((short > SETTLED * scale) & present).any(1) & (np.abs(changes[:, own]) > 1e-5 * scale)
    ways = unit((normals * (np.maximum(short, 0) * present)[..., None]).sum(1))
    return rows[chosen], -(changes[:, own, None] * ways)[chosen]


def _tips(body: Body) -> tuple[Floats, Floats]:
    """(tips, 3) positions and normals of the skin's sharp points, which can pierce cloth between its samples."""
    positions, normals = body.positions, vertex_normals(body.positions, body.triangles)
    bulges = (normals * (laplacian(positions, body.triangles) @ positions)).sum(1)
    sharp = bulges * body_scale(body) * TIP_RADIUS > vertex_areas(positions, body.triangles)
    return positions[sharp], normals[sharp]


def _pierced(field: LayerField, tips: Floats, normals: Floats, scale: float) -> tuple[sparse.csr_matrix, Floats]:
    """The (points, vertices) samples of a layer where tips come through it, and their (points, 3) moves, m."""
    if len(tips) < 2:
        return selection(np.zeros(0, int), len(field.mesh.positions)), tips[:0]
    heights, opening, nearest = field.at(tips)
    short, agreement = heights + GAP * scale, (nearest.normals * normals).sum(1)
    chosen = (short > SETTLED * scale) & (short < SPREAD * scale) & (opening < 0) & (agreement > 0.3)
    return nearest.interpolation[chosen], (short[:, None] * nearest.normals)[chosen]
