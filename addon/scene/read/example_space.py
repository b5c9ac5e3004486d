"""Find the axes, unit and space that examples were written in, by holding them against the garment as it is worn.

PC2 and MDD state none of these, and every exporter has its own. Cloth strays from skinning, but not where it is held.
"""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from ....core.data.anatomy import ADULT_HEIGHT
from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Garment
from ...common.spatial import Surface, extent

FRAMES, VERTICES = 16, 300  # that are compared
# Lengths are metres on an adult.
HELD_SHARE = 0.15  # of the vertices: at least so many stay near their skinned places
HELD, LOOSELY_HELD = 0.06, 0.1  # how near: in most frames, and in some frame of what is taken as it is
NEAR_SKIN = 0.03  # a vertex this far from the body counts half
SAME = 0.015  # mean distance between two readings that are as good as one
CLEAR_LEAD, NOISE = 1.5, 0.003  # a factor and a length by which a reading must beat another
SCRAMBLED = 0.8  # interquartile range of the edges' log stretch, which no fabric has
UNITS = (0.01, 0.001, 0.1, 0.0254, 0.3048)  # cm, mm, dm, inches and feet, in metres
# The 48 ways to name and point three axes, the identity first.
_AXES = np.array(
    [np.eye(3)[list(order)] * signs for order in permutations(range(3)) for signs in product((1, -1), repeat=3)]
)


@dataclass
class Space:
    """Positions are carried by `before`, then turned and scaled, and then carried by `after` to world metres."""

    name: str
    before: Floats  # (frames, 4, 4)
    after: Floats  # (frames, 4, 4)


@dataclass
class Reading:
    space: Space
    axes: Floats  # (3, 3), from the file's to Blender's
    scale: float

    def positions(self, written: Floats, frames: Ints | slice = slice(None)) -> Floats:
        """(frames, vertices, 3), m, from the (frames, vertices, 3) that are written for these frames."""
        turn = np.eye(4)
        turn[:3, :3] = self.scale * self.axes
        matrices = (self.space.after[frames] @ turn @ self.space.before[frames]).astype(written.dtype)
        return written @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]

    def __str__(self) -> str:
        def axis(row: Floats) -> str:
            return "-" * int(row.sum() < 0) + "XYZ"[np.abs(row).argmax()]

        words = [f"in {self.space.name}", f"with {axis(self.axes[2])} up and {axis(-self.axes[1])} to the front"]
        words += ["with mirrored axes"] * int(np.linalg.det(self.axes) < 0)
        return ", ".join(words + [f"scaled by {self.scale:.4g}"] * (self.scale != 1))


def find_reading(
    name: str, written: Floats, spaces: list[Space], garment: Garment, body: Body, poses: Floats
) -> Reading | None:
    """For (frames, vertices, 3) positions in (frames, bones, 4, 4) poses. None if the first space is right as it is.

    Raises DrapeError, which begins with `name`, if nothing fits or several things do.
    """
    sample = _Sample(written, garment, body, poses)
    if sample.is_scrambled:
        raise DrapeError(
            f'{name} has the vertices of "{garment.name}" in another order, or is another mesh. Export it from this '
            "garment, with the vertex order kept."
        )
    measured = [sample.scale_in(space) for space in spaces]
    usual = [[1.0, *(unit for unit in (*UNITS, *np.reciprocal(UNITS)) if 0.7 < unit / own < 1.4)] for own in measured]
    # Fabric may shrink or stretch, so a scale that is no change of unit is only tried if nothing else fits.
    for scales in usual, [[own] for own in measured]:
        readings = [
            Reading(space, axes, scale)
            for space, own in zip(spaces, scales, strict=True)
            for scale, axes in product(own, _AXES)
        ]
        misses = np.array([sample.misses(reading) for reading in readings])
        held = np.quantile(misses, HELD_SHARE, axis=2)
        sound = held.min(0) <= max(HELD, held.min())  # leaves out the frames after a simulation has blown up
        # Square roots let the cloth that is held outweigh the cloth that flies.
        errors = np.average(np.sqrt(misses[:, sound]).mean(1), axis=1, weights=sample.weights) ** 2
        best, *rivals = sorted(
            np.flatnonzero(errors <= CLEAR_LEAD * errors.min() + NOISE), key=lambda row: errors[row].round(5)
        )
        if scales is usual:
            likeliest, is_plain = readings[best], 0 in (best, *rivals)
            if is_plain and held[0].min() < HELD:
                return None
            is_plain &= held[0].min() < LOOSELY_HELD
        if np.median(held[best]) < HELD:
            for rival in (readings[row] for row in rivals if sample.apart(readings[best], readings[row]) > SAME):
                raise DrapeError(
                    f'{name} fits "{garment.name}" both {readings[best]}, and {rival}, so its axes and space are '
                    "unclear. Export it in the garment's own space with Z up, or add frames with more motion."
                )
            return readings[best]
    if is_plain:
        return None
    raise DrapeError(f'{name} does not fit "{garment.name}" with any axes, scale or space. {sample.fault(likeliest)}')


