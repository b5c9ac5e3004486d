"""Clothes, hair and gear, each as a Model on the T-pose."""

import numpy as np
from mathutils.bvhtree import BVHTree
from scipy.ndimage import maximum_filter1d

from . import painting
from .anatomy import ARM_HEIGHT, ARMHOLE, AROUND, SIDES, add_arms, add_legs, chain, leg_ring, trunk_ring
from .modelling import Model, X, Y, Z, ball, lathe, sweep, unit

SNUG = 0.001  # the ease of a rim that closes on the skin
COLLAR = 1.52


def bodice(profile, ease):
    """Trunk rings: the (z, ease) rows from the hem up, then five for the armholes and two up to the collar."""
    armholes = [trunk_ring(z, ease) + ease * lift * Z for z, lift in zip(ARMHOLE, (-0.5, 0, 0, 0.3, 0.6), strict=True)]
    yoke = trunk_ring(1.5, 0.6 * ease) + 0.6 * ease * Z
    return [*(trunk_ring(*row) for row in profile), *armholes, yoke, trunk_ring(COLLAR, SNUG) + SNUG * Z]


def top(label, profile, ease, sleeve, paint=painting.body, model=None):
    model = model or Model()
    trunk = model.loft(label, bodice(profile, ease), paint)
    add_arms(model, label, trunk[-7:-2], sleeve)
    return model


def trousers(label, seat, leg, model=None):
    """Both profiles are (z, ease) rows, going away from the crotch."""
    model = model or Model()
    add_legs(model, label, model.loft(label, [trunk_ring(*row) for row in seat], painting.body)[0], leg)
    return model


def skirt(profile, paint, pleat=0.0):
    model, degrees = Model(), np.arange(2 * AROUND) * 180 / AROUND
    folds = 1 + pleat * (-1) ** np.arange(len(degrees))
    model.loft("skirt", [trunk_ring(z, ease * folds, degrees) for z, ease in profile], paint)
    return model


def skirt_chains(profile, names, count=8):
    """Bones for chains of two around a skirt with these three (z, ease) rows from the waist down, and their paint."""
    bones, paints = {}, []
    for degrees in np.arange(count) * 360 / count:
        links = [next(names), next(names)]
        bones |= chain("hips", links, [trunk_ring(z, ease, degrees) for z, ease in profile])
        paints.append(painting.chained("hips", links, [z for z, _ in profile]))

    def paint(points):
        place, weights = np.arctan2(points[:, 0], -points[:, 1]) * count / (2 * np.pi), {}
        for index, one_chain in enumerate(paints):
            share = np.maximum(1 - abs((place - index + count / 2) % count - count / 2), 0)
            weights |= {bone: weights.get(bone, 0) + share * own for bone, own in one_chain(points).items()}
        return weights

    return bones, paint


def shoes(height=0.14):
    model = Model()
    rows = [(z, 0.009) for z in (0.37, 0.29, 0.21, 0.14, 0.09, 0.06, 0.03, -0.004) if z <= height]
    for sign in SIDES.values():
        rings = [leg_ring(sign, *row) for row in [(height, SNUG), *rows]]
        model.cap("shoes", model.loft("shoes", rings, painting.body)[-1], painting.body)
    return model


