"""Read the garments' stored results back as a deformer."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ....core.data.deformer import UP, Deformer, Drape, GarmentDeformer, PoseNetwork, Slider
from ....core.data.errors import DrapeError
from ....core.data.outfit import Skeleton
from ...common.mesh_arrays import basis_of, key_blocks, mesh_of, positions_of
from ..character import Character
from ..records.cloth_faces import cloth_of
from ..records.drivers import slider_keys
from ..records.model import SIMULATE_AGAIN, cloth_fingerprint, read_model
from ..records.result import check_has_result
from ..records.shape_keys import LIVE, KeyFamily, key_names
from ..records.validation import find_fault
from .upright import rest_matrices


class StoredKeys:
    """Reads a family of a garment's shape keys back as offsets of its cloth. The fix ends each error message."""

    def __init__(self, garment: Object, family: KeyFamily, fingerprint: str, made: str, fix: str) -> None:
        """Raises DrapeError unless the mesh still has the fingerprint from when it was `made`, such as "fitted"."""
        self._garment, self._family, self._fix = garment, family, fix
        self.cloth = cloth_of(garment)
        if fingerprint != cloth_fingerprint(garment, self.cloth):
            raise DrapeError(f'The mesh of "{garment.name}" was edited after it was {made}. {fix}')

    def offsets(self, names: list[str], to_world: Floats) -> Floats:
        """(names, cloth vertices, 3), m, along world axes. The matrix is the garment's (4, 4) at rest."""
        garment, blocks = self._garment, key_blocks(self._garment)
        for name in names:
            if name not in blocks:
                raise DrapeError(f'The shape key "{name}" of "{garment.name}" was deleted or renamed. {self._fix}')
        local = np.stack([positions_of(blocks[name]) for name in names]) - basis_of(mesh_of(garment))
        return local[:, self.cloth.vertices] @ to_world[:3, :3].T.astype(np.float32)

    def drape(self, network: PoseNetwork, to_world: Floats) -> Drape:
        """The network with its keys' offsets, and with its sliders as they are now."""
        names = key_names(network.layers[-1].biases.size if network.layers else 0, self._family)
        offsets, read = self.offsets(names, to_world), slider_keys(self._garment, self._family)
        if len(read) != len(network.sliders) or None in read:
            raise DrapeError(
                f'A shape key that drives "{self._garment.name}" was deleted, or its mesh was. {self._fix}'
            )
        sliders = [
            replace(slider, mesh=obj.name, key=block.name, value=block.value * (not block.mute))
            for slider, (obj, block) in zip(network.sliders, filter(None, read), strict=True)
        ]
        return Drape(offsets[0], offsets[1:], replace(network, sliders=sliders))


def load_deformer(character: Character, skeleton: Skeleton | None = None) -> Deformer:
    """The garments' stored results, for the character as it is placed now. A skeleton must be the one they had."""
    rig, garments = character.rig, character.garments
    loaded = [_load(*pair) for pair in zip(garments, rest_matrices(rig, garments), strict=True)]
    bone_names = list(dict.fromkeys(name for _, names in loaded for name in names))
    if skeleton is not None and bone_names != skeleton.names:
        raise DrapeError(f'The deform bones of "{rig.name}" changed after it was simulated. Simulate again.')
    for result, names in loaded:
        _renumber_bones(result, np.array([bone_names.index(name) for name in names]))
    return Deformer(bone_names, [result for result, _ in loaded])


def _load(garment: Object, to_world: Floats) -> tuple[GarmentDeformer, list[str]]:
    """Its result, and the names of the bones that this counts."""
    check_has_result(garment)
    model = read_model(garment)
    keys = StoredKeys(garment, LIVE, model.fingerprint, "simulated", SIMULATE_AGAIN)
    drape = keys.drape(model.network, to_world) if model.network else None
    drape = drape and replace(drape, typical_values=model.typical_values)
    result = GarmentDeformer(garment.name, model.skin, drape, model.automatic_pin)
    if fault := find_fault(result, len(keys.cloth.vertices), len(model.bone_names)):
        raise DrapeError(f'The result stored on "{garment.name}" is damaged: {fault}. {SIMULATE_AGAIN}')
    return result, model.bone_names


def _renumber_bones(result: GarmentDeformer, new_index: Ints) -> None:
    result.skin = replace(result.skin, bones=new_index[result.skin.bones])
    if result.drape:
        bones = result.drape.network.features[:, ::2]
        bones[:] = np.where(bones == UP, UP, new_index[bones])


def sliders_of(deformer: Deformer | None) -> list[Slider]:
    drapes = [result.drape for result in deformer.garments if result.drape] if deformer else []
    return list(dict.fromkeys(slider for drape in drapes for slider in drape.network.sliders))
