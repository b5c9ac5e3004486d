"""Read the garments' stored fits back."""

from contextlib import suppress

from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.deformer import Deformer, Slider
from ....core.data.errors import DrapeError
from ....core.data.fit import BodyRange, Fit
from ..character import Character
from ..records.model import StoredFit, is_fitted
from ..records.result import RESULT
from ..records.shape_keys import FIT
from ..records.validation import drape_fault
from .body_keys import read_body_keys
from .deformer import StoredKeys, sliders_of
from .upright import rest_matrices

_FIX = "Fit it again."


def load_body_range(character: Character) -> BodyRange:
    matrices = rest_matrices(character.rig, character.garments)
    fits = [load_fit(garment, to_world) for garment, to_world in zip(character.garments, matrices, strict=True)]
    of_body = [fit.sliders[: -len(FIT.sliders)] for fit in fits]
    for fit, sliders in zip(fits, of_body, strict=True):
        if not sliders or sliders != of_body[0]:
            raise DrapeError(
                f'"{fit.name}" is not fitted to the same body keys as the rest, or to none. Fit them together.'
            )
    return BodyRange(read_body_keys(character, [slider.key for slider in of_body[0]]), fits)


def fitted_sliders(deformer: Deformer | None) -> list[Slider]:
    """Those of the range of bodies that it was trained for."""
    return [slider for slider in sliders_of(deformer) if slider.modelled is None]


def trained_body_range(character: Character, deformer: Deformer) -> BodyRange | None:
    """The bodies that its drapes were trained for, if those are a range that is still fitted."""
    if fitted_sliders(deformer):
        with suppress(DrapeError):  # the drape plays without the fit, and so does its motion
            return load_body_range(character)
    return None


def load_fit(garment: Object, to_world: Floats) -> Fit:
    """The matrix is the garment's (4, 4) to world metres, at rest."""
    if not is_fitted(garment):
        raise DrapeError(f'"{garment.name}" does not follow the body\'s shape keys yet. Fit it first.')
    stored = RESULT.unpack(garment, "fit", StoredFit, _FIX)
    keys = StoredKeys(garment, FIT, stored.fingerprint, "fitted", _FIX)
    correction = keys.drape(stored.network, to_world)
    if fault := drape_fault(correction, len(correction.still), 0):
        raise DrapeError(f'The fit stored on "{garment.name}" is damaged: {fault}. {_FIX}')
    sliders = correction.network.sliders
    shapes = keys.offsets([*stored.followers, *FIT.sliders], to_world)
    return Fit(garment.name, sliders[: len(stored.followers)] + sliders[-len(FIT.sliders) :], shapes, correction)
