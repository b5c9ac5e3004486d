"""The trained outfit as the stepper takes it, with the stiffness of real cloth."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Bools, Floats
from ..data.outfit import Body, Material
from ..data.triangles import unit, vertex_areas, vertex_normals
from ..geometry.body import winding
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import smoothstep, within
from ..skinning.follow import FITTED, HELD, LOOSE
from .contact_candidates import SKIN_BENEATH
from .elements import elements_of, join_elements
from .setup import Setup
from .stepper.probes import Samples, Wearer, samples_on
from .stepper.stepper import Cloth

# A fabric's values are softened for the networks. These undo that.
BEND_SHARE = 1 / 3
KNIT = 30.0  # N/m; firmer cloth is stiffened by its ratio to this
MOST_SHEAR_FACTOR = 3.0
TAUT_TENSION = 7.0  # N/m at which the threads have been pulled straight
MOST_HELD = 0.2  # share of a sample that may be on held cloth; more would lever its free corners about
CARRYING, GENERATIONS = 0.15, 2  # the least weight of a bone that carries cloth, and how many bones on it may reach
PEAK = 0.2  # the mean drop of the skin around a peak, over the radius
# Lengths are metres on an adult.
SAMPLE_SPACING = 0.024  # a toe slips between points that are further apart
CLOTHED, STACKED = 0.04, 0.03  # from skin to cloth that covers it, and from cloth to a layer on it
COARSE = (0.08, 0.04)  # the spacing of vertices at which none of that is undone, and all
THICKEST = 0.012


def foldable(mesh: ClothMesh, scale: float) -> Floats:
    """(vertices,): 0 where faces are too wide to fold, or lie on a stand-in that is only a guess at the body."""
    widths = np.sqrt(vertex_areas(mesh.positions, mesh.triangles)) / scale
    return smoothstep(*COARSE, widths) * (1 if mesh.over_stand_in is None else ~mesh.over_stand_in)


def real_material(mesh: ClothMesh, scale: float, bend_share: float = BEND_SHARE) -> Material:
    """Cloth that cannot fold keeps its give."""
    material, share = mesh.material, foldable(mesh, scale)
    firmness = np.maximum(material.stretch / KNIT, 1)
    shear = np.maximum(np.minimum(firmness, MOST_SHEAR_FACTOR), material.shear / (2 * KNIT))
    factors: dict[str, Floats | float] = {"stretch": firmness, "shear": shear, "bend": bend_share}
    return replace(material, **{name: getattr(material, name) * factor**share for name, factor in factors.items()})


def taut_strain(real: Material) -> Floats:
    """(vertices,). Cloth that is shrunk is elastic, and stretches beyond its modelled size."""
    return TAUT_TENSION / real.stretch + 2 * np.maximum(real.shrink, 0)


def painted(setup: Setup, name: str) -> Floats:
    """(vertices,) values of a field of `Material`."""
    return np.concatenate([getattr(mesh.material, name) for mesh in setup.meshes])


def cloth_of(setup: Setup, bend_share: float = BEND_SHARE) -> Cloth:
    system = setup.system
    meshes = [replace(mesh, material=real_material(mesh, system.scale, bend_share)) for mesh in setup.meshes]
    elements = join_elements([elements_of(mesh, pin) for mesh, pin in zip(meshes, setup.skinned.pins, strict=True)])
    triangles = elements.triangles
    outward = np.where(system.sides[: len(triangles), None] > 0, triangles, triangles[:, ::-1])
    normals = vertex_normals(system.rest, outward)
    garments = np.repeat(np.arange(len(meshes)), np.diff(system.firsts))
    layers = np.concatenate([mesh.layers for mesh in meshes])
    sides = np.vstack([_thickness(mesh, normals[rows]) for mesh, rows in zip(meshes, system.rows, strict=True)])
    return Cloth(
        rest=system.rest,
        elements=elements,
        taut=np.concatenate([taut_strain(mesh.material) for mesh in meshes])[triangles].mean(1),
        outward=outward,
        garments=garments,
        layers=garments * (layers.max() + 1) + layers,
        areas=np.minimum(system.areas[: len(system.rest)], (SAMPLE_SPACING * system.scale) ** 2),
        held=painted(setup, "influence") < HELD,
        thickness=np.minimum(sides, THICKEST * system.scale),
        scale=system.scale,
    )


def _thickness(mesh: ClothMesh, normals: Floats) -> Floats:
    """(vertices, 2), m, that linings and trim stand in from the sheet and out from it. Its normals are outward."""
    links, thickness = mesh.to_artist.tocoo(), np.zeros((len(normals), 2))
    heights = (mesh.lifts * unit(mesh.to_artist @ normals)).sum(1)[links.row] * (links.data > 0.2)
    np.maximum.at(thickness, links.col, np.c_[-heights, heights])
    return thickness


def wearer_of(setup: Setup, cloth: Cloth) -> Wearer:
    system = setup.system
    above = np.zeros(len(cloth.rest))
    for layer in np.unique(cloth.layers)[1:]:
        above += (cloth.layers < layer) & within(cloth.rest, cloth.rest[cloth.layers == layer], STACKED * cloth.scale)
    return Wearer(
        rest=system.body.positions,
        triangles=system.body.triangles,
        samples=_samples(setup),
        patches=system.cloth_patches,
        covers=_covers(setup),
        is_clothed=within(system.body.positions, cloth.rest, CLOTHED * cloth.scale),
        is_stand_in=within(system.body.positions, setup.skinned.stand_in, 0.002 * cloth.scale),
        is_loose=system.clearances > FITTED * system.scale,
        layers_above=above,
        linings=np.minimum(cloth.thickness[:, 0], system.clearances / 2),
    )


def _covers(setup: Setup) -> Bools:
    """(the cloth's patches, the body's vertices): the skin that each may lie on.

    To what training takes for that, it adds the limbs that carry the patch, and the legs under a skirt.
    It leaves out those that only happen to be near it at rest, as hands are near a wide skirt.
    """
    system, skin, parents = setup.system, setup.system.surfaces[-1], setup.skeleton.parents
    near = np.zeros((skin.first_patch, len(skin.radii)), bool)
    for patch, candidates, kind, _ in system.probe_rows:
        if kind == SKIN_BENEATH:
            near[patch, candidates - skin.first_patch] = True
    carries = np.zeros((skin.first_patch, len(parents)), bool)
    np.logical_or.at(carries, system.cloth_patches, system.skin.dense(len(parents)) > CARRYING)
    related = np.vstack(
        [
            np.broadcast_to(own.any(0), own.shape)
            for own in np.split(carries, [one.first_patch for one in system.surfaces[1:-1]])
        ]
    )
    for _ in range(GENERATIONS):
        related = related | (related[:, parents] & (parents >= 0))
    bones = system.body.skin.dense(len(parents)).argmax(1)
    anatomy = setup.skinned.anatomy
    legs = anatomy.with_limbs(anatomy.feet, parents)
    is_loose = system.clearances[system.patches.centres[: skin.first_patch]] > LOOSE * system.scale
    carries |= is_loose[:, None] & legs & related[:, legs].any(1, keepdims=True)
    return (near[:, skin.patches.labels] & related[:, bones]) | carries[:, bones]


def _peaks(body: Body, cloth: Floats, radius: float) -> Floats:
    """(peaks, 3), m: skin near the (vertices, 3) cloth that falls away within this radius, m."""
    near = np.flatnonzero(within(body.positions, cloth, radius))
    normals = vertex_normals(body.positions, body.triangles)
    pairs = cKDTree(body.positions[near]).sparse_distance_matrix(cKDTree(body.positions), radius, output_type="ndarray")
    tops = near[pairs["i"]]
    drops = ((body.positions[tops] - body.positions[pairs["j"]]) * normals[tops]).sum(1)
    is_steep = np.bincount(tops, drops, len(normals)) > PEAK * radius * np.bincount(tops, minlength=len(normals))
    return body.positions[is_steep]


def _samples(setup: Setup) -> Samples:
    """Those of training and more, most closely over peaks of the skin, unless they are modelled inside the body."""
    system = setup.system
    trained = system.samples[system.areas[len(system.rest) :] > 0]
    triangles, spacing = system.elements.triangles, SAMPLE_SPACING * system.scale
    peaks = _peaks(system.body, system.rest, spacing / 2)
    over_peaks = triangles[within(system.rest, peaks, spacing)[triangles].any(1)]
    more = samples_on(system.rest, triangles, spacing) + samples_on(system.rest, over_peaks, spacing / 4)
    if len(more.corners) > 1:
        more = more[winding(system.body, more.among(system.rest)) < 0.5]
    samples = Samples(trained, np.full(trained.shape, 1 / 3)) + more
    return samples[(samples.weights * (painted(setup, "influence") < HELD)[samples.corners]).sum(1) < MOST_HELD]
