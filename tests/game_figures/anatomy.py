"""The humanoid's skin and bones. `ease` is how far a ring stands off the skin, m."""

from dataclasses import dataclass

import numpy as np

from . import painting
from .modelling import Model, X, Y, Z, ball, ring

SIDES = {"L": 1, "R": -1}
AROUND = 24
ARM_HEIGHT = 1.41
ARMHOLE = (1.32, 1.36, 1.4, 1.44, 1.475)

# z, half width, half depth, y of the middle
TRUNK = np.array([
    (0.86, 0.168, 0.098, 0.006), (0.92, 0.17, 0.108, 0.01), (0.98, 0.16, 0.105, 0.005), (1.04, 0.143, 0.095, 0),
    (1.1, 0.135, 0.09, 0), (1.16, 0.14, 0.095, -0.003), (1.22, 0.148, 0.103, -0.005), (1.27, 0.155, 0.11, -0.008),
    (1.32, 0.16, 0.11, -0.006), (1.36, 0.168, 0.106, -0.003), (1.4, 0.175, 0.098, 0), (1.44, 0.176, 0.085, 0.004),
    (1.475, 0.16, 0.068, 0.008), (1.5, 0.095, 0.06, 0.012), (1.52, 0.056, 0.054, 0.012), (1.55, 0.05, 0.052, 0.01),
    (1.575, 0.054, 0.064, -0.002), (1.59, 0.06, 0.084, -0.014), (1.62, 0.072, 0.094, -0.01),
    (1.645, 0.078, 0.098, -0.007), (1.67, 0.081, 0.099, -0.004), (1.7, 0.082, 0.1, 0), (1.735, 0.072, 0.087, 0.003),
    (1.76, 0.053, 0.065, 0.004), (1.777, 0.025, 0.031, 0.004),
])  # fmt: skip
# x, half depth, half height
ARM = np.array([
    (0.21, 0.055, 0.06), (0.26, 0.05, 0.053), (0.32, 0.047, 0.048), (0.38, 0.043, 0.044), (0.43, 0.039, 0.039),
    (0.46, 0.038, 0.037), (0.49, 0.04, 0.038), (0.54, 0.04, 0.037), (0.6, 0.034, 0.031), (0.66, 0.029, 0.024),
    (0.7, 0.027, 0.02), (0.73, 0.038, 0.019), (0.77, 0.045, 0.017), (0.82, 0.042, 0.012), (0.87, 0.028, 0.008),
])  # fmt: skip
# z, half width, half depth, y and x of the middle
LEG = np.array([
    (0.004, 0.046, 0.12, -0.05, 0.115), (0.03, 0.046, 0.112, -0.046, 0.115), (0.06, 0.037, 0.066, -0.008, 0.115),
    (0.09, 0.032, 0.04, 0.012, 0.115), (0.14, 0.032, 0.036, 0.014, 0.114), (0.21, 0.038, 0.042, 0.014, 0.112),
    (0.29, 0.048, 0.054, 0.016, 0.11), (0.37, 0.053, 0.06, 0.016, 0.108), (0.44, 0.049, 0.053, 0.006, 0.106),
    (0.5, 0.05, 0.054, -0.004, 0.104), (0.56, 0.056, 0.06, -0.004, 0.102), (0.64, 0.066, 0.072, -0.002, 0.099),
    (0.72, 0.073, 0.082, 0, 0.096), (0.79, 0.076, 0.088, 0.003, 0.093),
])  # fmt: skip


@dataclass(frozen=True)
class Physique:
    """How a figure differs from the T-pose that it is modelled on."""

    girth: float = 1.0
    legs: float = 1.0
    trunk: float = 1.0
    arms: float = 1.0
    head: float = 1.0
    arm_drop: float = 0.0  # degrees below level

    def stretch(self, points, on_head, on_arm):
        """`on_head` and `on_arm` say how far each point belongs to those parts, 0 to 1."""
        x, y, z = np.transpose(points)
        x = np.sign(x) * (abs(x) * self.girth + on_arm * np.maximum(abs(x) - 0.21, 0) * (self.arms - self.girth))
        z = z + (np.clip(z, 0.1, 0.92) - 0.1) * (self.legs - 1) + (np.clip(z, 0.92, 1.3) - 0.92) * (self.trunk - 1)
        lift = 0.82 * (self.legs - 1) + 0.38 * (self.trunk - 1)
        shoulder = 0.18 * self.girth + 1j * (ARM_HEIGHT + lift)
        turned = shoulder + (abs(x) + 1j * z - shoulder) * np.exp(-1j * np.radians(self.arm_drop) * on_arm)
        stretched = np.c_[np.sign(x) * turned.real, y * self.girth, turned.imag]
        skull = (points - 1.575 * Z) * self.head + (1.575 + lift) * Z
        return stretched + on_head[:, None] * (skull - stretched)


