"""The artist's weights, as functions from points of the T-pose to {bone: weights}."""

import numpy as np


def ramp(values, start, end):
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def along(values, first, *joints):
    """Weights along a chain. Each joint is (bone, where it starts to take over, where it has)."""
    weights = {first: np.ones(len(values))}
    for bone, start, end in joints:
        weights = blend(weights, {bone: 1}, ramp(values, start, end))
    return weights


def blend(one, other, share):
    return {bone: one.get(bone, 0) * (1 - share) + other.get(bone, 0) * share for bone in one | other}


def _sided(weights, left_share):
    right, left = ({f"{bone}.{side}": values for bone, values in weights.items()} for side in "RL")
    return blend(right, left, left_share)


def rigid(bone):
    return lambda points: {bone: np.ones(len(points))}


def spine(points):
    joints = ("spine", 1.0, 1.14), ("chest", 1.16, 1.32), ("neck", 1.48, 1.54), ("head", 1.535, 1.585)
    return along(points[:, 2], "hips", *joints)


def arm(points):
    x = points[:, 0]
    joints = ("upper_arm", 0.13, 0.25), ("forearm", 0.41, 0.51), ("hand", 0.67, 0.73)
    return _sided(along(abs(x), "shoulder", *joints), x > 0)


def body(points):
    """For the trunk, the head and the legs, and what follows them closely."""
    x, _, z = points.T
    upper = blend(spine(points), arm(points), ramp(abs(x), 0.06, 0.18) * ramp(z, 1.26, 1.42))
    crotch = np.interp(z, (0.8, 0.86), (0.001, 0.08))
    legs = _sided(along(z, "thigh", ("shin", 0.56, 0.44), ("foot", 0.12, 0.06)), ramp(x, -crotch, crotch))
    return blend(upper, legs, ramp(z, 1.0, 0.78))


def skirted(points):
    """As the body above the hips. Below, both thighs share the cloth, which would otherwise tear between them."""
    x, _, z = points.T
    hem = blend({"hips": 1}, _sided({"thigh": 1}, ramp(x, -0.14, 0.14)), 0.85 * ramp(z, 1.0, 0.74))
    return blend(body(points), hem, ramp(z, 1.0, 0.94))


def caped(points):
    """Follows the shoulders, and lower down a little of the back."""
    return blend(spine(points), {"chest": 1}, 0.6 * ramp(points[:, 2], 1.48, 1.4))


def chained(parent, bones, heights):
    """For what hangs on a chain of bones whose joints are at these heights."""
    joints = [(bone, z + 0.04, z - 0.06) for bone, z in zip(bones, heights, strict=False)]
    return lambda points: along(points[:, 2], parent, *joints)
