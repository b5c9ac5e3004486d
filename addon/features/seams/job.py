"""Ask the engine what it joins."""

from dataclasses import dataclass

import numpy as np

from ....core.data.arrays import Floats
from ....core.data.finding import Finding
from ....core.data.fit import Joins
from ...check.places import finding_at
from ...common.handle import Handle
from ...common.mesh_arrays import transformed
from ...common.mirror import both_halves
from ...common.spatial import kd_tree
from ...common.wording import counted
from ...jobs.character_job import CharacterJob
from ...scene.character import Character
from ...scene.records.cloth_faces import cloth_of


@dataclass
class GarmentSeams:
    garment: Handle
    points: Floats  # (points, 3) on both sides of what is joined, at rest and in the garment's own space
    finding: Finding


class SeamSearch(CharacterJob):
    def __init__(self, character: Character) -> None:
        super().__init__(character)
        self._start("seams", self.outfit)

    def finish(self) -> list[GarmentSeams]:
        joins: Joins = self.run.result()
        self.check_meshes()
        found, objects = [], self.character().garments
        for obj, garment, stitches, to_world in zip(
            objects, self.outfit.garments, joins.stitches, self._to_world, strict=True
        ):
            points, tree = stitches.reshape(-1, 3), kd_tree(garment.positions)
            rows = np.unique([tree.find(point)[1] for point in points.tolist()]).astype(int)
            with both_halves(obj) as whole:
                vertices = cloth_of(whole).vertices[rows]
            message = f'"{obj.name}" is joined at {counted(len(rows), "vertex", "vertices")}.'
            finding = finding_at(
                "note", "joined", obj, message if len(rows) else f'Nothing is joined on "{obj.name}".', vertices
            )
            found.append(GarmentSeams(Handle(obj), transformed(np.linalg.inv(to_world), points), finding))
        return found