def humanoid_bones():
    """{name: (parent, head, tail)}"""
    bones = {"root": (None, (0, 0, 0), (0, 0.25, 0))}
    heights = (0.93, 1.07, 1.24, 1.5, 1.575, 1.77)
    for name, head, tail in zip(("hips", "spine", "chest", "neck", "head"), heights, heights[1:], strict=False):
        bones[name] = (list(bones)[-1], head * Z, tail * Z)
    arm = [(x, 0, ARM_HEIGHT) for x in (0.03, 0.18, 0.46, 0.7, 0.86)]
    leg = [(0.09, 0, 0.91), (0.104, -0.008, 0.5), (0.115, 0.012, 0.09), (0.115, -0.14, 0.02)]
    limbs = ("chest", ("shoulder", "upper_arm", "forearm", "hand"), arm), ("hips", ("thigh", "shin", "foot"), leg)
    for side, sign in SIDES.items():
        for parent, names, joints in limbs:
            bones |= chain(parent, [f"{name}.{side}" for name in names], np.multiply(joints, (sign, 1, 1)))
    return bones


def chain(parent, names, joints):
    return dict(zip(names, zip([parent, *names], joints, joints[1:], strict=False), strict=True))


def _row(table, at):
    return (np.interp(at, table[:, 0], column) for column in table.T[1:])


def trunk_ring(z, ease=0.0, degrees=None):
    """From the front towards the left. `z` and `ease` may differ from point to point."""
    angles = np.radians(np.arange(AROUND) * 360 / AROUND if degrees is None else degrees)
    width, depth, y = _row(TRUNK, z)
    return np.stack([(width + ease) * np.sin(angles), y - (depth + ease) * np.cos(angles), z + 0 * angles], axis=-1)


def trunk_rings(above, below, ease=0.0):
    return [trunk_ring(z, ease) for z in TRUNK[:, 0] if above <= z <= below]


def arm_ring(sign, x, ease=0.0):
    depth, height = _row(ARM, x)
    return ring((sign * x, 0, ARM_HEIGHT), sign * X, Y, depth + ease, height + ease)


def leg_ring(sign, z, ease=0.0):
    width, depth, y, x = _row(LEG, z)
    inside = max(x - width - ease, 0.004)  # wide trouser legs must not pass through each other
    outside = x + width + ease
    return ring((sign * (inside + outside) / 2, y, z), -Z, X, (outside - inside) / 2, depth + ease)


def add_arms(model, label, armhole_rows, profile):
    """Welds an arm or a sleeve of (x, ease) rows into each side of five trunk rings. Returns {sign: grid}."""
    grids = {}
    for sign, first in ((1, 4), (-1, 16)):
        hole = model.cut(armhole_rows[:, first : first + 5])
        grids[sign] = model.extrude(label, hole, [arm_ring(sign, *row) for row in profile], painting.arm)
    return grids


def add_legs(model, label, pelvis, profile):
    """Forks a trunk ring into legs of (z, ease) rows. Returns their grids."""
    back, front = model.points[pelvis[[AROUND // 2, 0]]]
    crotch = model.add(np.linspace(back, front, 5)[1:-1] - np.outer((0.03, 0.04, 0.03), Z), painting.body)
    loops = {1: np.r_[pelvis[:13], crotch], -1: np.r_[pelvis[12:], pelvis[0], crotch[::-1]]}
    return [
        model.extrude(label, loop, [leg_ring(sign, *row) for row in profile], painting.body)
        for sign, loop in loops.items()
    ]


def add_bare_legs(model, pelvis):
    for leg in add_legs(model, "skin", pelvis, [(z, 0) for z in LEG[::-1, 0]]):
        model.fill("feet", leg[-4:])
        model.cap("feet", leg[-1], painting.body)


def finish_hand(model, sign, arm):
    """Closes an arm that ends with the rings of ARM, and gives it a thumb."""
    model.fill("hands", arm[-5:])
    model.cap("hands", arm[-1], painting.arm, 0.008 * sign * X)
    way = np.array([0.6 * sign, -0.8, 0])
    base = np.array([0.752 * sign, -0.04, ARM_HEIGHT])
    rings = [ring(base + far * way, way, Z, radius, count=6) for far, radius in ((0.018, 0.013), (0.055, 0.009))]
    thumb = model.extrude("hands", model.cut(arm[-4:-2, 7:10]), rings, painting.arm)
    model.cap("hands", thumb[-1], painting.arm, 0.005 * way)


def finish_head(model, trunk):
    """Closes a trunk that ends with the rings of TRUNK, and gives it a nose. Returns the head's grid."""
    head = model.fill("head", trunk[-9:])
    model.cap("head", head[-1], painting.body, 0.004 * Z)
    model.points[head[3:5, 0]] -= np.outer((0.018, 0.006), Y)
    return head


def whole_skin():
    """One closed surface, labelled skin, head, hands and feet."""
    model = Model()
    trunk = model.loft("skin", trunk_rings(0, 2), painting.body)
    finish_head(model, trunk)
    add_bare_legs(model, trunk[0])
    for sign, arm in add_arms(model, "skin", trunk[np.isin(TRUNK[:, 0], ARMHOLE)], [(x, 0) for x in ARM[:, 0]]).items():
        finish_hand(model, sign, arm)
    return model


def eyes(model=None):
    model = model or Model()
    for sign in SIDES.values():
        model.solid("eyes", ball((sign * 0.034, -0.086, 1.678), 0.015), painting.rigid("head"))
    return model
