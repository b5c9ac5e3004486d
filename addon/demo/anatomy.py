"""The mannequin's measurements, in metres. It stands in an A pose and faces -Y, so its left is +X."""

import math

from .surfaces import Point, Section

SIDES = {"L": 1, "R": -1}
_ARM_DROOP = math.radians(40)


def on_arm(side: int, distance: float, y: float = 0.01) -> tuple[float, float, float]:
    """A point on the arm's axis, `distance` from the shoulder joint."""
    return side * (0.165 + distance * math.cos(_ARM_DROOP)), y, 1.375 - distance * math.sin(_ARM_DROOP)


def bones() -> list[tuple[str, str | None, Point, Point]]:
    """Name, parent, head and tail, parents first."""
    found: list[tuple[str, str | None, Point, Point]] = [
        ("hips", None, (0, 0, 0.92), (0, 0, 1.04)),
        ("spine", "hips", (0, 0, 1.04), (0, 0, 1.19)),
        ("chest", "spine", (0, 0, 1.19), (0, 0.01, 1.43)),
        ("neck", "chest", (0, 0.01, 1.43), (0, 0, 1.53)),
        ("head", "neck", (0, 0, 1.53), (0, 0, 1.72)),
    ]
    for letter, x in SIDES.items():
        shoulder, elbow, wrist = on_arm(x, 0), on_arm(x, 0.28, 0.02), on_arm(x, 0.52)
        knee, ankle = (x * 0.105, -0.01, 0.5), (x * 0.12, 0.02, 0.08)
        found += [
            (f"shoulder.{letter}", "chest", (x * 0.03, 0.01, 1.39), shoulder),
            (f"upper_arm.{letter}", f"shoulder.{letter}", shoulder, elbow),
            (f"forearm.{letter}", f"upper_arm.{letter}", elbow, wrist),
            (f"hand.{letter}", f"forearm.{letter}", wrist, on_arm(x, 0.68)),
            (f"thigh.{letter}", "hips", (x * 0.085, 0, 0.9), knee),
            (f"shin.{letter}", f"thigh.{letter}", knee, ankle),
            (f"foot.{letter}", f"shin.{letter}", ankle, (x * 0.125, -0.13, 0.025)),
        ]
    return found


def upright(*rows: tuple[float, float, float, float]) -> list[Section]:
    """Sections on the middle line, from rows of height, y, half width and half depth."""
    return [((0, y, z), width, depth) for z, y, width, depth in rows]


def along_arm(side: int, *rows: tuple[float, float, float]) -> list[Section]:
    """Sections on an arm, from rows of distance, half width and half depth."""
    return [(on_arm(side, distance), width, depth) for distance, width, depth in rows]


def body_limbs() -> list[list[Section]]:
    trunk = upright(
        (0.82, 0.005, 0.05, 0.05),
        (0.87, 0.01, 0.135, 0.095),
        (0.94, 0.01, 0.158, 0.108),
        (1.02, 0.003, 0.135, 0.092),
        (1.09, 0, 0.118, 0.082),
        (1.18, -0.005, 0.13, 0.095),
        (1.27, -0.01, 0.145, 0.11),
        (1.35, 0.003, 0.155, 0.088),
        (1.405, 0.01, 0.15, 0.06),
        (1.445, 0.012, 0.05, 0.045),
    )
    neck = upright((1.4, 0.014, 0.052, 0.052), (1.48, 0.008, 0.042, 0.045), (1.57, 0.005, 0.045, 0.048))
    head = upright(
        (1.5, -0.04, 0.02, 0.02),
        (1.525, -0.025, 0.048, 0.058),
        (1.575, -0.01, 0.068, 0.085),
        (1.635, -0.003, 0.076, 0.094),
        (1.69, 0, 0.06, 0.075),
        (1.72, 0, 0.02, 0.026),
    )
    return [trunk, neck, head, *(limb for side in SIDES.values() for limb in (*_arm(side), *_leg(side)))]


def _arm(x: int) -> list[list[Section]]:
    arm = along_arm(
        x,
        (-0.045, 0.025, 0.03),
        (0.01, 0.05, 0.052),
        (0.12, 0.044, 0.046),
        (0.27, 0.034, 0.036),
        (0.35, 0.037, 0.039),
        (0.45, 0.027, 0.03),
        (0.52, 0.021, 0.025),
        (0.59, 0.02, 0.042),
        (0.66, 0.016, 0.036),
        (0.7, 0.011, 0.016),
    )
    return [arm, [(on_arm(x, 0.54, 0), 0.018, 0.02), (on_arm(x, 0.615, -0.062), 0.014, 0.015)]]


def _leg(x: int) -> list[list[Section]]:
    leg: list[Section] = [
        ((x * 0.075, 0.008, 0.98), 0.05, 0.06),
        ((x * 0.087, 0.006, 0.87), 0.082, 0.092),
        ((x * 0.095, 0, 0.72), 0.072, 0.078),
        ((x * 0.103, -0.005, 0.55), 0.051, 0.055),
        ((x * 0.106, 0, 0.47), 0.046, 0.05),
        ((x * 0.111, 0.013, 0.36), 0.051, 0.057),
        ((x * 0.116, 0.018, 0.2), 0.034, 0.037),
        ((x * 0.12, 0.02, 0.08), 0.028, 0.032),
    ]
    foot: list[Section] = [
        ((x * 0.12, 0.02, 0.11), 0.027, 0.032),
        ((x * 0.12, 0.003, 0.07), 0.032, 0.06),
        ((x * 0.12, -0.04, 0.03), 0.042, 0.112),
        ((x * 0.12, -0.045, 0), 0.04, 0.116),
    ]
    return [leg, foot]
