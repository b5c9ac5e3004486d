"""Generate Examples: Blender's Cloth modifier over sampled motion, in other Blenders, on copies."""

import os
import subprocess
import tempfile
import time
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.data.arrays import Floats, Ints
from ...core.data.errors import DrapeError
from ...core.data.examples import Examples, Rehearsal, RehearsalJob
from ...core.data.job import Progress
from ...core.data.outfit import Clip, Garment, Skin
from ..bake.writing import point_cache
from ..character import Character
from ..engine.run import EngineRun
from ..engine.stages import StagedRun
from ..jobs import CharacterJob
from ..mesh_arrays import clear_shape_keys, fill_group, mesh_of
from ..programs import blender_running, start_program
from ..read.evaluation import current_scene, nothing_left_behind
from ..read.mirror import both_halves
from ..read.motion import read_clips
from ..store.part import part_names
from .storage import listed_examples, save_examples

_PLAYER = Path(__file__).with_name("cloth_player.py")
# For a garment with no Cloth modifier of its own. Blender's defaults let cloth fall through a moving body.
_QUALITY, _COLLISION_QUALITY, _VERTEX_MASS, _GAP = 10, 3, 0.03, 0.002


class Generating(CharacterJob):
    run: Any

    def __init__(self, character: Character, frames: int, seed: int) -> None:
        super().__init__(character)
        for garment in character.garments:
            listed_examples(garment)
        render = current_scene().render
        job = RehearsalJob(
            self.outfit, read_clips(character.rig, self.outfit.skeleton), frames, render.fps / render.fps_base, seed
        )
        self._seed, self.run = seed, StagedRun(self._stages(job))

    def finish(self) -> int:
        """Returns the number of frames that each garment got."""
        garments, found = self._writable().garments, self.run.result()
        for of_clip in found:
            for garment, examples in zip(garments, of_clip, strict=True):
                save_examples(garment, examples, self.outfit.skeleton)
        return sum(len(of_clip[0].positions) for of_clip in found)

    def _stages(self, job: RehearsalJob) -> Generator[Progress, None, list[list[Examples]]]:
        with ExitStack() as stack:
            engine = EngineRun("rehearse", job)
            stack.callback(engine.cancel)
            while not engine.done:
                yield Progress("Choosing motion", 0.0, 0.0)
            rehearsal: Rehearsal = engine.wait()
            top = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="neural-drape-", ignore_cleanup_errors=True))
            )
            folders = [top / str(number) for number in range(len(rehearsal.clips))]
            for folder, clip in zip(folders, rehearsal.clips, strict=True):
                self._write_scene(folder, clip, rehearsal)
            yield from _play(folders, sum(len(clip.matrices) for clip in rehearsal.clips), stack)
            found = []
            for folder, clip in zip(folders, rehearsal.clips, strict=True):
                kept = replace(
                    clip, name=f"Generated {self._seed}.{folder.name}", matrices=clip.matrices[rehearsal.lead_in :]
                )
                with np.load(folder / "cloth.npz") as played:
                    tracks = [np.nan_to_num(track[rehearsal.lead_in :]) for track in played.values()]
                found.append(
                    [
                        Examples(one.name, kept, track, False)
                        for one, track in zip(self.outfit.garments, tracks, strict=True)
                    ]
                )
            return found

    def _write_scene(self, folder: Path, clip: Clip, rehearsal: Rehearsal) -> None:
        folder.mkdir()
        body, names = self.outfit.body, []
        with nothing_left_behind() as added:
            beneath = [_played(_plain(body.positions, body.triangles), body.positions, body.skin, clip, folder)]
            for obj, garment, result in zip(
                self.character().garments, self.outfit.garments, rehearsal.skins.garments, strict=True
            ):
                copy = _played(_copy_of(obj, garment), garment.positions, result.skin, clip, folder)
                _make_cloth(copy, result.automatic_pin, beneath, len(clip.matrices))
                beneath.append(copy)
                names.append(copy.name)
            bpy.data.libraries.write(
                str(folder / "scene.blend"), {block for block in added() if isinstance(block, Object)}
            )
        np.savez(
            folder / "settings.npz",
            garments=names,
            frames=len(clip.matrices),
            fps=clip.fps,
            gravity=self.outfit.gravity,
        )


