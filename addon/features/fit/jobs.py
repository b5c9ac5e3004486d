"""The jobs that fit, untangle, un-pose and move garments."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from bpy.types import Object

from ....core.data.errors import DrapeError
from ....core.data.fit import Reshaped, ReshapeJob
from ....core.data.job import FitJob, FitResult, Report, Settings
from ...common.handle import Handle, found
from ...common.mesh_arrays import key_blocks
from ...jobs.character_job import CharacterJob
from ...scene.attachments.following import follow_garments, update_attachments
from ...scene.character import Character
from ...scene.read.body_keys import read_body_keys, usual_keys
from ...scene.read.outfit import read_outfit
from ...scene.records.model import is_trained
from ...scene.records.part import part_names
from ...scene.records.result import has_result
from ...scene.records.setup import save_character, saved_character
from ...scene.records.shape_keys import FIT, UNTANGLED_KEY, local_shapes, own_key_names, put_keys
from ...scene.write.fit import write_fits
from ...scene.write.snapshot import all_or_nothing
from ...scene.write.working_copy import check_can_take_keys

UNPOSED_KEY, MOVED_KEY = "Drape Unposed", "Drape Moved"


class Fitting(CharacterJob):
    def __init__(self, character: Character, keys: Sequence[str] | None, settings: Settings) -> None:
        _check_whole(character.garments)
        super().__init__(character)
        body_keys = read_body_keys(character, usual_keys(character.bodies) if keys is None else keys)
        self._owners = {obj.name: Handle(obj) for obj in (*character.bodies, *character.garments)}
        self._start("fit", FitJob(self.outfit, body_keys, self._time_left(settings)))

    def _replaced_keys(self, garment: Object) -> Collection[str]:
        return own_key_names(garment, FIT)

    def finish(self) -> Report:
        result: FitResult = self.run.result()
        character = self._writable()
        # The artist may have renamed a mesh whose shape key a network reads.
        for network in (fit.correction.network for fit in result.fits):
            network.sliders = [replace(one, mesh=self._owners[one.mesh].get().name) for one in network.sliders]
        with all_or_nothing(character):
            self._write(result.skins, keep_results=True)
            write_fits(character, result.fits, self._to_world)
            result.report.notes += follow_garments(character)
        result.report.notes[:0] = self.notes
        return result.report


class _Reshaping(CharacterJob):
    """Its result is one plain shape key on each garment, named `key`, which replaces an earlier one."""

    key: str

    def _replaced_keys(self, garment: Object) -> Collection[str]:
        return [self.key]

    def finish(self) -> list[str]:
        """Returns notes."""
        result: Reshaped = self.run.result()
        character = self._writable()
        if result.skins is not None:
            self._write(result.skins)
        for garment, offsets, to_world in zip(character.garments, result.offsets, self._to_world, strict=True):
            put_keys(garment, local_shapes(garment, [self.key], [offsets], to_world))
            block = key_blocks(garment)[self.key]
            block.value, block.mute, garment.show_only_shape_key = 1.0, False, False
        save_character(character)
        return self._library_notes + result.notes + update_attachments(character.rig)


class Untangling(_Reshaping):
    key = UNTANGLED_KEY

    def __init__(self, character: Character) -> None:
        super().__init__(character, check=True)
        check_can_take_keys(character.garments)
        draped = [garment for garment in character.garments if is_trained(character.wearing([garment]))]
        self._start("reshape", ReshapeJob(self.outfit, self._stored_deformer(draped)))


class Unposing(_Reshaping):
    key = UNPOSED_KEY

    def __init__(self, character: Character) -> None:
        _check_whole(character.garments)
        _check_undraped(character.garments)
        super().__init__(character, check=False)
        self._start("reshape", ReshapeJob(self.outfit, pose=self._shown_pose()[0]))


class Moving(_Reshaping):
    key = MOVED_KEY

    def __init__(self, source: Character, target: Character) -> None:
        """Both characters list the garments that move."""
        _check_whole(source.garments)
        _check_undraped(source.garments)
        worn = read_outfit(Character(source.rig, source.bodies))
        super().__init__(target, check=False)
        start, end = worn.body, self.outfit.body
        if (len(start.positions), len(start.triangles)) != (len(end.positions), len(end.triangles)):
            raise DrapeError(
                f'"{start.name}" has {len(start.positions):,} vertices and {len(start.triangles):,} triangles, and '
                f'"{end.name}" has {len(end.positions):,} and {len(end.triangles):,}. '
                "Choose a body of the same topology, with the same modifiers."
            )
        self._source, self._kept = Handle(source.rig), [Handle(one) for one in saved_character(target.rig).garments]
        positions = start.positions + (worn.skeleton.origin - self.outfit.skeleton.origin)
        self._start("reshape", ReshapeJob(self.outfit, worn_by=replace(start, positions=positions)))

    def finish(self) -> list[str]:
        notes, character = super().finish(), self.character()
        kept = [obj for obj in found(self._kept) if obj not in character.garments]
        save_character(character.wearing(kept + character.garments))
        if (rig := self._source.find()) and rig != character.rig:
            saved = saved_character(rig)
            save_character(saved.wearing(one for one in saved.garments if one not in character.garments))
            update_attachments(rig)
        return notes


def _check_whole(garments: Sequence[Object]) -> None:
    for garment in filter(part_names, garments):
        raise DrapeError(f'The cloth of "{garment.name}" is part of a body\'s mesh. Separate it into an object first.')


def _check_undraped(garments: Sequence[Object]) -> None:
    for garment in garments:
        if has_result(garment) and (own_key_names(garment) or own_key_names(garment, FIT)):
            raise DrapeError(f'"{garment.name}" is simulated or fitted as it is now. Press Remove first.')
