"""The automatic Follow map, for the artist to start painting from."""

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.bake import FollowMaps
from ...common.mesh_arrays import mesh_of
from ...common.mirror import both_halves
from ...engine.run import EngineRun
from ...scene.character import Character
from ...scene.read.outfit import read_outfit
from ...scene.records.cloth_faces import cloth_of


def automatic_follow(character: Character, garment: Object) -> Floats:
    """(vertices,) weights, as a vertex group would hold them."""
    maps: FollowMaps = EngineRun("follow", read_outfit(character)).wait()
    with both_halves(garment) as whole:
        cloth = cloth_of(whole)
    weights = np.zeros(cloth.mesh_size, np.float32)
    weights[cloth.vertices] = np.clip(maps.garments[character.garments.index(garment)], 0, 1)
    return weights[: len(mesh_of(garment).vertices)]  # a Mirror modifier puts its half last
