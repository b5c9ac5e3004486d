"""Write the keys and drivers that fit a garment to the body's shape keys, and take them off."""

from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.fit import Fit
from ...common.mesh_arrays import key_blocks
from ..character import Character
from ..records.cloth_faces import cloth_of
from ..records.drivers import remove_driven_keys, set_driven_keys
from ..records.expressions import compile_network
from ..records.model import StoredFit, cloth_fingerprint
from ..records.result import RESULT
from ..records.shape_keys import FIT, key_names, local_shapes


def write_fits(character: Character, fits: list[Fit], matrices: list[Floats]) -> None:
    """The garments have results. Matrices are their (4, 4) to world metres, at rest."""
    for garment, fit, to_world in zip(character.garments, fits, matrices, strict=True):
        correction, of_body = fit.correction, fit.sliders[: -len(FIT.sliders)]
        followers = [f"{FIT.strength} {number} ({slider.key[:12]})" for number, slider in enumerate(of_body, start=1)]
        names = [*followers, *FIT.sliders, *key_names(len(correction.keys), FIT)]
        shapes = local_shapes(garment, names, (*fit.shapes, correction.still, *correction.keys), to_world)
        set_driven_keys(garment, character.rig, FIT, shapes, compile_network(correction.network, [], FIT, followers))
        blocks = key_blocks(garment)
        for name in followers:
            blocks[name].slider_min, blocks[name].slider_max = -10, 10
        for name in FIT.sliders:
            blocks[name].slider_min = -1
        stored = StoredFit(cloth_fingerprint(garment, cloth_of(garment)), followers, correction.network)
        RESULT.put(garment, "fit", stored)


def erase_fit(garment: Object) -> None:
    remove_driven_keys(garment, FIT)
    RESULT.put(garment, "fit", None)
