"""Let loose cloth fall in the rest pose, and make that the shape that is skinned and trained.

Gradient steps hardly move cloth as weak a force as its weight, so the stepper does it. The fabric decides the folds.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.deformer import GarmentDeformer
from ...data.outfit import Skeleton
from ...data.triangles import vertex_areas
from ...geometry.cloth import ClothMesh
from ...geometry.mesh import smoothstep
from ...physics.dressing import cloth_of, painted, wearer_of
from ...physics.elements import Elements, elements_of, join_elements
from ...physics.settling import SETTLING, SETTLING_DAMPING, START_DEPTH, holding, is_calm
from ...physics.setup import Setup, with_results
from ...skinning.follow import FITTED_FOLLOW, automatic_follow
from ...skinning.riding import place_riders

FPS = 30
ON_ARMS = (0.2, 0.5)  # weight on the arms, between which cloth stops falling: down is another way in every pose
LEAST_LOOSE = 0.05  # m² on an adult
LEAST_FALL = 0.01  # m on an adult, root mean square; training finds a smaller one by itself
OTHER_HANG = 0.03  # likewise; a result that a new fabric leaves this far off has keys and weights that are of no use
FOLD_MEMORY = 3e-4  # N·m towards the settled angles. Training has no contact between folds, so this keeps them apart
PLACE_MEMORY = 10.0  # N/m³ towards the settled place
LIGHTEST = 0.2  # kg/m²; lighter cloth is trained heavier and stiffer alike, or every kick would leave it standing out


def hung(setup: Setup, announce: Callable[[str], None], changed: Collection[str] = ()) -> Setup:
    """The same setup if nothing falls. The named garments have another fabric than their results were trained with."""
    system, freedom = setup.system, _freedom(setup)
    areas = freedom * vertex_areas(system.rest, system.elements.triangles)
    if areas.sum() < LEAST_LOOSE * system.scale**2:
        return setup
    announce("Letting loose cloth fall")
    fall = _fall(setup, freedom) * (smoothstep(0, 0.3, freedom) * painted(setup, "influence"))[:, None]
    if not areas @ np.square(fall).sum(1) > areas.sum() * (LEAST_FALL * system.scale) ** 2:
        return setup
    skinned, meshes, hangs, results = setup.skinned, [], [], []
    for mesh, rows, own, result in zip(setup.meshes, system.rows, skinned.outfit.garments, setup.results, strict=True):
        fallen, hang = _fallen(mesh, fall[rows], own.positions)
        meshes.append(fallen)
        hangs.append(hang)
        result = result and _without(result, hang)
        is_stale = result and mesh.name in changed and _distance(result, skinned.skeleton) > OTHER_HANG * system.scale
        results.append(None if is_stale else result)
    settled = with_results(skinned.reshaped(meshes), results, system.membrane)
    elements = _remembering(setup, settled, freedom)
    loads = (elements.masses[:, None] * skinned.outfit.gravity).astype(np.float32)
    return replace(
        settled, system=replace(settled.system, elements=elements, loads=loads), modelled=system, hangs=hangs
    )


def _freedom(setup: Setup) -> Floats:
    """(vertices,) from 0, where cloth is fitted, held or on an arm, to 1."""
    system = setup.system
    follow = np.concatenate([automatic_follow(mesh, system.body) for mesh in setup.meshes])
    on_arms = smoothstep(*ON_ARMS, system.skin.shares_on(setup.skinned.arms))
    return np.maximum(1 - follow / FITTED_FOLLOW, 0) * (1 - on_arms) * painted(setup, "influence")


def _fall(setup: Setup, freedom: Floats) -> Floats:
    """(vertices, 3), m."""
    from ...physics.stepper.stepper import Pulls, Stepper

    system, cloth = setup.system, cloth_of(setup, bend_share=1.0)
    spring, damper = holding(FITTED_FOLLOW * (1 - freedom) + 0.4 * smoothstep(0.2, 0, freedom), cloth.elements)
    pulls = Pulls(setup.skinned.outfit.gravity, spring=spring, damper=damper + SETTLING_DAMPING)
    floor = float(system.points[:, 2].min())  # a train stays on it
    stepper = Stepper(cloth, wearer_of(setup, cloth), [], floor, FPS)
    stepper.place(system.rest, 0.0, START_DEPTH * system.scale)
    least, most = (math.ceil(seconds * FPS) for seconds in SETTLING)
    for frame in range(most):
        before = stepper.positions
        stepper.advance([[system.rest, system.body.positions]] * 4, pulls)
        if frame + 1 >= least and is_calm((stepper.positions - before)[freedom > 0] * FPS, system.scale):
            break
    return stepper.positions - system.rest


def _fallen(mesh: ClothMesh, fall: Floats, rest: Floats) -> tuple[ClothMesh, Floats]:
    """The mesh after a (vertices, 3) fall, and how far that moves the artist's (vertices, 3) rest shape, all m."""
    placed = (rest + mesh.artist_offsets(fall))[None]
    place_riders(placed, mesh, rest, np.eye(4)[None, None])
    hang = (placed[0] - rest).astype(np.float32)
    lifts = mesh.lifts + (hang - mesh.to_artist @ fall) * mesh.lifts.any(1, keepdims=True)
    return replace(mesh, positions=(mesh.positions + fall).astype(np.float32), lifts=lifts), hang


def _without(result: GarmentDeformer, hang: Floats) -> GarmentDeformer:
    return replace(result, drape=result.drape and replace(result.drape, still=result.drape.still - hang))


def _distance(result: GarmentDeformer, skeleton: Skeleton) -> float:
    """The root mean square of its offsets in the rest pose, m."""
    offsets = result.drape.offsets(skeleton, skeleton.at_rest())[0] if result.drape else np.zeros((1, 3))
    return float(np.sqrt(np.square(offsets).sum(1).mean()))


def _remembering(modelled: Setup, settled: Setup, freedom: Floats) -> Elements:
    """The modelled cloth's elements, with springs to the settled shape, which stays the one of least energy."""
    own, parts = modelled.system.elements, []
    for mesh, rows, pin in zip(settled.meshes, settled.system.rows, settled.skinned.pins, strict=True):
        material = replace(mesh.material, bend=FOLD_MEMORY * freedom[rows])
        parts.append(elements_of(replace(mesh, material=material), pin, folds_span_faces=False))
    memory = join_elements(parts)
    heavier = 1 + freedom * np.maximum(LIGHTEST / painted(modelled, "density") - 1, 0)
    # Two springs on a hinge are one, about the direction of this sum.
    springs = (
        own.angles * (own.bending * heavier[own.hinges].mean(1))[:, None] + memory.angles * memory.bending[:, None]
    )
    bending = np.linalg.norm(springs, axis=1)
    place = PLACE_MEMORY / modelled.system.scale * freedom * own.masses / painted(modelled, "density")
    changed = {
        "angles": springs / (bending[:, None] + 1e-30),
        "bending": bending,
        "masses": own.masses * heavier,
        "pins": settled.system.elements.pins + place,
    }
    return replace(own, **{name: values.astype(np.float32) for name, values in changed.items()})
