"""Read the body's moving shape keys for a job: their shapes and ranges, and what the garments do about them already."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats
from ....core.data.deformer import Deformer, Slider, SliderValues
from ....core.data.errors import DrapeError
from ....core.data.fit import misfit
from ....core.data.moving_keys import MovingKey, with_values
from ....core.data.outfit import Outfit, Skeleton, lineage_of
from ....core.data.score import ScoredPoses
from ...common.evaluation import rest_pose
from ...common.mesh_arrays import key_blocks, key_value_path, mesh_of
from ...common.mirror import both_halves
from ...common.objects import armature_of, current_scene
from ...common.spatial import Surface
from ...common.wording import counted, quoted
from ..character import Character
from ..records.cloth_faces import cloth_of
from ..records.shape_keys import FIT, own_key_names
from .body import body_meshes
from .body_keys import WIDEST_RANGE, read_key_offsets
from .deformer import sliders_of
from .fit import load_fit
from .key_animation import SAMPLES, AnimatedKey, animated_keys, driving_bones, keys_under_cloth
from .key_values import OwnedKey, probe_correctives, values_in, values_in_frames
from .outfit import artist_shape
from .upright import rest_matrices

MOST_KEYS = 16  # each takes a key of every garment that it moves, and a share of its network's inputs
MOST_FRAMES = 250  # of the scene, in which to look for a key's range
SAME_PLACE = 0.1  # of a bone's length


@dataclass
class KeyGroup:
    """One key, with its namesakes on the body's other meshes that play alike."""

    members: list[OwnedKey]
    slider: Slider  # with its value in the scene's first frame
    bones: list[str]  # of the rig, that drive it


def choose_keys(character: Character, fitted: Collection[str] = ()) -> tuple[list[KeyGroup], list[str]]:
    """Those that a drape should follow, except for the named ones, and notes for the user."""
    found = [key for key in keys_under_cloth(character) if key.block.name not in fitted]
    if not found:
        return [], []
    # A namesake far from the cloth goes along, or the body would tear where its meshes meet.
    names, known = {key.block.name for key in found}, [key.block for key in found]
    others = [key for obj in body_meshes(character) for key in animated_keys(obj) if key.block not in known]
    keys = found + [key for key in others if key.block.name in names]
    scene = current_scene()
    frames = np.unique(np.linspace(scene.frame_start, scene.frame_end, MOST_FRAMES).round()).tolist()
    tracks = values_in_frames(character.rig, [(key.obj, key.block) for key in keys], frames).T
    groups: list[tuple[KeyGroup, Floats]] = []
    for number, (key, track) in enumerate(zip(keys, tracks, strict=True)):
        alike = (group for group, own in groups if group.slider.key == key.block.name and np.allclose(own, track))
        if group := next(alike, None):
            group.members.append((key.obj, key.block))
        elif number < len(found):
            bones = list(dict.fromkeys(driving_bones(key.driver, character.rig)))
            groups.append((KeyGroup([(key.obj, key.block)], _slider(key, track, bool(bones)), bones), track))
    chosen, left = [group for group, _ in groups[:MOST_KEYS]], [group.slider.key for group, _ in groups[MOST_KEYS:]]
    if not left:
        return chosen, []
    return chosen, [
        f'{len(groups)} animated or driven shape keys of "{found[0].obj.name}" move the skin under the cloth. The live '
        f"drape follows the {MOST_KEYS} that move it most, and not {_some(left)}. If skin shows, bake the shot."
    ]


def unfollowed_notes(character: Character, method: str) -> list[str]:
    """For the result of a method that follows no key."""
    keys = keys_under_cloth(character)
    names = _some(list(dict.fromkeys(key.block.name for key in keys)))
    return [
        f'{method} does not follow the animated or driven shape keys of "{key.obj.name}": {names}. '
        "If skin shows, use Neural Simulate, which does, or bake the shot."
        for key in keys[:1]
    ]


def _some(names: list[str]) -> str:
    return quoted(names[:5]) + (f" and {counted(len(names) - 5, 'other', 'others')}" if names[5:] else "")


