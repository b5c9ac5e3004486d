"""The public function for export. docs/bake-and-export.md describes it."""

import os
from collections.abc import Sequence
from pathlib import Path

from ....core.data.dynamics import networks_of
from ....core.data.errors import DrapeError
from ....core.data.network_export import NamedNetwork, NetworkExport, SwingExport
from ...common.files import atomic_output
from ...common.properties import expanded_path
from ...engine.run import EngineRun
from ...jobs.arguments import checked_frames
from ...scene.character import Character
from ...scene.lookup import find_character
from ...scene.names import Meshes
from ...scene.read.deformer import load_deformer
from ...scene.records.model import has_live_swing
from ...scene.records.result import check_has_result
from ...scene.records.shape_keys import SWING, key_names
from ...scene.renaming import follow_renames
from ...scene.swing import refresh, skeleton_of, stored_swing, swinging_garments
from ...scene.write.playback import shown_bake
from .contents import choose_contents
from .formats import FORMATS, ONNX, SUFFIXES, Format
from .stage import staged


def export(
    path: str | os.PathLike[str], body: Meshes = None, garments: Meshes = None, *, frames: Sequence[int] | None = None
) -> list[str]:
    """Write the character as it is shown, live or baked, in the format of the path's suffix. Returns notes."""
    target = expanded_path(os.fspath(path)).absolute()
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise DrapeError(f"'{target.name}' names no format. End it in one of: {', '.join(SUFFIXES)}.")
    character = find_character(body, garments)
    for garment in character.garments:
        check_has_result(garment)
        follow_renames(garment)
    with atomic_output(target) as draft:
        if suffix == ONNX:
            draft.write_bytes(_onnx(character))
            return []
        return _write_scene(character, FORMATS[suffix], draft, frames)


def _write_scene(character: Character, kind: Format, path: Path, frames: Sequence[int] | None) -> list[str]:
    rig, bake = character.rig, shown_bake(character.garments)
    if bake and bake.output == "cache" and kind.has_morphs:
        raise DrapeError(f'{kind.name} cannot hold the point cache "{bake.name}". Bake keys, or export Alembic or USD.')
    if bake and not bake.fits_action_of(rig):
        raise DrapeError(f'Rig "{rig.name}" plays another action than the bake "{bake.name}". Show that bake again.')
    played = checked_frames((bake.first, bake.last) if bake and frames is None else frames)
    if played[0] < 0:
        raise DrapeError(f"Blender cannot export frame {played[0]}. Export frames from 0 up.")
    if not bake:
        refresh(rig)
    objects, left_out = choose_contents(character, kind)
    with staged(objects, played, bake.name if bake else "Live", kind.has_morphs) as notes:
        kind.write(path)
    return left_out + notes


def _onnx(character: Character) -> bytes:
    """With Live Swing, it has all the garments that swing, since one network moves them."""
    swing = None
    if any(map(has_live_swing, character.garments)):
        character = character.wearing(swinging_garments(character.rig))
        swing, skeleton = stored_swing(character.garments)[1], skeleton_of(character.rig)
    deformer, networks = load_deformer(character, skeleton if swing else None), []
    for result in deformer.garments:
        if result.drape is not None:
            network = result.drape.network
            network = network.with_sliders([slider for slider in network.sliders if slider.modelled is not None])
            morphs = key_names(len(result.drape.keys)) + (key_names(len(swing.lows), SWING) if swing else [])
            networks.append(NamedNetwork(result.name, morphs, network))
    if not networks:
        raise DrapeError(f'The garments of "{character.rig.name}" have only weights. Run Neural Simulate first.')
    moving = SwingExport(swing, skeleton.rest, [one.sliders for one in networks_of(deformer)]) if swing else None
    return bytes(EngineRun("onnx", NetworkExport(deformer.bone_names, networks, moving)).wait().content)
