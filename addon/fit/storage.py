"""Write a resizer onto a garment, read it back, and take it off."""

from dataclasses import dataclass

from bpy.types import Object

from ...core.data import archive
from ...core.data.arrays import Floats
from ...core.data.deformer import PoseNetwork
from ...core.data.errors import DrapeError
from ...core.data.fit import BodyRange, Fit
from ..character import Character
from ..mesh_arrays import mesh_of
from ..read.upright import rest_matrices
from ..store.model import cloth_fingerprint, key_offsets, load_drape
from ..store.record import has_result, put_bytes, record_of, unpack
from ..write.drivers import add_drivers, remove_drivers
from ..write.expressions import compile_network
from ..write.shape_keys import FIT, key_names, local_shapes, set_own_keys
from ..write.validation import drape_fault
from .body_keys import read_body_keys

ENTRY = "fit"  # of the garment's record
_FIX = "Fit it again."


@dataclass
class StoredFit:
    fingerprint: str
    followers: list[str]  # the garment's key for each of the body's
    network: PoseNetwork


def is_fitted(garment: Object) -> bool:
    return has_result(garment) and ENTRY in record_of(garment)


def write_fits(rig: Object, garments: list[Object], fits: list[Fit], matrices: list[Floats]) -> None:
    """The garments have results. Matrices are their (4, 4) to world metres, at rest."""
    for garment, fit, to_world in zip(garments, fits, matrices, strict=True):
        correction, of_body = fit.correction, fit.sliders[: -len(FIT.sliders)]
        followers = [f"{FIT.strength} {number} ({slider.key[:12]})" for number, slider in enumerate(of_body, start=1)]
        names = [*followers, *FIT.sliders, *key_names(len(correction.keys), FIT)]
        remove_drivers(garment, FIT)
        set_own_keys(
            garment, local_shapes(garment, names, (*fit.shapes, correction.still, *correction.keys), to_world), FIT
        )
        blocks = mesh_of(garment).shape_keys.key_blocks
        for name in followers:
            blocks[name].slider_min, blocks[name].slider_max = -10, 10
        for name in FIT.sliders:
            blocks[name].slider_min = -1
        garment.show_only_shape_key = False
        add_drivers(garment, rig, compile_network(correction.network, [], FIT, followers))
        put_bytes(garment, ENTRY, archive.dumps(StoredFit(cloth_fingerprint(garment), followers, correction.network)))


def erase_fit(garment: Object) -> None:
    remove_drivers(garment, FIT)
    set_own_keys(garment, {}, FIT)
    record_of(garment).pop(ENTRY, None)


def load_body_range(character: Character) -> BodyRange:
    matrices = rest_matrices(character.rig, character.garments)
    fits = [_load_fit(garment, to_world) for garment, to_world in zip(character.garments, matrices, strict=True)]
    of_body = [fit.sliders[: -len(FIT.sliders)] for fit in fits]
    for fit, sliders in zip(fits, of_body, strict=True):
        if not sliders or sliders != of_body[0]:
            raise DrapeError(
                f'"{fit.name}" is not fitted to the same body keys as the rest, or to none. Fit them together.'
            )
    return BodyRange(read_body_keys(character, [slider.key for slider in of_body[0]]), fits)


def _load_fit(garment: Object, to_world: Floats) -> Fit:
    if not is_fitted(garment):
        raise DrapeError(f'"{garment.name}" does not follow the body\'s shape keys yet. Fit it first.')
    stored = unpack(garment, ENTRY, StoredFit, _FIX)
    if stored.fingerprint != cloth_fingerprint(garment):
        raise DrapeError(f'The mesh of "{garment.name}" was edited after it was fitted. {_FIX}')
    correction = load_drape(garment, stored.network, to_world, FIT, _FIX)
    if fault := drape_fault(correction, len(correction.still), 0):
        raise DrapeError(f'The fit stored on "{garment.name}" is damaged: {fault}. {_FIX}')
    sliders = correction.network.sliders
    shapes = key_offsets(garment, [*stored.followers, *FIT.sliders], to_world, FIT, _FIX)
    return Fit(garment.name, sliders[: len(stored.followers)] + sliders[-len(FIT.sliders) :], shapes, correction)