def _slider(key: AnimatedKey, track: Floats, is_corrective: bool) -> Slider:
    """For its (frames,) values in the scene. One that stays still there waits for the artist, who may set anything."""
    widest = 1 if is_corrective or key.keyed or np.ptp(track) else WIDEST_RANGE
    values = [*np.clip((key.block.slider_min, key.block.slider_max), -widest, widest), *track, *key.keyed]
    return Slider(key.obj.name, key.block.name, float(min(values)), float(max(values)), float(track[0]))


def keys_of_shot(
    character: Character, outfit: Outfit, deformer: Deformer
) -> tuple[Outfit, list[MovingKey], list[OwnedKey]]:
    """As `as_modelled`, for the keys that the deformer or the garments follow, and with the keys to play.

    The deformer's sliders are set to the values that the outfit then has.
    """
    groups, meshes = choose_keys(character)[0], {obj.name: obj for obj in body_meshes(character)}
    for slider in (one for one in sliders_of(deformer) if one.mesh in meshes):
        read = meshes[slider.mesh], key_blocks(meshes[slider.mesh])[slider.key]
        if group := next((group for group in groups if read in group.members), None):
            group.members, group.slider = [read, *(one for one in group.members if one != read)], slider
        elif slider.modelled is not None:
            groups.append(KeyGroup([read], slider, []))
    outfit, keys = as_modelled(character, outfit, groups, deformer)
    sliders = {key.slider: key.slider for key in keys}
    for network in (result.drape.network for result in deformer.garments if result.drape):
        network.sliders = [sliders.get(slider, slider) for slider in network.sliders]
    return outfit, keys, leaders(groups)


def shown_values(deformer: Deformer, depsgraph: Depsgraph) -> SliderValues:
    """The (1,) value of each moving key that it follows, unless that has been renamed or deleted."""
    found: dict[Slider, Floats] = {}
    for slider in sliders_of(deformer):
        obj = bpy.data.objects.get(slider.mesh)
        if slider.modelled is not None and obj and obj.type == "MESH" and (block := key_blocks(obj).get(slider.key)):
            found[slider] = values_in([(obj, block)], depsgraph)
    return found


def leaders(groups: Sequence[KeyGroup]) -> list[OwnedKey]:
    """The key whose value stands for each group's."""
    return [group.members[0] for group in groups]


def read_moving_keys(character: Character, outfit: Outfit, groups: Sequence[KeyGroup]) -> list[MovingKey]:
    """With the values that the outfit has."""
    if not groups:
        return []
    rig, meshes = character.rig, body_meshes(character)
    with rest_pose(rig, meshes) as depsgraph:
        values = values_in(leaders(groups), depsgraph).tolist()
    offsets = read_key_offsets(rig, meshes, character.garments, [group.members for group in groups])
    matrices = rest_matrices(rig, character.garments)
    own = [_own_offsets(*pair, groups, outfit.skeleton) for pair in zip(character.garments, matrices, strict=True)]
    return [
        MovingKey(replace(group.slider, value=value), shape, list(of_garments), _joints(rig, outfit.skeleton, group))
        for group, value, shape, *of_garments in zip(groups, values, offsets, *own, strict=True)
    ]


def as_modelled(
    character: Character, outfit: Outfit, groups: Sequence[KeyGroup], earlier: Deformer | None
) -> tuple[Outfit, list[MovingKey]]:
    """With each key at the value that the garments were made for, so that it does not matter which frame is shown.

    That is the one that an earlier result was trained for. Else it is zero or the one at the start, whichever fits: in
    the scene's first frame, or for a corrective in the rest pose.
    """
    if not (keys := read_moving_keys(character, outfit, groups)):
        return outfit, keys
    known = {slider: slider.modelled for slider in sliders_of(earlier) if slider.modelled is not None}
    starts = [(key if group.bones else group).slider for key, group in zip(keys, groups, strict=True)]
    values = np.array([known.get(slider, slider.value) for slider in starts])
    doubtful = [index for index, slider in enumerate(starts) if slider not in known and slider.value]
    least = _misfit(with_values(outfit, keys, values)[0]) if doubtful else 0.0
    for index in doubtful:
        tried = np.where(np.arange(len(keys)) == index, 0, values)
        if (cost := _misfit(with_values(outfit, keys, tried)[0])) < least:
            values, least = tried, cost
    outfit, keys = with_values(outfit, keys, values)
    for key in keys:
        value = key.slider.value
        key.slider = replace(
            key.slider, low=min(key.slider.low, value), high=max(key.slider.high, value), modelled=value
        )
    return outfit, keys


