"""The energy that Neural Simulate trains on: cloth that folds, and does not shrink, where a joint bends."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Bools, Floats
from ...data.triangles import edge_lengths, triangle_areas
from ...geometry.mesh import MeshQuery
from ...physics.contact_candidates import LAYER_REACH
from ...physics.elements import Elements
from ...physics.margins import with_margins, woven_shares
from ...physics.setup import Setup
from ...physics.system import ClothSystem

STRETCH, SHEAR = 3.8, 9.0  # factors on a woven fabric's values; a knit keeps its give
COVERED = 0.5  # a factor on both under another garment, where folds would only push that about
# Real cloth resists the start of a fold by friction between its threads. That keeps faint ridges from lying ready.
FRICTION_CURVATURE = 40.0  # 1/m on an adult, at which the elastic moment equals the friction's
CREASING = 14.0  # friction alone would gather the slack in a few sharp creases


def firmed(setup: Setup) -> Setup:
    system, woven = setup.system, woven_shares(setup)
    return replace(setup, system=replace(with_margins(system, woven), elements=_firmer(system, woven)))


def _firmer(system: ClothSystem, woven: Floats) -> Elements:
    """Woven is (vertices,) from 0 to 1."""
    elements, ends = system.elements, system.elements.hinges[:, :2]
    firmness = woven * np.log(np.where(_covered(system), COVERED * STRETCH, STRETCH))
    stretch, shear = elements.membrane.T
    most = np.maximum(shear, 0.5)  # an isotropic sheet's
    shear = np.minimum(shear * (SHEAR / STRETCH) ** woven[elements.triangles].mean(1), most)
    areas = sum(triangle_areas(system.rest, elements.hinges[:, [0, 1, tip]]) for tip in (2, 3))
    widths = areas / edge_lengths(system.rest, ends) / system.scale
    changed = {
        "membrane": np.c_[stretch * np.exp(firmness[elements.triangles].mean(1)), shear],
        "springs": elements.springs * np.exp(firmness[elements.edges].mean(1)),
        "friction": FRICTION_CURVATURE * widths * woven[ends].mean(1),
        "creasing": CREASING * woven[ends].mean(1),
    }
    return replace(elements, **{name: values.astype(np.float32) for name, values in changed.items()})


def _covered(system: ClothSystem) -> Bools:
    """(vertices,): whether an outer garment lies over each at rest."""
    triangles, is_covered = system.elements.triangles, np.zeros(len(system.rest), bool)
    for rows in system.rows[:-1]:
        outer = MeshQuery(system.rest, triangles[triangles[:, 0] >= rows.stop])
        is_covered[rows] = outer.cast(system.rest[rows], system.normals[rows], LAYER_REACH * system.scale)[0] >= 0
    return is_covered