class _Sample:
    """Some vertices in some frames, as written and as the nearest skin would carry them."""

    def __init__(self, written: Floats, garment: Garment, body: Body, poses: Floats) -> None:
        self._frames = np.unique(np.linspace(0, len(written) - 1, FRAMES).round().astype(int))
        rng, written = np.random.default_rng(0), written[self._frames].astype(float)
        vertices = rng.permutation(len(garment.positions))[:VERTICES]
        rest, self._size = garment.positions[vertices], extent(body.positions) / ADULT_HEIGHT
        nearest = Surface(body.positions, body.triangles).nearest(rest)
        skin = body.skin[body.triangles[nearest.faces, 0]]
        self._worn = np.array([skin.pose(rest, pose) for pose in poses[self._frames]])
        self._written, self.weights = written[:, vertices], 1 / (1 + nearest.distances / (NEAR_SKIN * self._size))

        edges = rng.permutation(garment.triangles)[: 4 * VERTICES, :2]
        lengths = np.linalg.norm(np.diff(garment.positions[edges], axis=1)[:, 0], axis=1)
        self._edges = np.diff(written[:, edges[lengths > 0]], axis=2)[:, :, 0] / lengths[lengths > 0, None]
        # The rig may be scaled in its poses.
        self._edges /= np.median(np.cbrt(np.abs(np.linalg.det(poses[self._frames]))) + 1e-12, axis=1)[:, None, None]
        low, high = np.quantile(np.log(np.linalg.norm(self._edges, axis=2) + 1e-20), (0.25, 0.75), axis=1)
        neighbours = np.median(np.linalg.norm(self._edges, axis=2) * lengths[lengths > 0], axis=1)
        spread = np.linalg.norm(self._written - self._written.mean(1, keepdims=True), axis=2).mean(1)
        at_rest = np.median(lengths) / np.linalg.norm(rest - rest.mean(0), axis=1).mean()
        # In another order, edges have any length, or all span much of the whole.
        self.is_scrambled = bool(((high - low > SCRAMBLED) | (neighbours > 3 * at_rest * spread)).all())

    def scale_in(self, space: Space) -> float:
        """The factor that gives the edges their lengths."""
        linear = (space.after @ space.before)[self._frames, :3, :3]
        return float(1 / (np.median(np.linalg.norm(self._edges @ linear.swapaxes(1, 2), axis=2)) + 1e-20))

    def misses(self, reading: Reading) -> Floats:
        """(frames, vertices), m on an adult."""
        return np.linalg.norm(self._read(reading) - self._worn, axis=2) / self._size

    def apart(self, one: Reading, other: Reading) -> float:
        """m on an adult."""
        return float(np.linalg.norm(self._read(one) - self._read(other), axis=2).mean() / self._size)

    def fault(self, reading: Reading) -> str:
        """What keeps the best reading from fitting, and the fix."""
        shown, worn = (points.reshape(-1, 3) for points in (self._read(reading), self._worn))
        start, end = shown - shown.mean(0), worn - worn.mean(0)
        left, sizes, right = np.linalg.svd(start.T @ end)
        moved = start @ left @ right * sizes.sum() / (np.square(start).sum() + 1e-20)
        away = f"At best it is {100 * np.linalg.norm(shown - worn, axis=1).mean():.0f} cm from its place on the body"
        if np.median(np.linalg.norm(moved - end, axis=1)) < HELD * self._size:
            return (
                f"{away}, as if moved or turned as a whole, or about another origin. Put the character where it was "
                "for the export, or export again in the garment's own space."
            )
        return f"{away}, and moves otherwise. Check that it was made with the rig's action, at the same frames."

    def _read(self, reading: Reading) -> Floats:
        return reading.positions(self._written, self._frames)