def _play(folders: list[Path], frames: int, stack: ExitStack) -> Generator[Progress, None, None]:
    """Blender's Cloth uses little more than one core, so several clips play at once."""
    waiting, started = list(folders), time.monotonic()
    running: dict[Path, subprocess.Popen[bytes]] = {}
    while waiting or running:
        if waiting and len(running) < min(os.cpu_count() or 1, 8):
            folder = waiting.pop()
            running[folder] = stack.enter_context(start_program(blender_running(_PLAYER, str(folder)), folder / "log"))
        for folder in [folder for folder, process in running.items() if process.poll() is not None]:
            del running[folder]
            if not (folder / "cloth.npz").exists():
                words = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
                raise DrapeError(
                    f"Blender's Cloth failed ({words}). Check the garments' Cloth modifiers, or remove them."
                )
        share = (
            sum((folder / "progress").stat().st_size for folder in folders if (folder / "progress").exists()) / frames
        )
        yield Progress(
            "Running Blender's Cloth", share, (time.monotonic() - started) * (1 - share) / share if share else 0.0
        )


def _plain(positions: Floats, triangles: Ints) -> Object:
    mesh = bpy.data.meshes.new("Neural Drape rehearsal")
    mesh.from_pydata(positions.tolist(), [], triangles.tolist())
    return bpy.data.objects.new(mesh.name, mesh)


def _copy_of(obj: Object, garment: Garment) -> Object:
    """In world metres, with the artist's faces, groups and Cloth settings, and tied to nothing else."""
    if part_names(obj):
        return _plain(garment.positions, garment.triangles)
    with both_halves(obj) as whole:
        copy = whole.copy()
        copy.data = mesh_of(whole).copy()
    clear_shape_keys(copy)
    copy.animation_data_clear()
    copy.constraints.clear()
    copy.id_properties_clear()
    mesh_of(copy).materials.clear()
    copy.parent, copy.hide_viewport = None, False
    copy.matrix_basis.identity()
    mesh_of(copy).vertices.foreach_set("co", garment.positions.ravel())
    for modifier in [modifier for modifier in copy.modifiers if modifier.type != "CLOTH"]:
        copy.modifiers.remove(modifier)
    return copy


def _played(obj: Object, positions: Floats, skin: Skin, clip: Clip, folder: Path) -> Object:
    """Skinned by a point cache, so that no rig is needed."""
    frames, path = np.tile(positions, (len(clip.matrices), 1, 1)), folder / f"{obj.session_uid}.pc2"
    skin.pose_each(frames, clip.matrices)
    path.write_bytes(point_cache(frames, 1))
    cache: Any = obj.modifiers.new("Skinning", "MESH_CACHE")
    cache.cache_format, cache.filepath, cache.frame_start = "PC2", str(path), 1
    obj.modifiers.move(len(obj.modifiers) - 1, 0)
    return obj


def _make_cloth(obj: Object, pin: Floats | None, beneath: list[Object], frames: int) -> None:
    cloth: Any = next((modifier for modifier in obj.modifiers if modifier.type == "CLOTH"), None)
    if cloth is None:
        assert pin is not None
        cloth = obj.modifiers.new("Cloth", "CLOTH")
        cloth.settings.quality, cloth.settings.mass = _QUALITY, _VERTEX_MASS
        cloth.settings.vertex_group_mass = fill_group(obj, "Pins", np.flatnonzero(pin), pin[pin > 0].clip(max=1)).name
        cloth.collision_settings.distance_min, cloth.collision_settings.collision_quality = _GAP, _COLLISION_QUALITY
    cloth.show_viewport, cloth.point_cache.frame_start, cloth.point_cache.frame_end = True, 1, frames
    cloth.collision_settings.collection = colliders = bpy.data.collections.new("Neural Drape rehearsal")
    for other in beneath:
        colliders.objects.link(other)
    beneath[-1].modifiers.new("Collision", "COLLISION")
    beneath[-1].collision.thickness_outer = _GAP
