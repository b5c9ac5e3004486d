"""The cloth's finite elements: triangles, edges and hinges, with their rest shape and stiffness."""

from dataclasses import dataclass, fields

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.triangles import (
    adjacent_half_edges,
    area_vectors,
    edge_ids,
    edge_lengths,
    edges,
    half_edges,
    triangle_areas,
    unit,
    vertex_areas,
)
from ..geometry.cloth import ClothMesh

PIN_STIFFNESS = 4e4  # N/m³ at full paint: a hand's breadth of waistband sags a millimetre or two under a skirt
# A sliver's stiffness grows without bound as it thins, so it is softened beyond this longest edge² over area.
THINNEST = 12.0
# A mesh that is coarser than its folds would crumple, so its bending stiffness rises until folds span its triangles.
FOLD_WIDTH, FOLD_BEND = 0.035, 1e-4  # m, and the N·m of such cloth


@dataclass
class Elements:
    triangles: Ints  # (triangles, 3)
    inverse_rest: Floats  # (triangles, 2, 2): inverse of the rest edges from corner 0, in warp and weft coordinates
    membrane: Floats  # (triangles, 2): stretch stiffness times area, J, and shear stiffness over stretch stiffness
    edges: Ints  # (edges, 2)
    lengths: Floats  # (edges,), m
    springs: Floats  # (edges,), N/m
    hinges: Ints  # (hinges, 4): the edge's two ends, then the tips of the triangles to its left and right
    angles: Floats  # (hinges, 2): cosine and sine at rest
    bending: Floats  # (hinges,), J
    friction: Floats  # (hinges,): the angle, radians, at which the elastic moment equals that of the threads' friction
    creasing: Floats  # (hinges,): more stiffness beyond the angle of a crease, as a multiple of `bending`
    masses: Floats  # (vertices,), kg
    pins: Floats  # (vertices,), N/m


def elements_of(mesh: ClothMesh, pin: Floats, folds_span_faces: bool = True) -> Elements:
    """Pin is (vertices,) in [0, 1]."""
    material, triangles = mesh.material, mesh.triangles
    positions = mesh.positions.astype(np.float64)
    areas, shares = triangle_areas(positions, triangles), vertex_areas(positions, triangles)
    size = 1 - material.shrink
    pairs = edges(triangles)
    lengths = edge_lengths(positions, pairs)
    ids = edge_ids(half_edges(triangles))
    areas_beside = np.bincount(ids, np.repeat(areas, 3))
    sliver_factors = np.minimum(THINNEST * areas / lengths[ids].reshape(-1, 3).max(1) ** 2, 1) ** 2
    stretch, shear = material.stretch[triangles].mean(1), material.shear[triangles].mean(1)

    left, right = adjacent_half_edges(triangles).T
    tips = triangles[:, [2, 0, 1]].ravel()  # opposite each half-edge
    hinges = np.column_stack([half_edges(triangles)[left], tips[left], tips[right]])
    hinge_edges = ids[left]
    slenderness = lengths[hinge_edges] ** 2 / areas_beside[hinge_edges]
    weakest = np.minimum(sliver_factors[left // 3], sliver_factors[right // 3])
    widths = areas_beside[hinge_edges] / lengths[hinge_edges] / FOLD_WIDTH
    bend = material.bend[hinges[:, :2]].mean(1) + folds_span_faces * FOLD_BEND * np.maximum(widths**3 - 1, 0)
    return Elements(
        triangles=triangles,
        inverse_rest=_inverse_rest(positions, triangles) / size[triangles].mean(1)[:, None, None],
        membrane=np.stack([stretch * areas * sliver_factors, shear / stretch], axis=1),
        edges=pairs,
        lengths=lengths * size[pairs].mean(1),
        # An even triangular lattice of these springs stretches like the sheet.
        springs=material.stretch[pairs].mean(1) * np.minimum(areas_beside / lengths**2, 3),
        hinges=hinges,
        angles=_angles(positions, hinges),
        bending=bend * slenderness * weakest,
        friction=np.zeros(len(hinges)),
        creasing=np.zeros(len(hinges)),
        masses=material.density * shares,
        pins=PIN_STIFFNESS * pin**2 * shares,
    )


def join_elements(parts: list[Elements]) -> Elements:
    """One mesh from several, in the number types that the kernels take."""
    firsts = np.cumsum([0] + [len(part.masses) for part in parts[:-1]])
    joined = {}
    for name in (field.name for field in fields(Elements)):
        arrays = [getattr(part, name) for part in parts]
        if name in ("triangles", "edges", "hinges"):
            joined[name] = np.concatenate([a + first for a, first in zip(arrays, firsts, strict=True)]).astype(np.int32)
        else:
            joined[name] = np.concatenate(arrays).astype(np.float32)
    return Elements(**{name: np.ascontiguousarray(array) for name, array in joined.items()})


def _inverse_rest(positions: Floats, triangles: Ints) -> Floats:
    """The warp runs downward, as clothes are cut; on level cloth, from front to back."""
    normals = unit(area_vectors(positions, triangles))
    weft = np.cross(normals, (0, 0, 1))
    weft = unit(np.where(np.linalg.norm(weft, axis=1, keepdims=True) > 1e-3, weft, np.cross(normals, (0, 1, 0))))
    axes = np.stack([np.cross(weft, normals), weft], axis=1)
    spans = positions[triangles[:, 1:]] - positions[triangles[:, :1]]
    return np.linalg.inv(axes @ spans.swapaxes(1, 2))


def _angles(positions: Floats, hinges: Ints) -> Floats:
    edge, to_left, to_right = (positions[hinges[:, corner]] - positions[hinges[:, 0]] for corner in (1, 2, 3))
    left, right = np.cross(edge, to_left), np.cross(to_right, edge)
    return unit(np.stack([(left * right).sum(1), (left * to_right).sum(1) * np.linalg.norm(edge, axis=1)], axis=1))