def long_hair(names):
    """A scalp, a fringe, five locks down the back and two over the chest. Returns the Model and the locks' bones."""
    model, bones, on_head = Model(), {}, painting.rigid("head")
    hairline = 1.645 + 0.075 * np.cos(np.linspace(0, 2 * np.pi, AROUND, endpoint=False))
    rings = [trunk_ring(hairline + share * (1.777 - hairline), 0.012) for share in (0, 0.2, 0.4, 0.6, 0.8, 0.92, 1)]
    scalp = model.loft("hair", [trunk_ring(hairline), *(np.array(rings) + 0.008 * Z)], on_head)
    model.cap("hair", scalp[-1], on_head, 0.006 * Z)
    for x in (-0.04, 0, 0.04):
        path = [(0.3 * x, -0.03, 1.785), (0.8 * x, -0.082, 1.76), (x, -0.106, 1.725), (1.1 * x, -0.106, 1.695)]
        model.solid("hair", sweep(path, (0.012, 0.024, 0.022, 0.003), 0.3), on_head)
    heights = (1.77, 1.72, 1.65, 1.57, 1.49, 1.41, 1.33, 1.25, 1.17, 1.09)
    back = np.array((0.055, 0.106, 0.116, 0.116, 0.122, 0.134, 0.14, 0.138, 0.134, 0.132))
    spread = np.array((0.4, 0.85, 1, 1.05, 1.1, 1.15, 1.2, 1.2, 1.15, 1.1))
    locks = [np.c_[x * spread, back - 4.5 * x * x, heights] for x in (-0.07, -0.036, 0, 0.036, 0.07)]
    front = (-0.02, -0.04, -0.05, -0.062, -0.085, -0.118, -0.134, -0.132)
    out = np.array((0.045, 0.08, 0.088, 0.086, 0.085, 0.085, 0.085, 0.082))
    locks += [np.c_[sign * out, front, heights[:8]] for sign in SIDES.values()]
    for path in locks:
        joints = path[3::2]
        links = [next(names) for _ in joints[1:]]
        bones |= chain("head", links, joints)
        widest = 0.03 if path[-1, 1] > 0 else 0.02
        widths = widest * np.interp(np.linspace(0, 1, len(path)), (0, 0.15, 0.8, 1), (0.5, 1, 0.9, 0.1))
        model.solid("hair", sweep(path, widths, 0.35), painting.chained("head", links, joints[:, 2]))
    return model, bones


def cape(rows, columns):
    """From rows of (z, half width, half depth, degrees to each side of the back), hem first."""
    model = Model()
    z, width, depth, reach = np.array(rows).T[..., None]
    angles = np.pi + np.radians(reach) * np.linspace(-1, 1, columns)
    points = np.stack([width * np.sin(angles), 0.01 - depth * np.cos(angles), z + 0 * angles], axis=-1)
    model.loft("cape", points, painting.caped, wrap=False)
    return model


def hood():
    model = Model()
    mantle = [trunk_ring(1.5, 0.062) - (0.012 - 0.025 * np.sin(np.radians(np.arange(AROUND) * 15))[:, None] ** 2) * Z]
    rows = (1.53, 0.062), (1.555, 0.045), (1.59, 0.038), (1.63, 0.032), (1.67, 0.03), (1.7, 0.028), (1.735, 0.028)
    crown = [trunk_ring(z, 0.024) + lift * Z for z, lift in ((1.745, 0.02), (1.765, 0.028), (1.777, 0.034))]
    rings = np.array([*mantle, *(trunk_ring(*row) for row in rows), *crown])
    # The back is baggy.
    rings[..., 1] += 0.3 * np.maximum(rings[..., 1], 0) * painting.ramp(rings[..., 2], 1.5, 1.6)
    grid = model.loft("hood", rings, painting.spine)
    model.cap("hood", grid[-1], painting.spine, 0.006 * Z)
    model.cut(np.roll(grid, 3, axis=1)[2:8, :7])
    return model


def buttons(profile):
    model = Model()
    for z, ease in profile:
        centre = trunk_ring(z, ease)[0]
        model.solid("buttons", ball(centre, 0.012), lambda points, at=centre: painting.body(at + 0 * points))
    return model


def belt(z, ease):
    model = Model()
    rows = (z - 0.022, ease), (z - 0.022, ease + 0.008), (z + 0.022, ease + 0.008), (z + 0.022, ease)
    grid = model.loft("belt", [trunk_ring(*row) for row in rows], painting.body)
    model.fill("belt", grid[[-1, 0]])
    buckle = lathe(trunk_ring(z, ease)[0], -Y, X, ((0.004, 0.03), (0.016, 0.028)), count=8, boxiness=0.7)
    model.solid("belt", buckle, painting.body)
    return model


