"""Write a resizer onto a garment, and take it off."""

from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Floats
from ....core.data.fit import Fit
from ...common.mesh_arrays import mesh_of
from ..character import Character
from ..records.drivers import add_drivers, remove_drivers
from ..records.expressions import compile_network
from ..records.fit import ENTRY, StoredFit
from ..records.model import cloth_fingerprint
from ..records.result import put_bytes, record_of
from ..records.shape_keys import FIT, key_names, local_shapes, set_own_keys


def write_fits(character: Character, fits: list[Fit], matrices: list[Floats]) -> None:
    """The garments have results. Matrices are their (4, 4) to world metres, at rest."""
    for garment, fit, to_world in zip(character.garments, fits, matrices, strict=True):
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
        add_drivers(garment, character.rig, compile_network(correction.network, [], FIT, followers))
        put_bytes(garment, ENTRY, archive.dumps(StoredFit(cloth_fingerprint(garment), followers, correction.network)))


def erase_fit(garment: Object) -> None:
    remove_drivers(garment, FIT)
    set_own_keys(garment, {}, FIT)
    record_of(garment).pop(ENTRY, None)
