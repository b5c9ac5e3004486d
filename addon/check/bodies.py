"""Findings about the body: above all, whether the skin that is trained against is the one that Blender shows."""

from collections.abc import Iterator

import numpy as np
from bpy.types import ArmatureModifier, Object

from ...core.data.arrays import Floats, Ints
from ...core.data.finding import Finding
from ...core.data.moving_keys import body_offsets
from ...core.data.outfit import Outfit
from ..common.evaluation import evaluate, in_metres, posed_scene
from ..common.mesh_arrays import key_animation, mesh_of, positions_of, transformed, weight_table
from ..common.objects import current_scene, deform_bones
from ..common.spatial import extent, kd_tree
from ..common.wording import counted
from ..scene.character import Character
from ..scene.read.body import body_meshes, hidden_skin_shown, skin_of
from ..scene.read.key_values import values_in
from ..scene.read.motion import skinning_matrices
from ..scene.read.moving_keys import choose_keys, leaders, read_moving_keys
from .places import finding_at

FRAMES = 4  # looked at, evenly over the scene's range
SAMPLES = 5000  # vertices of the cloth, and of the skin
# Shares of the body's size: 5 mm and 7 cm on a person.
TOLERANCE = 0.003
COVERED = 0.04


def body_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    yield from _lbs_errors(character, outfit)
    for body in body_meshes(character):
        weighted = weight_table(body, outfit.skeleton.names).any(axis=1)
        if weighted.any() and not weighted.all():
            message = (
                f'Body "{body.name}" has {counted(np.count_nonzero(~weighted), "vertex", "vertices")} with no weight, '
                "which Blender leaves behind. Training moves them with the nearest bone. Paint weights on them."
            )
            yield finding_at("warning", "unweighted", body, message, np.flatnonzero(~weighted))


def _lbs_errors(character: Character, outfit: Outfit) -> Iterator[Finding]:
    """Where Blender shows the skin under the garments elsewhere than its followed keys and plain skinning put it."""
    meshes, rig, source = body_meshes(character), character.rig, current_scene()
    body, frames = outfit.body, np.unique(np.linspace(source.frame_start, source.frame_end, FRAMES).round())
    worst, (groups, notes) = np.zeros(len(body.positions)), choose_keys(character)
    yield from (Finding("warning", "too-many-keys", body.name, note) for note in notes)
    keys = read_moving_keys(character, outfit, groups)
    with posed_scene(rig, meshes) as scene, hidden_skin_shown(meshes, evaluate(scene, frames[0])):
        for frame in frames:
            depsgraph = evaluate(scene, frame)
            kept = [skin_of(obj, character.garments, depsgraph)[0] for obj in meshes]
            if sum(map(len, kept)) != len(worst):  # a modifier such as Weld may give another mesh in each pose
                return
            shown = [_positions(obj.evaluated_get(depsgraph), outfit) for obj in meshes]
            skin = np.vstack([positions[rows] for positions, rows in zip(shown, kept, strict=True)])
            shaped = body.positions + body_offsets(keys, values_in(leaders(groups), depsgraph))
            trained = body.skin.pose(shaped, skinning_matrices(rig.evaluated_get(depsgraph), outfit.skeleton))
            worst = np.fmax(worst, np.linalg.norm(skin - trained, axis=1))
    size = extent(body.positions)
    off = _under_cloth(np.flatnonzero(worst > TOLERANCE * size), outfit, COVERED * size)
    start = 0
    for obj, rows, positions in zip(meshes, kept, shown, strict=True):
        own = off[(off >= start) & (off < start + len(rows))]
        if len(own):
            message = (
                f'Under the garments, "{obj.name}" moves up to {1000 * worst[own].max():.0f} mm away from plain '
                f"skinning, which is what the cloth is trained against. {_advice(obj, rig)}"
            )
            is_selectable = len(positions) == len(mesh_of(obj).vertices)  # not if a modifier adds vertices
            yield finding_at("warning", "not-linear", obj, message, rows[own - start] if is_selectable else own[:0])
        start += len(rows)


def _positions(evaluated: Object, outfit: Outfit) -> Floats:
    return transformed(in_metres(evaluated.matrix_world, outfit.skeleton.origin), positions_of(mesh_of(evaluated)))


def _under_cloth(vertices: Ints, outfit: Outfit, reach: float) -> Ints:
    if not len(vertices) or not outfit.garments:
        return vertices[:0]
    cloth = np.vstack([garment.positions for garment in outfit.garments])
    cloth, vertices = (rows[:: len(rows) // SAMPLES + 1] for rows in (cloth, vertices))
    tree = kd_tree(cloth)
    return vertices[[tree.find(point)[2] < reach for point in outfit.body.positions[vertices].tolist()]]


def _advice(body: Object, rig: Object) -> str:
    active = [modifier for modifier in body.modifiers if modifier.show_viewport]
    shared = ["Preserve Volume"] if any(getattr(item, "use_deform_preserve_volume", False) for item in active) else []
    shared += ["bendy bones"] if any(bone.bbone_segments > 1 for bone in deform_bones(rig)) else []
    if shared:
        return f"The garments follow its {' and '.join(shared)} too, but not exactly. If skin shows, turn that off."
    causes = [f'modifier "{item.name}"' for item in active if not isinstance(item, ArmatureModifier)]
    causes += ["animated shape keys"] if key_animation(body) else []
    return f"If skin shows, look at its {' or '.join(causes) or 'weights and its parent'}."
