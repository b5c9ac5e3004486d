"""Bring back cloth that is tangled in itself or snagged on the body.

Contact keeps cloth on the side that it is on, which holds a tangle as well as it prevents one. So around a fault that
lasts, and ever further out, the cloth is let through and drawn to the guide, which has no history.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...data.arrays import Bools, Floats, Ints
from ...geometry.mesh import smoothstep
from ...physics.stepper.stepper import Stepper
from ...physics.system import ClothSystem
from ...scoring.intersections import crossing
from ...skinning.follow import FITTED, LOOSE

# Lengths are metres on an adult, and times are seconds.
ASTRAY = (0.02, 0.04)  # from the guide; a cut that is nearer is a knot, and one that is further a tangle
KINK = 10  # vertices; a twist in a rim cuts no more, and is not worth stopping a cape in the wind for
WANDERING = 0.08  # how far a fault may move in a frame and still be the same
TANGLED, PIERCED = 0.4, 0.05  # how long each lasts before anything is done
STUCK = 1.5  # the age from which a tangle goes through its own skin too; a cartwheel crushes cloth for less
RAMP, OLDEST = 0.6, 1.8  # the time to the full pull, and the greatest age
HEALING = 4.0  # how many times as fast a fault is forgotten as it ages
NEAREST, FURTHEST, KNOT_FURTHEST = 0.08, 0.3, 0.12  # the reach around a fault, at first and at last
LET_THROUGH = 0.4  # the share of the full pull from which cloth passes through cloth
FIRMEST, KNOT_FIRMEST = 0.6, 0.9  # the Follow at the full pull; a knot is small, and needs a stiffer spring


class Rescue:
    def __init__(self, system: ClothSystem, resting: Floats, fps: float) -> None:
        """Resting is the guide in the rest pose: (vertices, 3), m."""
        cloth = system.surfaces[:-1]
        self._patches, self._triangles = system.cloth_patches, system.elements.triangles
        links = sparse.block_diag([one.patches.coarse.graph for one in cloth], "csr")
        self._distances = dijkstra(links, limit=FURTHEST * system.scale).astype(np.float32) / system.scale
        self._scale, self._seconds = system.scale, 1 / fps
        self._ages = np.zeros((3, len(self._distances)))  # of tangles, limbs that stick through, and knots
        # Loose cloth that training has left tangled is so in every pose, and nothing is gained by going back to it.
        loose = self._triangles[system.clearances[self._triangles].min(1) > LOOSE * system.scale]
        now, modelled = (self._cut_patches(x, loose) for x in (resting, system.rest))
        is_spoilt = (self._distances[np.setdiff1d(now, modelled)] < FURTHEST).any(0)[self._patches]
        self._is_trusted = ~(is_spoilt & (system.clearances > FITTED * system.scale))

    def forget(self) -> None:
        """For a new start."""
        self._ages[:] = 0

    def update(self, stepper: Stepper, guide: Floats) -> Floats:
        """Once a frame, with the (vertices, 3) guide, m. It tells the stepper what to let through.

        Returns the least Follow of each of the (vertices,).
        """
        away = smoothstep(*ASTRAY, np.linalg.norm(stepper.positions - guide, axis=1) / self._scale)
        is_cut, is_pierced, is_sunk = stepper.faults()
        is_tangled = (self._beyond_kinks(is_cut) | is_pierced | is_sunk) & (away > 0.5)
        faults = is_tangled, is_pierced, self._knots(is_cut & (away < 1), guide)
        tangles, limbs, knots = map(self._age, self._ages, faults)
        tangled, knotted = self._around(tangles, TANGLED, FURTHEST), self._around(knots, TANGLED, KNOT_FURTHEST)
        tangled, knotted = tangled * self._is_trusted, knotted * self._is_trusted
        is_lost = (tangled > LET_THROUGH) & (away > 0) | (knotted > LET_THROUGH)
        is_stuck = is_lost & (self._around(tangles * (tangles > STUCK), TANGLED, FURTHEST) > LET_THROUGH)
        stepper.let_through(is_lost, is_stuck, self._around(limbs, PIERCED, FURTHEST) > 0)
        return np.maximum(FIRMEST * tangled, KNOT_FIRMEST * knotted)

    def _beyond_kinks(self, is_cut: Bools) -> Bools:
        """Of the (vertices,) that are cut, those with more around them than a kink has, which holds nothing back."""
        found, counts = np.unique(self._patches[is_cut], return_counts=True)
        return is_cut & (counts @ (self._distances[found] < FURTHEST) > KINK)[self._patches]

    def _knots(self, is_cut: Bools, guide: Floats) -> Bools:
        """Of the (vertices,) that are cut, those in patches where the guide is not, as in a crumpled lapel."""
        if not is_cut.any():
            return is_cut
        is_near = (self._distances[np.unique(self._patches[is_cut])] < NEAREST).any(0)[self._patches]
        return is_cut & ~np.isin(
            self._patches, self._cut_patches(guide, self._triangles[is_near[self._triangles[:, 0]]])
        )

    def _cut_patches(self, positions: Floats, triangles: Ints) -> Ints:
        """Those in which (triangles, 3) cut each other, for (vertices, 3), m."""
        is_cut = crossing([(positions, triangles)], first_with_itself=True)[0] if len(triangles) else slice(0)
        return np.unique(self._patches[triangles[is_cut]])

    def _age(self, ages: Floats, faulty: Bools) -> Floats:
        """Bring (patches,) ages up to date, in place, for the (vertices,) that have a fault now."""
        found = np.unique(self._patches[faulty])
        inherited = (ages * (self._distances[found] < WANDERING)).max(1, initial=0)
        np.maximum(ages - HEALING * self._seconds, 0, out=ages)
        ages[found] = np.minimum(inherited + self._seconds, OLDEST)
        return ages

    def _around(self, ages: Floats, patience: float, furthest: float) -> Floats:
        """The share of the full pull that each of the (vertices,) gets from faults of these (patches,) ages."""
        old = np.flatnonzero(ages > patience)
        urgency = np.minimum((ages[old, None] - patience) / RAMP, 1)
        reach = NEAREST + (furthest - NEAREST) * urgency
        return (urgency * smoothstep(1, 0.5, self._distances[old] / reach)).max(0, initial=0)[self._patches]
