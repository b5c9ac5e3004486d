"""Live Swing: the learned motion as shape keys, whose curves are written for what the scene plays."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from bpy.types import Key, Object

from ...core.data.arrays import Floats
from ...core.data.deformer import PoseNetwork, Slider, SliderValues
from ...core.data.dynamics import Dynamics, Swing
from ...core.data.errors import DrapeError
from ...core.data.outfit import Skeleton
from ..common.actions import animated_paths, play_keys, remove_track
from ..common.evaluation import rest_pose
from ..common.mesh_arrays import digest, key_animation, key_blocks, key_value_path
from ..common.objects import current_scene, rig_of, scene_meshes
from .attachments.following import update_attachments
from .character import Character
from .checks import check_takes_results
from .read.key_values import OwnedKey, set_values_in_frames, values_in_frames
from .read.motion import read_frames
from .read.skeleton import read_skeleton
from .read.upright import rest_matrices
from .records.drivers import slider_keys
from .records.model import has_live_swing, load_dynamics, read_model, save_dynamics
from .records.shape_keys import LIVE, SWING, key_names, local_shapes, named_keys, set_own_keys
from .write.restoring import remove_swing
from .write.shot_mesh import take_shot_mesh

FADE = 8  # frames after the scene's last, in which the swing dies away
_TURN_ON_AGAIN = "Turn Live Swing off and on."


def swinging_garments(rig: Object) -> list[Object]:
    """In the order in which they were trained."""

    def place(garment: Object) -> int:
        dynamics = load_dynamics([garment])
        return dynamics.garments[0].place if dynamics else 0

    return sorted((obj for obj in scene_meshes() if has_live_swing(obj) and rig_of(obj) == rig), key=place)


def keep_dynamics(character: Character, dynamics: Dynamics, is_live: bool) -> list[str]:
    """Store a new model. Live Swing then plays that one, if it is to be on. Returns notes."""
    others = [obj for obj in swinging_garments(character.rig) if obj not in character.garments]
    notes = [f'Live Swing is now off for "{obj.name}", whose motion was learned with other garments.' for obj in others]
    take_off(others)
    save_dynamics(character.garments, dynamics)
    return notes + (turn_on(character) if is_live else [])


def turn_on(character: Character) -> list[str]:
    """The garments must have a recurrent model that fits. Returns notes on the attachments."""
    rig, garments = character.rig, character.garments
    (dynamics, swing), skeleton = stored_swing(garments), skeleton_of(rig)
    take_off(garments)
    for garment, part, to_world in zip(garments, dynamics.garments, rest_matrices(rig, garments), strict=True):
        (still, keys), names = swing.keys(part, skeleton), key_names(len(swing.lows), SWING)
        set_own_keys(garment, local_shapes(garment, names, (still, *keys), to_world), SWING)
        for block, value in zip(named_keys(garment, names), (1.0, *swing.at_rest), strict=True):
            block.value, block.mute = value, key_blocks(garment)[LIVE.strength].mute
    notes = update_attachments(rig)
    refresh(rig)
    return notes


def turn_off(character: Character) -> None:
    """The model stays."""
    garments = swinging_garments(character.rig)
    for garment in garments:
        check_takes_results(garment)
    take_off(garments)
    if garments:
        update_attachments(character.rig)


def take_off(garments: Sequence[Object]) -> None:
    """A library override first gets a mesh of its own."""
    for garment in garments:
        take_shot_mesh(garment)
        remove_swing(garment)


def refresh(rig: Object) -> None:
    """Run the network over the scene's frames, and write the curves if they differ."""
    if not (garments := swinging_garments(rig)):
        return
    swing, skeleton, scene = stored_swing(garments)[1], skeleton_of(rig), current_scene()
    frames = range(scene.frame_start, scene.frame_end + 1)
    drapes = [_network_of(garment, rig, skeleton) for garment in garments]
    clip = read_frames(rig, skeleton, frames[0], frames[-1])
    if not np.isfinite(clip.matrices).all():
        raise DrapeError(f'Rig "{rig.name}" has no valid pose in some frames, so nothing can swing. Check its keys.')
    slid, strengths = _played_keys(rig, garments, drapes, frames)
    values = swing.key_values(drapes, skeleton, clip, slid) - swing.at_rest
    for garment, strength in zip(garments, strengths.T, strict=True):
        _write_curves(garment, swing, values * strength[:, None], frames[0])


def stored_swing(garments: Sequence[Object]) -> tuple[Dynamics, Swing]:
    dynamics = load_dynamics(garments)
    if dynamics is None or dynamics.swing is None or dynamics.swing.garment_count != len(garments):
        raise DrapeError(
            f'The motion of "{garments[0].name}" is lost, or was learned with other garments. {_TURN_ON_AGAIN}'
        )
    return dynamics, dynamics.swing


def skeleton_of(rig: Object) -> Skeleton:
    with rest_pose(rig, []) as depsgraph:
        return read_skeleton(rig, depsgraph)


def _network_of(garment: Object, rig: Object, skeleton: Skeleton) -> PoseNetwork:
    model = read_model(garment)
    if model.network is None or model.bone_names != skeleton.names:
        raise DrapeError(f'The deform bones of "{rig.name}" changed after it was simulated. Simulate again.')
    return model.network


def _played_keys(
    rig: Object, garments: Sequence[Object], drapes: Sequence[PoseNetwork], frames: range
) -> tuple[SliderValues, Floats]:
    """The body's keys that the drapes read, and the (frames, garments) strengths of those."""
    read: dict[Slider, OwnedKey] = {}
    for garment, network in zip(garments, drapes, strict=True):
        read |= {slider: key for slider, key in zip(network.sliders, slider_keys(garment), strict=False) if key}
    slid = dict(zip(read, values_in_frames(rig, list(read.values()), frames).T, strict=True)) if read else {}
    strengths = np.ones((len(frames), len(garments)))
    for column, garment in zip(strengths.T, garments, strict=True):
        if block := key_blocks(garment).get(LIVE.strength):
            is_keyed = key_value_path(block.name) in animated_paths(cast(Key, block.id_data))
            column[:] = set_values_in_frames(rig, garment, [block.name], frames)[:, 0] if is_keyed else block.value
    return slid, strengths


def _write_curves(garment: Object, swing: Swing, values: Floats, first_frame: int) -> None:
    """Values are (frames, keys), from those at rest. The strip is named by them, which tells when it is up to date."""
    fading = values[-1] * np.linspace(1, 0, FADE + 1)[1:, None]
    curves = np.clip(np.vstack([values, fading]) + swing.at_rest, 0, 1)
    name, animation = digest(str(first_frame), curves.round(3) + 0.0)[:8], key_animation(garment)
    track = animation.nla_tracks.get(SWING.strength) if animation else None
    if track and name in track.strips:
        return
    check_takes_results(garment)
    if animation and animation.use_tweak_mode:
        raise DrapeError(f'The shape keys of "{garment.name}" are tweaking an NLA strip. Press Tab in the NLA editor.')
    take_shot_mesh(garment)
    remove_track(garment, SWING.strength)
    tracks = dict(zip(key_names(curves.shape[1], SWING)[1:], curves.T, strict=True))
    strip = play_keys(garment, SWING.strength, "swing", first_frame, tracks)
    strip.name, strip.extrapolation, strip.select = name, "HOLD", False