def _misfit(outfit: Outfit) -> float:
    points = np.vstack([garment.positions[:: len(garment.positions) // SAMPLES + 1] for garment in outfit.garments])
    nearest = Surface(outfit.body.positions, outfit.body.triangles).nearest(points)
    gaps = ((points - nearest.positions) * nearest.normals).sum(1)
    return misfit(gaps if np.median(gaps) >= 0 else -gaps)  # the body's faces may be wound inward


def read_correctives(rig: Object, skeleton: Skeleton, groups: Sequence[KeyGroup]) -> ScoredPoses | None:
    """Poses with the value of each group. None if no bone drives one."""
    bones = {name for group in groups for name in group.bones}
    return probe_correctives(rig, skeleton, leaders(groups), bones) if bones else None


def _joints(rig: Object, skeleton: Skeleton, group: KeyGroup) -> list[int]:
    """The skeleton's bones that lie where the driving ones do, as deform bones lie on a control rig's."""
    found = set()
    for bone in (armature_of(rig).bones[name] for name in group.bones):
        apart = np.linalg.norm(skeleton.rest[:, :3, 3] - bone.head_local[:], axis=1) / max(bone.length, 1e-9)
        apart += np.linalg.norm(skeleton.rest[:, :3, 1] - np.array(bone.matrix_local)[:3, 1], axis=1)
        if bone.name in skeleton.names or apart.min() < SAME_PLACE:
            found.add(skeleton.names.index(bone.name) if bone.name in skeleton.names else int(apart.argmin()))
    lineage = lineage_of(skeleton.parents)[sorted(found)]
    # The angle between a bone and its parent is the child's joint.
    return [bone for bone in sorted(found) if lineage[:, bone].sum() == 1]


def _own_offsets(
    garment: Object, to_world: Floats, groups: Sequence[KeyGroup], skeleton: Skeleton
) -> list[Floats | None]:
    """As `MovingKey.own`, for each group. The matrix is the garment's (4, 4) at rest."""
    fitted, found = _fitted_offsets(garment, to_world, skeleton), []
    animated = [key for key in animated_keys(garment) if key.block.name not in own_key_names(garment, FIT)]
    with both_halves(garment) as whole:
        for group in groups:
            offsets = next((own for name, own in fitted.items() if name == group.slider.key), None)
            if names := [key.block.name for key in animated if _goes_with(key, group)]:
                local = artist_shape(whole, dict.fromkeys(names, 1.0)) - artist_shape(whole, {})
                moved = (local[cloth_of(whole).vertices] @ to_world[:3, :3].T).astype(np.float32)
                offsets = moved if offsets is None else offsets + moved
            found.append(offsets)
    return found


def _goes_with(key: AnimatedKey, group: KeyGroup) -> bool:
    """Whether a garment's key has the name of the body's, or a driver that reads it."""
    targets = [target for one in (key.driver.driver.variables if key.driver else ()) for target in one.targets]
    read = [(target.id, target.data_path) for target in targets]
    is_read = any((mesh_of(obj).shape_keys, key_value_path(block.name)) in read for obj, block in group.members)
    return is_read or key.block.name == group.slider.key


def _fitted_offsets(garment: Object, to_world: Floats, skeleton: Skeleton) -> dict[str, Floats]:
    """(cloth vertices, 3), m, at value 1, by the name of each key that it is fitted to, as a line between the ends."""
    found = {}
    with suppress(DrapeError):  # it has no fit, or none that plays
        fit = load_fit(garment, to_world)
        for slider, shape in zip(fit.sliders[: -len(FIT.sliders)], fit.shapes, strict=False):
            ends = {slider: np.array([slider.low, slider.high])}
            low, high = fit.correction.offsets(skeleton, skeleton.at_rest(2), ends)
            found[slider.key] = (shape + (high - low) / max(slider.high - slider.low, 1e-6)).astype(np.float32)
    return found
