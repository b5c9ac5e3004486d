"""The contact that networks train on. They keep gaps less exactly than a solver, so they need margins."""

from dataclasses import replace

import numpy as np

from ..data.arrays import Bools, Floats
from ..data.triangles import unit
from ..geometry.mesh import MeshQuery
from .contact_candidates import ContactType, ProbeRow, pack_probes
from .dressing import KNIT, foldable, painted
from .setup import Setup
from .system import ClothSystem

# Lengths are metres on an adult. All applies in full only to woven cloth that can fold, over real skin.
# Factors on the stiffness and on the gap of each kind of contact.
ON_SKIN = 4.5, 1.0
PRESSED = 3.0, 2.5  # by a limb from outside
ON_LAYER = 3.0, 1.5
FACING = 13.0, 7.0  # another garment, as in an armpit, where the two have to part before the layers under them meet
OPPOSED = 0.0  # cosine at rest, below which FACING applies
PLY_STIFFNESS = 3.0
# Cloth this deep in a thigh or the trunk is still pushed out. In a thinner limb it would be nearer the far side.
FLESH_DEPTH, THICK = 0.08, 0.13
THICK_SHARE = 0.7  # of a patch's vertices
WOVEN = 100.0  # N/m of stretch from which cloth counts as woven in full


def woven_shares(setup: Setup) -> Floats:
    """(vertices,) from 0, for a knit or cloth that cannot fold, to 1."""
    share = np.concatenate([foldable(mesh, setup.system.scale) for mesh in setup.meshes])
    return share * np.clip(np.log(painted(setup, "stretch") / KNIT) / np.log(WOVEN / KNIT), 0, 1)


def with_margins(system: ClothSystem, woven: Floats) -> ClothSystem:
    """Woven is (vertices,) from 0 to 1."""
    is_thick, normals, first = _thick_patches(system), _patch_normals(system), system.surfaces[-1].first_patch
    rows: list[ProbeRow] = []
    for patch, others, plain, rim in system.probe_rows:
        share = float(woven[system.patches.centres[patch]])
        kind = _wider(plain, share)
        if kind.facing > 0 or not share:
            rows.append((patch, others, kind, rim))
        elif kind.on_body:
            thick = is_thick[others - first]
            deep = replace(kind, depth=kind.depth * (FLESH_DEPTH / kind.depth) ** share)
            rows += [(patch, others[thick], deep, rim), (patch, others[~thick], kind, rim)]
        else:
            # Cloth that was modelled facing the same way faces this only in a fold, where a push would make a tangle.
            opposed = normals[others] @ normals[patch] < OPPOSED
            rows += [(patch, others[opposed], kind, rim), (patch, others[~opposed], plain, rim)]
    plies = system.plies
    return replace(
        system,
        probes=pack_probes([row for row in rows if len(row[1])], system.scale),
        plies=plies._replace(stiffnesses=(plies.stiffnesses * PLY_STIFFNESS ** woven[plies.points]).astype(np.float32)),
    )


def _wider(kind: ContactType, woven: float) -> ContactType:
    alike, opposed = (ON_SKIN, PRESSED) if kind.on_body else (ON_LAYER, FACING)
    stiffer, wider = alike if kind.facing > 0 else opposed
    gap = kind.gap * wider**woven
    return replace(kind, strength=kind.strength * stiffer**woven, gap=gap, depth=max(kind.depth, gap))


def _thick_patches(system: ClothSystem) -> Bools:
    """(the body's patches,)"""
    body, labels = system.body, system.surfaces[-1].patches.labels
    inward = -system.normals[system.first_body_point :]
    starts = body.positions + 1e-3 * system.scale * inward
    thickness = MeshQuery(body.positions, body.triangles).cast(starts, inward, system.scale)[1]
    is_thick = np.isfinite(thickness) & (thickness > THICK * system.scale)
    return np.bincount(labels, is_thick) > THICK_SHARE * np.bincount(labels)


def _patch_normals(system: ClothSystem) -> Floats:
    """(patches, 3), outward at rest."""
    return unit(np.add.reduceat(system.normals[system.patches.members], system.patches.starts[:-1]))
