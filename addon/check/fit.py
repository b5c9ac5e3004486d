"""Findings about how the garments sit on the body in the rest pose."""

from collections.abc import Iterator

import numpy as np

from ...core.data.finding import Finding
from ...core.data.outfit import Outfit
from ..common.mirror import both_halves
from ..common.spatial import Surface
from ..scene.character import Character
from ..scene.read.moving_keys import as_modelled, choose_keys
from ..scene.records.cloth_faces import cloth_of
from ..scene.records.part import part_names
from .places import finding_at

SAMPLES = 10_000  # vertices of each garment
# Lengths are shares of the body's size.
WORN = 0.25  # a worn garment comes this near the skin, even if the skin under it was deleted
SHALLOW, DEEP = 0.0005, 0.03  # the depths that count as inside; further from an open mesh, the sign is unreliable
NOTED, DOUBTFUL = 0.02, 0.25  # shares of a garment that start inside


def fit_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    off_zero = [group for group in choose_keys(character)[0] if group.slider.value or group.members[0][1].value]
    outfit = as_modelled(character, outfit, off_zero, None)[0]  # a key that swells the skin in this frame is no fault
    positions, triangles = outfit.body.positions, outfit.body.triangles
    is_outward = np.linalg.det((positions - positions.mean(axis=0))[triangles]).sum() >= 0  # by the sign of its volume
    body = Surface(positions, triangles if is_outward else triangles[:, ::-1], outfit.body.name)
    for obj, garment in zip(character.garments, outfit.garments, strict=True):
        rows = np.unique(garment.triangles)
        if garment.attached is not None and not garment.attached[rows].all():  # a button may be meant to sink in
            rows = rows[~garment.attached[rows]]
        rows = rows[:: len(rows) // SAMPLES + 1]
        nearest = body.nearest(garment.positions[rows], WORN * body.size)
        if np.isinf(nearest.distances).all():
            message = (
                f'Garment "{obj.name}" is nowhere near "{body.name}" in the rest pose. Switch "{character.rig.name}" '
                "to Rest Position, and fit the garment to the body there."
            )
            yield Finding("error", "not-worn", obj.name, message)
            continue
        inside = (nearest.depths(garment.positions[rows]) > SHALLOW * body.size) & (
            nearest.distances < DEEP * body.size
        )
        if inside.mean() >= NOTED:
            cloth = f'the cloth in "{obj.name}"' if part_names(obj) else f'"{obj.name}"'
            message = f"{inside.mean():.0%} of {cloth} starts inside the body, and training has to push it out."
            if doubtful := inside.mean() >= DOUBTFUL:
                message += " Fit the garment to the body's rest pose, not to a posed one."
            with both_halves(obj) as whole:
                vertices = cloth_of(whole).vertices[rows[inside]]
            yield finding_at("warning" if doubtful else "note", "inside", obj, message, vertices)
