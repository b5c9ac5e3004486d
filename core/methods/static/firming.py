"""The energy that Neural Simulate trains on: cloth that folds, and does not shrink, where a joint bends."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.triangles import edge_lengths, triangle_areas
from ...physics.dressing import KNIT, foldable, painted
from ...physics.setup import Setup

STRETCH, SHEAR = 3.8, 9.0  # factors on a woven fabric's values; a knit keeps its give
WOVEN = 100.0  # N/m of stretch from which they apply in full
CONTACT, COVERING = 3.0, 1.5  # factors on all contact, and again on that with the skin beneath
# Factors on the gaps that a network keeps least exactly: to another layer, and to a limb that presses from outside.
LAYER_GAP, PRESSING_GAP = 1.5, 2.5
# Real cloth resists the start of a fold by friction between its threads. That keeps faint ridges from lying ready.
FRICTION_CURVATURE = 40.0  # 1/m on an adult, at which the elastic moment equals the friction's


def firmed(setup: Setup) -> Setup:
    system, elements = setup.system, setup.system.elements
    share = np.concatenate([foldable(mesh, system.scale) for mesh in setup.meshes])
    woven = share * np.clip(np.log(painted(setup, "stretch") / KNIT) / np.log(WOVEN / KNIT), 0, 1)
    on_faces = woven[elements.triangles].mean(1)
    stretch, shear = elements.membrane.T
    most = np.maximum(shear, 0.5)  # an isotropic sheet's
    membrane = np.c_[stretch * STRETCH**on_faces, np.minimum(shear * (SHEAR / STRETCH) ** on_faces, most)]
    springs = elements.springs * STRETCH ** woven[elements.edges].mean(1)
    ends = elements.hinges[:, :2]
    areas = sum(triangle_areas(system.rest, elements.hinges[:, [0, 1, tip]]) for tip in (2, 3))
    widths = areas / edge_lengths(system.rest, ends) / system.scale
    friction = FRICTION_CURVATURE * widths * woven[ends].mean(1)
    changed = {"membrane": membrane, "springs": springs, "friction": friction}
    elements = replace(elements, **{name: values.astype(np.float32) for name, values in changed.items()})
    probes, plies = system.probes, system.plies
    on_probes, covers = woven[system.patches.centres[probes.patches]], probes.facings > 0
    stiffer = np.where(probes.on_body & covers, CONTACT * COVERING, CONTACT) ** on_probes
    wider = np.select([probes.on_body == covers, probes.on_body], [1, PRESSING_GAP], LAYER_GAP) ** on_probes
    probes = probes._replace(stiffnesses=_times(probes.stiffnesses, stiffer), gaps=_times(probes.gaps, wider))
    plies = plies._replace(stiffnesses=_times(plies.stiffnesses, CONTACT ** woven[plies.points]))
    return replace(setup, system=replace(system, elements=elements, probes=probes, plies=plies))


def _times(values: Floats, factors: Floats) -> Floats:
    return (values * factors).astype(np.float32)
