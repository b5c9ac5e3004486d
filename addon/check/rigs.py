"""Findings about the rig and the character as a whole."""

from collections.abc import Iterator

import bpy
import numpy as np

from ...core.data.finding import Finding
from ...core.data.outfit import Outfit, Skeleton
from ..common.actions import actions_of
from ..common.objects import armature_of
from ..common.spatial import extent
from ..scene.character import Character

SMALLEST, LARGEST = 0.05, 30.0  # m; a body outside this is more likely a slip of units than a doll or a giant
LYING = 0.25  # sine of the slope from feet to head, below which even a quadruped is not standing


def rig_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    rig = character.rig
    size = extent(outfit.body.positions)
    if not SMALLEST <= size <= LARGEST:
        message = (
            f'"{outfit.body.name}" measures {size:.3g} m, and its cloth will hang as it would at that size. '
            "If that is not meant, scale the character or set Scene Properties > Units > Unit Scale."
        )
        yield Finding("warning", "size", rig.name, message)
    if _is_lying(outfit.skeleton):
        message = (
            f'"{rig.name}" lies down in its rest pose, as after a Y-up import, and no action stands it up, so its '
            "garments may be pinned on the wrong side. Rotate the rig and its garments until it stands along Z."
        )
        yield Finding("warning", "lying", rig.name, message)
    if bpy.app.autoexec_fail and _has_python_drivers(character):
        message = (
            f'"{rig.name}" has Python drivers, which were not allowed to run, so its motion may be read wrongly. '
            "If you trust the file, open it in Blender, allow its scripts and simulate there."
        )
        yield Finding("warning", "blocked-drivers", rig.name, message)
    if armature_of(rig).pose_position == "REST":
        message = f'"{rig.name}" is in Rest Position. Switch it to Pose Position to see the cloth move.'
        yield Finding("note", "rest-position", rig.name, message)
    if not actions_of(rig):
        message = (
            f'"{rig.name}" has no action, so the cloth learns from made-up poses alone. Add some for better folds.'
        )
        yield Finding("note", "no-action", rig.name, message)


def _is_lying(skeleton: Skeleton) -> bool:
    heads, feet = ([word in name.lower() for name in skeleton.names] for word in ("head", "foot"))
    if not (any(heads) and any(feet)):
        return False
    rise = skeleton.heads[heads].mean(axis=0) - skeleton.heads[feet].mean(axis=0)
    return bool(rise[2] < LYING * np.linalg.norm(rise))


def _has_python_drivers(character: Character) -> bool:
    animations = [owner.animation_data for owner in (character.rig, armature_of(character.rig))]
    drivers = [curve.driver for animation in animations if animation for curve in animation.drivers]
    return any(driver.type == "SCRIPTED" and not driver.is_simple_expression for driver in drivers)
