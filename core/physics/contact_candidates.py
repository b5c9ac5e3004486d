"""The broad phase of the contact search: which patches of cloth and body may touch.

Surfaces are cut into patches. A probe tests one patch's points against one kind of neighbour: it picks the nearest
candidate patch that faces the right way, and walks from there to each point's closest triangle. Asking separately
for what lies beneath the cloth and what presses on it from outside is what keeps a skirt over a leg that has come
through it, and yet under the hand beside it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..data.arrays import Bools, Floats, Ints
from ..geometry.patches import Partition

# Lengths are metres on an adult.
CLOTH_SPACING, BODY_SPACING = 0.05, 0.06
BODY_GAP, LAYER_GAP = 0.004, 0.004
CONTACT_STIFFNESS = 6e5  # N/m³
SLIDE = 0.35  # how far along a garment the skin or layer beneath it may move
COVER_MARGIN = 0.12  # how far along the skin from the cloth's foot points it still counts as covered
LAYER_REACH = 0.08  # garments further apart than this at rest are not on top of each other there


class Patches(NamedTuple):
    centres: Ints  # (patches,), a vertex
    triangles: Ints  # (patches,), a triangle at the centre
    starts: Ints  # (patches + 1,) into members
    members: Ints  # points, each patch's in an order that keeps neighbours together


class Probes(NamedTuple):
    patches: Ints  # (probes,), whose points are tested
    starts: Ints  # (probes + 1,) into candidates
    candidates: Ints  # patches
    facings: Floats  # (probes,): 1 looks for normals like the patch's own, -1 for opposed ones
    sides: Floats  # (probes,): 1 keeps points on the outer side of what is found, -1 on the inner
    gaps: Floats  # (probes,), m
    stiffnesses: Floats  # (probes,), N/m³
    depths: Floats  # (probes,), m; a deeper penetration is taken for a false match, and ignored
    reaches: Floats  # (probes,), m between patch centres
    on_body: Bools  # (probes,)


_RAGGED = ("starts", "candidates")


@dataclass(frozen=True)
class ContactType:
    """A kind of contact; the fields are those of Probes."""

    facing: float
    side: float
    gap: float
    strength: float  # of CONTACT_STIFFNESS
    depth: float
    on_body: bool = False


SKIN_BENEATH = ContactType(1, 1, BODY_GAP, 1, 0.12, on_body=True)
# Weaker, so that pinched cloth stays on the limb that wears it.
SKIN_OUTSIDE = ContactType(-1, 1, BODY_GAP / 2, 0.3, 0.025, on_body=True)
MOST_PRESSED_LAYERS = 3  # with more, skin outside would push harder than skin beneath
LAYER_BENEATH = ContactType(1, 1, LAYER_GAP, 0.5, 0.022)
LAYER_ABOVE = ContactType(1, -1, LAYER_GAP, 0.5, 0.022)
CLOTH_OUTSIDE = ContactType(-1, 1, LAYER_GAP / 2, 0.05, 0.006)


@dataclass
class PatchedSurface:
    """A garment or the body, as probes see it."""

    patches: Partition
    first_patch: int  # its number among the patches of all surfaces
    radii: Floats  # (patches,), m


ProbeRow = tuple[int, Ints, ContactType, float]  # patch, candidates, type, sum of the patch radii in m


def outfit_probes(
    garments: list[PatchedSurface], body: PatchedSurface, foot_points: list[Ints], scale: float
) -> list[ProbeRow]:
    """Garments go from inner to outer. Foot points are, per garment, the body vertex under each vertex, or -1."""
    rows = []
    skin_near = _within(body, COVER_MARGIN * scale)
    for layer, garment in enumerate(garments):
        along = _within(garment, SLIDE * scale)
        over = foot_points[layer] >= 0
        covers = sparse.csr_matrix(
            (np.ones(over.sum()), (garment.patches.labels[over], body.patches.labels[foot_points[layer][over]])),
            (len(garment.radii), len(body.radii)),
        )
        rows += probe_rows(garment, body, along @ covers.toarray() @ skin_near > 0, SKIN_BENEATH)
        overlaps = [_overlaps(garment, other, scale) for other in garments]
        # Skin that pinches a stack of layers has to move them all, so it pushes as many times as hard.
        pressed = np.minimum(sum(overlap.any(1) for overlap in overlaps), MOST_PRESSED_LAYERS)
        outside = probe_rows(garment, body, np.ones(covers.shape, bool), SKIN_OUTSIDE)
        rows += _firmer(outside, pressed, garment.first_patch)
        for other_layer, other in enumerate(garments):
            if other is not garment:
                stacked = _within(garment, SLIDE * scale / 2) @ overlaps[other_layer] > 0
                rows += probe_rows(garment, other, stacked, LAYER_BENEATH if other_layer < layer else LAYER_ABOVE)
                if other_layer < layer:
                    rows += probe_rows(garment, other, np.ones(stacked.shape, bool), CLOTH_OUTSIDE)
    return rows


def own_layer_probes(garment: PatchedSurface, layers: Ints, joined: Bools, scale: float) -> list[ProbeRow]:
    """Between shells of one object, such as a suit's jacket and trousers. Layers are (vertices,), inner first.

    Around the (vertices,) at which two layers are joined, they cannot keep a gap, and are left to `plies`.
    """
    levels = layers[garment.patches.centres]
    if not levels.any():
        return []
    stacked = _within(garment, SLIDE * scale / 2) @ _overlaps(garment, garment, scale) > 0
    rows, is_free = [], np.bincount(garment.patches.labels, joined) == 0
    for level in np.unique(levels):
        over, under = (((side & is_free)[:, None] & (levels == level)) for side in (levels > level, levels < level))
        rows += probe_rows(garment, garment, stacked & over, LAYER_BENEATH)
        rows += probe_rows(garment, garment, stacked & under, LAYER_ABOVE)
        rows += probe_rows(garment, garment, over, CLOTH_OUTSIDE)
    return rows


def probe_rows(surface: PatchedSurface, target: PatchedSurface, allowed: Bools, kind: ContactType) -> list[ProbeRow]:
    """Allowed is (surface's patches, target's patches)."""
    radius = np.quantile(target.radii, 0.75)
    return [
        (surface.first_patch + patch, target.first_patch + np.flatnonzero(row), kind, surface.radii[patch] + radius)
        for patch, row in enumerate(allowed)
        if row.any()
    ]


def pack_probes(rows: list[ProbeRow], scale: float) -> Probes:
    rows = sorted(rows, key=lambda row: row[0])  # a patch's points then stay in the cache

    def column(name: str) -> Floats:
        return np.array([getattr(kind, name) for _, _, kind, _ in rows], np.float32)

    depths = column("depth") * np.float32(scale)
    return Probes(
        patches=np.array([row[0] for row in rows], np.int32),
        starts=np.cumsum([0] + [len(row[1]) for row in rows]).astype(np.int32),
        candidates=np.concatenate([row[1] for row in rows]).astype(np.int32),
        facings=column("facing"),
        sides=column("side"),
        gaps=column("gap") * np.float32(scale),
        # Stiffer on a small body, whose cloth is more curved and so presses harder across a narrower gap.
        stiffnesses=column("strength") * np.float32(CONTACT_STIFFNESS / min(scale, 1) ** 2),
        depths=depths,
        reaches=np.hypot([row[3] for row in rows], depths).astype(np.float32),
        on_body=column("on_body") > 0,
    )


def in_turns(probes: Probes) -> list[Probes]:
    """Two sets whose mean force is that of all. Both have the skin beneath, and half of the rest twice as stiff."""
    is_shared, counts, turns = probes.on_body & (probes.facings > 0), np.diff(probes.starts), []
    doubled = probes._replace(stiffnesses=np.where(is_shared, probes.stiffnesses, 2 * probes.stiffnesses))
    for parity in (0, 1):
        kept = is_shared | (probes.patches % 2 == parity)
        columns = {name: column[kept] for name, column in doubled._asdict().items() if name not in _RAGGED}
        starts = np.cumsum([0, *counts[kept]]).astype(np.int32)
        turns.append(Probes(starts=starts, candidates=probes.candidates[np.repeat(kept, counts)], **columns))
    return turns if all(len(turn.patches) for turn in turns) else [probes]


def _firmer(rows: list[ProbeRow], factors: Floats | Ints, first_patch: int) -> list[ProbeRow]:
    """Factors are (patches,), from the first patch on."""
    return [
        (patch, others, replace(kind, strength=factors[patch - first_patch] * kind.strength), rim)
        for patch, others, kind, rim in rows
    ]


def _overlaps(surface: PatchedSurface, other: PatchedSurface, scale: float) -> Bools:
    """(surface's patches, other's patches) that are on top of each other at rest."""
    spans = surface.patches.coarse.positions[:, None] - other.patches.coarse.positions
    return np.linalg.norm(spans, axis=2) - np.maximum(surface.radii[:, None], other.radii) < LAYER_REACH * scale


def _within(surface: PatchedSurface, distance: float) -> Floats:
    """(patches, patches): 1 where two are within a distance, m, along the surface."""
    return np.isfinite(dijkstra(surface.patches.coarse.graph, limit=distance)).astype(np.float32)
