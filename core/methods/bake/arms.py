"""Lift arms that are through the cloth at the start, so that they can come down on it from outside."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...data.arrays import Bools, Floats
from ...data.triangles import joined_meshes, unit
from ...physics.setup import Setup
from ...physics.system import ClothSystem
from ...poses.humanoid import find_humanoid
from ...scoring.intersections import crossing
from ...skinning.rig import rig_of

ANGLES = np.radians([20, 40, 60])  # those that are tried
CLEARER = 0.5  # share of the cuts below which a lift is worth it; none gets an arm out of a cape

InPose = Callable[[Floats], tuple[Floats, Floats]]  # as `Guide.in_pose`


@dataclass
class Lift:
    bones: Bools  # (bones,)
    shoulder: Floats  # (3,), m
    turn: Floats  # (3,) rotation vector


def lifted(matrices: Floats, lifts: list[Lift], share: float = 1.0) -> Floats:
    """(bones, 4, 4) skinning matrices, with this share of each lift."""
    result = matrices.copy()
    for lift in lifts:
        move = np.eye(4)
        move[:3, :3] = Rotation.from_rotvec(share * lift.turn).as_matrix()
        move[:3, 3] = lift.shoulder - move[:3, :3] @ lift.shoulder
        result[lift.bones] = move @ matrices[lift.bones]
    return result


def find_lifts(setup: Setup, in_pose: InPose, matrices: Floats) -> list[Lift]:
    """For a frame's (bones, 4, 4) skinning matrices: the least turn towards a T-pose that frees each arm."""
    rig = rig_of(setup.skeleton, setup.system.body)
    humanoid, lifts = find_humanoid(rig), []
    if humanoid is None:
        return []
    heads = np.einsum("bij,bj->bi", matrices[:, :3, :3], rig.heads) + matrices[:, :3, 3]
    unlifted = in_pose(matrices)
    for arm, other in zip(humanoid.arms, humanoid.arms[::-1], strict=True):
        bones, shoulder = rig.lineage()[:, arm.upper], heads[arm.upper]
        reach, outward = unit(heads[arm.joints].mean(0) - shoulder), unit(shoulder - heads[other.upper])
        axis, most = unit(np.cross(reach, outward)), np.arccos(np.clip(reach @ outward, -1, 1))
        fewest, best = CLEARER * _cuts(setup.system, *unlifted, bones), []
        for angle in ANGLES if fewest else ():
            lift = Lift(bones, shoulder, axis * min(angle, most))
            if (cuts := _cuts(setup.system, *in_pose(lifted(matrices, [lift])), bones)) < fewest:
                fewest, best = CLEARER * cuts, [lift]
        lifts += best
    return lifts


def _cuts(system: ClothSystem, cloth: Floats, body: Floats, bones: Bools) -> int:
    """How many triangles of the other cloth are cut by the skin and the sleeves on these (bones,)."""
    triangles, skin = system.elements.triangles, system.body.triangles
    on_cloth, on_skin = system.skin.shares_on(bones)[triangles], system.body.skin.shares_on(bones)[skin]
    arm = joined_meshes([(body, skin[on_skin.min(1) > 0.9]), (cloth, triangles[on_cloth.min(1) > 0.9])])
    others = triangles[on_cloth.max(1) < 0.5]
    return int(crossing([(cloth, others), arm])[0].sum()) if len(others) else 0
