"""The air's velocity: what the scene's force fields blow, and the gusts that come with any wind past a body."""

import numpy as np

from ...data.arrays import Floats
from ...data.force_field import REFERENCE_SPEED, REFERENCE_STRENGTH, Falloff, ForceField
from ...data.triangles import unit

GUSTINESS, GUSTINESS_PER_NOISE = 0.25, 0.1  # RMS speed of gusts, as a share of the wind past the character
WAKE = 0.6  # m on an adult; the size of the eddies that a body sheds
EDDY = 1.0  # m, for a Turbulence field without a size
WAVES = 12
ENTRAINMENT = 0.5  # a figure that spins meets the same air again and again, and takes it round at this share


class Eddies:
    """A random flow with no sources, of unit RMS speed: a sum of waves whose lengths are about 1."""

    def __init__(self, *seeds: int) -> None:
        rng = np.random.default_rng([abs(seed) for seed in seeds])
        ways = unit(rng.normal(size=(WAVES, 3)))
        self._waves = (2 * np.pi * ways / 2 ** rng.uniform(-1, 1, (WAVES, 1))).T
        self._swings = (unit(np.cross(ways, rng.normal(size=(WAVES, 3)))) * np.sqrt(2 / WAVES)).astype(np.float32)
        self._phases, self._rates = rng.uniform(0, 2 * np.pi, WAVES), 2 * np.pi * rng.uniform(0.3, 1, WAVES)

    def at(self, points: Floats, age: float) -> Floats:
        """(points, 3), for (points, 3) in eddy sizes. In an age of 1 the flow changes completely."""
        return np.sin((points @ self._waves + (self._phases + age * self._rates)).astype(np.float32)) @ self._swings


class Air:
    def __init__(self, fields: list[ForceField], seed: int, scale: float) -> None:
        self._fields, self._wake = fields, WAKE * scale
        self._gusts, self._eddies = Eddies(seed), [Eddies(seed, field.seed, 1) for field in fields]
        self._drift, self._age, self._ages = np.zeros(3), 0.0, np.zeros(len(fields))

    def blow(self, points: Floats, velocity: Floats, frame: int, seconds: float) -> Floats:
        """Go on for some seconds. The wind, m/s, at (points, 3), m, on a character of this (3,) velocity."""
        wind, gustiness = np.zeros(points.shape, np.float32), GUSTINESS
        for index, field in enumerate(self._fields):
            wind += self._of_field(index, points, frame, seconds)
            gustiness = max(gustiness, GUSTINESS + GUSTINESS_PER_NOISE * field.noise * bool(field.strengths[frame]))
        passing = wind - velocity
        self._drift += wind.mean(0) * seconds
        self._age += 0.1 * float(np.linalg.norm(passing.mean(0))) * seconds / self._wake
        gusts = self._gusts.at((points - self._drift) / self._wake, self._age)
        return wind + gustiness * np.linalg.norm(passing, axis=1, keepdims=True) * gusts

    def _of_field(self, index: int, points: Floats, frame: int, seconds: float) -> Floats:
        field = self._fields[index]
        axes, strength = field.matrices[frame, :3, :3], field.strengths[frame]
        local, speed = (points - field.matrices[frame, :3, 3]) @ axes, speed_of(strength)
        away = local * {"POINT": (1, 1, 1), "PLANE": (0, 0, 1), "LINE": (1, 1, 0)}[field.shape]
        if field.kind == "TURBULENCE":
            size = field.size or EDDY
            self._ages[index] += 0.25 * abs(speed) * seconds / size
            ways = self._eddies[index].at(local / size, self._ages[index])
        elif field.kind == "VORTEX":
            ways = unit(np.cross(local, (0, 0, 1)))
        else:
            ways = np.array([0.0, 0, 1]) if field.kind == "WIND" else unit(away)
        shares = _falloff(field.falloff, np.abs(local[:, 2]) if field.radial else np.linalg.norm(away, axis=1))
        shares *= _falloff(field.radial, np.linalg.norm(local[:, :2], axis=1)) * (local[:, 2] * field.side >= 0)
        return speed * np.sqrt(shares)[:, None] * (ways @ axes.T)


def swirl(points: Floats, figure: Floats, velocities: Floats) -> Floats:
    """The air's velocities at (points, 3), m, around a figure whose (vertices, 3) places and velocities are given."""
    centre = figure[:, :2].mean(0)
    arms = figure[:, :2] - centre
    spin = (arms[:, 0] * velocities[:, 1] - arms[:, 1] * velocities[:, 0]).sum() / (np.square(arms).sum() + 1e-12)
    return (points[:, :2] - centre) @ np.array([[0, 1, 0], [-1, 0, 0]], np.float32) * (ENTRAINMENT * spin)


def speed_of(strength: float) -> float:
    """m/s, with the strength's sign."""
    return float(np.sign(strength) * REFERENCE_SPEED * np.sqrt(abs(strength) / REFERENCE_STRENGTH))


def _falloff(falloff: Falloff | None, distances: Floats) -> Floats:
    if falloff is None:
        return np.ones(len(distances))
    shares = (1 + np.maximum(distances - falloff.least, 0)) ** -falloff.power
    return shares if falloff.most is None else shares * (distances <= falloff.most)
