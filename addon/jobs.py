"""A job from start to end: read the character, run the engine, write the result. The caller waits or polls."""

import time
from dataclasses import replace

import bpy
from bpy.types import Object

from ..core.data.deformer import Deformer
from ..core.data.errors import DrapeError
from ..core.data.job import Report, Settings, TrainingJob
from .character import Character
from .engine.run import EngineRun
from .mesh_arrays import fingerprint, mesh_of
from .read.checks import check_mesh
from .read.motion import read_clips
from .read.outfit import read_outfit
from .store.model import load_deformer
from .store.record import has_result
from .store.setup import save_meshes
from .write.deformer import write_deformer


class _Handle:
    """Finds an object again after renaming or undo, either of which can happen while the engine works."""

    def __init__(self, obj: Object) -> None:
        self._uid, self._name = obj.session_uid, obj.name

    def get(self) -> Object:
        for obj in bpy.data.objects:
            if obj.session_uid == self._uid and obj.users_scene:
                return obj
        raise DrapeError(f'"{self._name}" was deleted during the simulation. Bring it back and simulate again.')


class _Job:
    run: EngineRun

    def __init__(self, character: Character) -> None:
        self._outfit = read_outfit(character.rig, character.bodies, character.garments)
        self._rig = _Handle(character.rig)
        self._bodies = [_Handle(body) for body in character.bodies]
        self._garments = [_Handle(garment) for garment in character.garments]
        self._fingerprints = [fingerprint(mesh_of(garment)) for garment in character.garments]

    def _write(self, deformer: Deformer) -> None:
        rig = self._rig.get()
        bodies, garments = [body.get() for body in self._bodies], [garment.get() for garment in self._garments]
        for garment, earlier in zip(garments, self._fingerprints, strict=True):
            check_mesh(garment)
            if fingerprint(mesh_of(garment)) != earlier:
                raise DrapeError(f'The mesh of "{garment.name}" was edited during the simulation. Simulate again.')
        write_deformer(rig, garments, deformer, self._outfit.skeleton.to_world)
        save_meshes(rig, bodies, garments)


class Skinning(_Job):
    def __init__(self, character: Character) -> None:
        super().__init__(character)
        self.run = EngineRun("skin", self._outfit)

    def finish(self) -> None:
        """Call once the run is done."""
        self._write(self.run.result())


class Simulation(_Job):
    def __init__(self, character: Character, settings: Settings, resume: bool = False) -> None:
        started = time.monotonic()
        super().__init__(character)
        start = None
        if resume:
            # A garment added since starts afresh. If none has a result, loading says so.
            trained = [garment for garment in character.garments if has_result(garment)]
            start = load_deformer(character.rig, trained or character.garments)
        clips = read_clips(character.rig, self._outfit.skeleton)
        seconds = max(settings.seconds - (time.monotonic() - started), settings.seconds / 2)
        self.run = EngineRun("train", TrainingJob(self._outfit, clips, replace(settings, seconds=seconds), start))

    def finish(self) -> Report:
        """Call once the run is done."""
        result = self.run.result()
        self._write(result.deformer)
        return result.report
