"""Pins for cloth that only friction or elastic holds up in life: waistbands, strapless tops, socks, capes."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import Body
from ..data.triangles import boundary_edges, edge_lengths, edges, members_of, vertex_areas
from ..geometry.body import body_scale, nearest_skin
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import components, distances_along, shells_of, smoothstep
from .matching import match_skin

# Lengths are metres on an adult.
FULL_PIN, NO_PIN = 0.015, 0.045  # distances from the pinned rim
TOP_BAND = 0.05
TRUNK_RADIUS = 0.22  # skin further than this from the body's axis is on an arm, which may hang down
SHOULDER_GAP = 0.05  # cloth this near to level skin will come to rest on it
SHOULDER_DEPTH = 0.3  # how far a collar or hood may rise above the shoulders
LEVEL = 0.88  # least upward part of a skin normal that carries cloth
SLIT = 0.08  # a hole with a shorter rim is a buttonhole or a flaw
LIMB_WIDTH, SKIN_TIGHT = 0.2, 0.0075  # the stand-in for deleted skin leaves a wider gap
ON_BACK = 0.03  # share of a shell that must lie on an animal's back for it to be held there


def automatic_pins(mesh: ClothMesh, body: Body) -> Floats:
    """(vertices,) in [0, 1]: a band along the top of each shell that does not hang from the shoulders.

    On four legs there are no shoulders to hang from, and cloth is held where it lies on the back.
    """
    scale = body_scale(body)
    match = match_skin(mesh.positions, mesh.triangles, body)
    upright, axis = _is_upright(body), _body_axis(body)
    on_arm = np.maximum(np.linalg.norm(match.nearest.positions[:, :2] - axis, axis=1) - TRUNK_RADIUS * scale, 0)
    on_arm *= upright
    heights = mesh.positions[:, 2] - on_arm
    carried = (
        (match.nearest.normals[:, 2] > LEVEL)
        & (match.trust > 0.5)
        & (match.nearest.distances < SHOULDER_GAP * scale)
        & (on_arm == 0)
    )

    count = len(mesh.positions)
    pairs, rims = edges(mesh.triangles), boundary_edges(mesh.triangles)
    shell = components(pairs, count)
    rim = np.where(np.isin(np.arange(count), rims), components(rims, count), -1)
    # The Euler characteristic tells a tube from a disc. A disc, such as a cape, cannot hang over the shoulders.
    euler = np.bincount(shell) - np.bincount(shell[pairs[:, 0]]) + np.bincount(shell[mesh.triangles[:, 0]])
    lengths = edge_lengths(mesh.positions, rims)
    in_slits = rims[np.bincount(rim[rims[:, 0]], lengths)[rim[rims[:, 0]]] < SLIT * scale, 0]
    slits = np.bincount(shell[in_slits[np.unique(rim[in_slits], return_index=True)[1]]], minlength=len(euler))
    has_opening = euler + slits <= 0
    rim[in_slits] = -1
    areas = vertex_areas(mesh.positions, mesh.triangles)

    anchors = np.zeros(count, bool)
    for members, is_open in zip(members_of(shell), has_opening, strict=True):
        depths = heights[members].max() - heights[members]
        if not upright and areas[members] @ carried[members] > ON_BACK * areas[members].sum():
            anchors[members] = carried[members]
        elif not (upright and is_open and carried[members[depths < SHOULDER_DEPTH * scale]].any()):
            anchors[members] = _top_edge(depths / scale, rim[members], is_open)
    distances = distances_along(mesh.positions, mesh.triangles, np.flatnonzero(anchors))
    return smoothstep(NO_PIN * scale, FULL_PIN * scale, distances).astype(np.float32)


def clinging(mesh: ClothMesh, body: Body) -> Bools:
    """(vertices,): of shells that are skin-tight on one limb, as a sock is. Painted pins overrule this."""
    scale, found = body_scale(body), np.zeros(len(mesh.positions), bool)
    for members in members_of(shells_of(mesh.triangles, len(found))) if mesh.material.pin is None else ():
        points = mesh.positions[members]
        centred = points - points.mean(0)
        if np.sort(np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0))[1] < LIMB_WIDTH * scale:
            found[members] = np.quantile(nearest_skin(body, points).distances, 0.75) < SKIN_TIGHT * scale
    return found


def _is_upright(body: Body) -> bool:
    """Whether the skin extends more vertically than in any level direction. Outstretched arms add little area."""
    spread = np.cov(body.positions.T, aweights=vertex_areas(body.positions, body.triangles))
    return bool(spread[2, 2] > 0.9 * np.linalg.eigvalsh(spread[:2, :2])[-1])


def _body_axis(body: Body) -> Floats:
    """(2,), m: the middle of the body seen from above, taken at the head since arms may reach forward."""
    heights = body.positions[:, 2]
    top = body.positions[heights >= heights.max() - 0.15 * np.ptp(heights), :2]
    return (top.min(0) + top.max(0)) / 2


def _top_edge(depths: Floats, rim: Ints, has_opening: bool) -> Bools:
    """One shell's anchors, from each vertex's depth below its top and the number of the rim it is on (or -1)."""
    near_top = depths < TOP_BAND
    top_rims = rim[near_top & (rim >= 0)]
    if len(top_rims) == 0:
        return near_top
    on_rim = rim == np.bincount(top_rims).argmax()
    # A neckline or waistband is held all round. A rim that runs on down to the hem is held only along the top.
    if has_opening and depths[on_rim].max() < 0.75 * depths.max():
        return on_rim
    return (on_rim & near_top) | (depths < 0.1 * TOP_BAND)
