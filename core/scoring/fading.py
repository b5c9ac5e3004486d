"""Fade a result out wherever it came out worse than the skinning that it replaces."""

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..data.arrays import Floats
from ..data.deformer import Deformer, GarmentDeformer
from ..data.outfit import Garment, Outfit, joined_bodies
from ..data.triangles import joined_meshes, vertex_areas
from ..geometry.body import body_scale
from ..geometry.cleaning import MappedMesh, chained, clean_surface
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import factorised, laplacian, smoothstep
from ..geometry.orientation import outward_signs
from ..parallel.threads import map_in_threads
from ..skinning.influences import limit_influences
from ..skinning.outfit import SkinnedOutfit
from ..skinning.weight_blending import blended
from .comparison import Comparer, pose_sample
from .defects import Defects, Surroundings
from .penetration import PosedBody

POSES, FEWEST_POSES, MOST_POSED_VERTICES = 24, 8, 120_000
DENSE = 40_000  # vertices of a garment; of one with more, only the simulated sheet is looked at
ROUNDS = 3
# Lengths are metres on an adult.
REGION = 0.04  # defects are averaged over this distance along the cloth
SOME_RISE, FULL_RISE = 0.03, 0.07  # upward offsets in the rest pose, where cloth should fall
WORSE, MUCH_WORSE, MOST_CREDIT = 0.04, 0.1, 0.02  # in the units of Defects
UNSKINNED_TOLERANCE = 2.5  # factor on those without the artist's weights, as ours are a poor fallback
LEAST_GAIN = 0.002  # in the units of Defects, over all the cloth
NOTICED = 0.01  # share of a garment


@dataclass
class Faded:
    deformer: Deformer
    kept: list[Floats]  # each garment's (vertices,) share of its result
    notes: list[str]  # for the user


