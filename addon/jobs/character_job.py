"""What all jobs on a character share. The artist may rename, edit or delete its objects while the engine runs."""

import time
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress, zip_longest

import bpy
from bpy.types import Object

from ...core.data.arrays import Floats
from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Settings
from ..common.handle import Handle
from ..common.mirror import garment_fingerprint
from ..scene.character import Character, CharacterHandle
from ..scene.checks import check_garment
from ..scene.linked import follow_library
from ..scene.read.deformer import load_deformer
from ..scene.read.motion import read_pose
from ..scene.read.outfit import read_outfit
from ..scene.read.upright import rest_matrices
from ..scene.records.bones import bones_of, find_renames, renamed
from ..scene.records.result import has_result
from ..scene.records.setup import save_character
from ..scene.records.shape_keys import keys_muted
from ..scene.records.summary import Summary, save_summary
from ..scene.results import write_deformer
from ..scene.write.muting import show_before
from ..scene.write.playback import outdated_bakes
from ..scene.write.shot_mesh import take_shot_mesh
from .assembly import assembled_outfit
from .job import Job


class CharacterJob(Job):
    _EDITED = 'The mesh of "{}" was edited during the simulation. Simulate again.'

    def __init__(self, character: Character, check: bool = True, targets: Sequence[Object] = ()) -> None:
        """`check` refuses a character that cannot be simulated, and starts `notes` with the warnings about it.

        `targets` are the meshes that `finish` writes to, if those are not the garments.
        """
        self._started = time.monotonic()
        self._library_notes = follow_library(character)  # first, since it may replace the keys that are muted here
        with keys_muted(character.garments, self._replaced_keys):
            self.outfit, notes = assembled_outfit(character) if check else (read_outfit(character), [])
        self.notes = self._library_notes + notes
        self.handle = CharacterHandle(character)
        self.rig = self.handle.rig
        self._bones = bones_of(character.rig)
        targets = targets or character.garments
        self._fingerprints = {Handle(obj): self._fingerprint(obj) for obj in targets}
        # Each target's (4, 4) matrix to the space of the outfit, which brings the engine's offsets back.
        self._to_world = rest_matrices(character.rig, targets, self.outfit.skeleton.origin)

    def _replaced_keys(self, garment: Object) -> Collection[str]:
        """The names of those that the job writes anew. The outfit is read without them."""
        return ()

    def character(self) -> Character:
        """Raises DrapeError if its rig, a body or a garment has been deleted."""
        for handle in (*self.handle.bodies, *self.handle.garments):
            handle.get()
        return self.handle.character()

    def check_meshes(self) -> None:
        """Raises DrapeError if a target has been edited since the start."""
        for handle, earlier in self._fingerprints.items():
            obj = handle.get()
            if obj.mode != "EDIT" and self._fingerprint(obj) != earlier:
                raise DrapeError(self._EDITED.format(obj.name))

    def _shown_pose(self) -> Floats:
        """(1, bones, 4, 4) skinning matrices of the pose that the artist sees, keyed or not."""
        return read_pose(self.rig.get(), self.outfit.skeleton, bpy.context.evaluated_depsgraph_get())

    def _stored_deformer(self, garments: Sequence[Object]) -> Deformer | None:
        """The results that these garments have. None if there are no garments."""
        return load_deformer(Character(self.rig.get(), [], list(garments)), self.outfit.skeleton) if garments else None

    def _fingerprint(self, target: Object) -> str:
        """A digest of what the result depends on."""
        return garment_fingerprint(target)

    def _targets(self) -> list[Object]:
        """Raises DrapeError unless they can take the result."""
        targets = [handle.get() for handle in self._fingerprints]
        for obj in targets:
            check_garment(obj)
        self.check_meshes()
        return targets

    def _writable(self) -> Character:
        character = self.character().wearing(self._targets())
        for garment in character.garments:
            take_shot_mesh(garment)
        return character

    def _seconds_spent(self) -> float:
        return time.monotonic() - self._started

    def _time_left(self, settings: Settings) -> Settings:
        """Reading the character counts towards the time budget, up to half of it."""
        return replace(settings, seconds=max(settings.seconds - self._seconds_spent(), settings.seconds / 2))

    def _write(self, deformer: Deformer, summaries: Sequence[Summary] = (), keep_results: bool = False) -> list[str]:
        """`keep_results` skips the garments that have a result. Returns notes on the attachments."""
        character = self._writable()
        chosen = [not (keep_results and has_result(garment)) for garment in character.garments]
        garments = list(compress(character.garments, chosen))
        renames = find_renames(self._bones, bones_of(character.rig))
        deformer = Deformer(renamed(deformer.bone_names, renames), list(compress(deformer.garments, chosen)))
        notes = write_deformer(character.wearing(garments), deformer, self.outfit.skeleton.to_world)
        save_character(character)
        show_before(garments, False)
        for garment, summary in zip_longest(garments, summaries):
            save_summary(garment, summary)
        return notes

    def _bake_notes(self) -> list[str]:
        names = outdated_bakes(self.character())
        return [f'The bake "{name}" does not fit the new skin weights. Bake it again.' for name in names]