def strap(*under):
    """From the right hip over the left shoulder, pulled tight over these Models."""
    trees = [BVHTree.FromPolygons(model.points.tolist(), list(model.faces)) for model in under]
    slant = unit((0.28, 0, 0.34))
    normal = np.cross(slant, Y)
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None]
    ways, edges = np.cos(angles) * slant + np.sin(angles) * Y, []
    for offset in (-0.018, 0.018):
        centre = np.array([-0.01, 0, 1.335]) + offset * normal
        hits = [[tree.ray_cast(centre + 0.5 * way, -way, 0.5)[3] or 0.5 for way in ways] for tree in trees]
        reach = 0.5 - np.min(hits, axis=0)
        reach += np.clip(maximum_filter1d(reach, 3, mode="wrap") - reach, 0, 0.003)
        edges.append([centre + (reach[:, None] + lift) * ways for lift in (0.002, 0.007)])
    model = Model()
    grid = model.loft("strap", [*edges[0], *edges[1][::-1]], painting.body)
    model.fill("strap", grid[[-1, 0]])
    return model


def breastplate(ease):
    model = Model()
    rows = (1.17, 40), (1.22, 55), (1.27, 58), (1.32, 52), (1.36, 45), (1.4, 40), (1.44, 34)
    inner, outer = (
        [trunk_ring(z, ease + lift, np.linspace(-reach, reach, 9)) for z, reach in rows] for lift in (0, 0.01)
    )
    model.slab("breastplate", inner, outer, painting.rigid("chest"))
    return model


def pauldron(label, side):
    model, sign = Model(), SIDES[side]
    rows = (0.18, 0.094), (0.21, 0.099), (0.25, 0.094), (0.29, 0.085), (0.32, 0.079)
    angles = np.radians(np.linspace(-75, 75, 9))[:, None]
    arch = np.cos(angles) * Z - sign * np.sin(angles) * Y
    inner, outer = ([(sign * x, 0, ARM_HEIGHT) + (far + lift) * arch for x, far in rows] for lift in (-0.004, 0.006))
    model.slab(label, inner, outer, painting.rigid(f"upper_arm.{side}"))
    return model


def backpack():
    model, paint = Model(), painting.rigid("chest")
    bag = (-0.16, 0.09), (-0.14, 0.12), (-0.05, 0.128), (0.05, 0.125), (0.13, 0.115), (0.16, 0.08)
    model.solid("backpack", lathe((0, 0.2, 1.28), Z, X, bag, count=16, squash=0.58, boxiness=0.5), paint)
    roll = (-0.17, 0.035), (-0.16, 0.045), (0.16, 0.045), (0.17, 0.035)
    model.solid("backpack", lathe((0, 0.2, 1.475), X, Y, roll), paint)
    return model


def sword():
    model, paint, fist = Model(), painting.rigid("hand.R"), (-0.79, 0, ARM_HEIGHT - 0.026)
    hilt = (-0.1, 0.01), (-0.085, 0.022), (-0.07, 0.013), (0.07, 0.013), (0.072, 0.055), (0.085, 0.055)
    model.solid("sword", lathe(fist, -Y, X, hilt, count=8), paint)
    blade = (0.08, 0.028), (0.35, 0.027), (0.62, 0.022), (0.7, 0.001)
    model.solid("sword", lathe(fist, -Y, X, blade, count=4, squash=0.2), paint)
    return model


def shield():
    model = Model()
    profile = (0.02, 0.03), (0.07, 0.05), (0.064, 0.21), (0.078, 0.21), (0.095, 0.12), (0.1, 0.05), (0.12, 0.025)
    model.solid("shield", lathe((0.76, 0, ARM_HEIGHT), Z, X, profile, count=16), painting.rigid("hand.L"))
    return model
