"""Sew a pattern's panels onto the body, before any other work on them."""

from ...core.data.anatomy import body_scale
from ...core.data.errors import DrapeError
from ...core.data.fit import Reshaped
from ...core.data.outfit import Outfit
from ..check.character import checked_outfit
from ..common.mesh_arrays import key_blocks
from ..engine.run import EngineRun
from ..scene.character import Character
from ..scene.read.upright import rest_matrices
from ..scene.records.shape_keys import SEWN_KEY, local_shapes, put_keys
from ..scene.write.snapshot import all_or_nothing
from ..scene.write.working_copy import can_take_keys


def assembled_outfit(character: Character) -> tuple[Outfit, list[str]]:
    """As `checked_outfit`, once each garment whose sewing edges are long has a shape key that closes them. It waits.

    A garment that has the key keeps it: the artist may have sculpted on it.
    """
    rig, garments = character.rig, character.garments
    outfit, notes = checked_outfit(character)
    pairs, scale = zip(garments, outfit.garments, strict=True), body_scale(outfit.body)
    chosen = [obj for obj, garment in pairs if garment.is_pattern(scale) and SEWN_KEY not in key_blocks(obj)]
    if not chosen:
        return outfit, notes
    for obj in chosen:
        if not can_take_keys(obj):
            raise DrapeError(
                f'The panels of "{obj.name}" cannot be pulled onto the body, since its mesh is mirrored, shared or '
                "linked. Apply its Mirror modifier, or make the mesh local and single-user."
            )
    result: Reshaped = EngineRun("assemble", outfit).wait()
    matrices = rest_matrices(rig, garments, outfit.skeleton.origin)
    with all_or_nothing(character):
        for obj, offsets, to_world in zip(garments, result.offsets, matrices, strict=True):
            if obj in chosen:
                put_keys(obj, local_shapes(obj, [SEWN_KEY], [offsets], to_world))
                key_blocks(obj)[SEWN_KEY].value, obj.show_only_shape_key = 1.0, False
    outfit, notes = checked_outfit(character)
    return outfit, result.notes + notes