class Fader:
    def __init__(
        self, skinned: SkinnedOutfit, comparer: Comparer, earlier: list[GarmentDeformer | None], more_poses: Floats
    ) -> None:
        """It goes back to the comparer's "before", judging by some of its poses and of (poses, bones, 4, 4) more.

        The artist chose to go on from the earlier results, so what those already had is not held against the new.
        """
        outfit, body, matrices = skinned.outfit, comparer.body, np.concatenate([comparer.poses.matrices, more_poses])
        self._outfit, self._meshes, self._before = outfit, skinned.meshes, comparer.before
        self._cloth = cloth = _welded(outfit, skinned.meshes)
        rows = pose_sample(len(matrices), MOST_POSED_VERTICES // len(cloth.positions), FEWEST_POSES, POSES)
        self._matrices, self._scale = matrices[rows], body_scale(skinned.body)
        others = joined_bodies([body, *filter(None, [outfit.props])])
        outward = outward_signs(cloth.positions, cloth.triangles, skinned.body)
        at_rest = Surroundings(comparer.at_rest, others.positions)
        self._defects = Defects(cloth, at_rest, others.triangles, outward, self._scale)
        buried, posed = comparer.buried, (others.skin.pose(others.positions, pose) for pose in self._matrices)
        self._around = [Surroundings(PosedBody(x[: len(buried)], body.triangles, buried), x) for x in posed]
        self._areas = vertex_areas(cloth.positions, cloth.triangles) + 1e-14
        factors = [np.full(len(one.positions), 1 if one.skin else UNSKINNED_TOLERANCE) for one in outfit.garments]
        self._tolerance = cloth.from_source @ np.concatenate(factors)
        stiffness = (REGION * self._scale) ** 2 * laplacian(cloth.positions, cloth.triangles)
        self._blur = factorised(stiffness + sparse.diags(self._areas))
        plain = [GarmentDeformer("", skin, None, None) for skin in self._before]
        started = time.monotonic()
        self._defects_before = self._defects_of(plain)
        self.seconds_needed = 1.5 * (time.monotonic() - started)  # most results need one look, and some a second
        if any(earlier):
            resumed = [result or default for result, default in zip(earlier, plain, strict=True)]
            self._defects_before = np.maximum(self._defects_before, self._defects_of(resumed))

    def fade(self, deformer: Deformer) -> Faded:
        """Fade in rounds, and stop before a round that would hardly reduce the defects."""
        results, kept = deformer.garments, np.ones(len(self._areas))
        excess = self._excess(results)
        for _ in range(ROUNDS):
            worse = smoothstep(WORSE, MUCH_WORSE, self._blurred(excess) / self._tolerance)
            if self._areas @ worse < NOTICED * self._areas.sum() / 4:
                break
            less = kept * (1 - np.minimum(1.5 * self._blurred(worse), 1))
            faded = self._faded(deformer.garments, less)
            left = self._excess(faded)
            if self._areas @ (excess - left) < LEAST_GAIN * self._areas.sum():
                break
            results, kept, excess = faded, less, left
        return Faded(Deformer(deformer.bone_names, results), self._split(kept), self._notes(kept))

    def _excess(self, results: list[GarmentDeformer]) -> Floats:
        """(vertices,): how much worse than before. A better shape makes up only a little for what shows through."""
        showing, misshapen = self._defects_of(results) - self._defects_before
        return showing + np.maximum(misshapen, -MOST_CREDIT)

    def _posed(self, results: list[GarmentDeformer], matrices: Floats) -> list[Floats]:
        """The welded cloth's (vertices, 3) positions, m, in each pose."""
        pairs = zip(results, self._outfit.garments, strict=True)
        shown = np.hstack([result.predict(one.positions, self._outfit.skeleton, matrices) for result, one in pairs])
        return [self._cloth.from_source @ positions for positions in shown]

    def _defects_of(self, results: list[GarmentDeformer]) -> Floats:
        """(2, vertices) as from Defects, the mean over the poses. Rising in the rest pose is out of shape too."""
        posed, corners = self._posed(results, self._matrices), self._cloth.triangles.ravel()
        defects = np.mean(
            map_in_threads(lambda pose: self._defects(posed[pose], self._around[pose]), len(posed)), axis=0
        )
        thirds = np.repeat(defects * self._defects.areas / 3, 3, axis=1)
        showing, misshapen = (np.bincount(corners, kind, len(self._areas)) / self._areas for kind in thirds)
        rise = (self._posed(results, self._outfit.skeleton.at_rest())[0] - self._cloth.positions)[:, 2]
        return np.stack([showing, misshapen + smoothstep(SOME_RISE, FULL_RISE, rise / self._scale)])

    def _blurred(self, values: Floats) -> Floats:
        return self._blur.solve(self._areas * values)

    def _split(self, values: Floats) -> list[Floats]:
        """From the welded cloth's (vertices,) to each garment's own. Trim and linings get the values of their sheet."""
        garments, shares = self._outfit.garments, []
        parts = np.split(self._cloth.to_source @ values, np.cumsum([len(one.positions) for one in garments])[:-1])
        for garment, mesh, part in zip(garments, self._meshes, parts, strict=True):
            areas = vertex_areas(garment.positions, garment.triangles) + 1e-14
            on_sheet = mesh.to_artist.T @ (areas * part) / np.maximum(mesh.to_artist.T @ areas, 1e-30)
            shares.append((mesh.to_artist @ on_sheet).astype(np.float32))
        return shares

    def _faded(self, results: list[GarmentDeformer], kept: Floats) -> list[GarmentDeformer]:
        faded, bones = [], len(self._outfit.skeleton.names)
        for result, mesh, skin, share in zip(results, self._meshes, self._before, self._split(kept), strict=True):
            if drape := result.drape:
                still = drape.still * share[:, None] + mesh.free_closing() * (1 - share[:, None])  # seams stay shut
                drape = replace(drape, still=still, keys=drape.keys * share[:, None])
            weights = blended(skin.dense(bones), result.skin.dense(bones), share)
            faded.append(replace(result, skin=limit_influences(weights), drape=drape))
        return faded

    def _notes(self, kept: Floats) -> list[str]:
        notes, names = [], self._outfit.skeleton.names
        for garment, skin, share in zip(self._outfit.garments, self._before, self._split(kept), strict=True):
            areas = vertex_areas(garment.positions, garment.triangles)
            lost = areas * (1 - share) / areas.sum()
            if lost.sum() > NOTICED / 4:
                notes.append(
                    f'The drape is faded out on {max(lost.sum(), 0.01):.0%} of "{garment.name}", most near the bone '
                    f'"{names[(lost @ skin.dense(len(names))).argmax()]}", where it came out worse than before.'
                )
        return notes


def _welded(outfit: Outfit, meshes: list[ClothMesh]) -> MappedMesh:
    """All the garments as one surface, with their seams closed, so that a seam fades as one."""
    parts = [_looked_at(garment, mesh) for garment, mesh in zip(outfit.garments, meshes, strict=True)]
    joined = MappedMesh(
        *joined_meshes([(part.positions, part.triangles) for part in parts]),
        sparse.block_diag([part.to_source for part in parts], format="csr"),
        sparse.block_diag([part.from_source for part in parts], format="csr"),
    )
    return chained(joined, clean_surface(outfit.garments[0].name, joined.positions, joined.triangles))


def _looked_at(garment: Garment, mesh: ClothMesh) -> MappedMesh:
    """The artist's mesh, with its trim and linings, unless that would take too long."""
    if len(garment.positions) > DENSE:
        return MappedMesh(mesh.from_artist @ garment.positions, mesh.triangles, mesh.to_artist, mesh.from_artist)
    return MappedMesh.unchanged(garment.positions, garment.triangles)
