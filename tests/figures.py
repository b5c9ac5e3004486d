"""Small figures for tests, built with numpy alone. Metres, Z up; the humanoid faces -Y, so its left is +X."""

from dataclasses import replace

import numpy as np

from neural_drape.core.data.fabric import Fabric, material_of
from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.outfit import Body, Garment, Outfit, Skeleton

GRAVITY = np.array([0, 0, -9.81])


def _quads(index):
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3).astype(np.int32)


def grid(columns=8, rows=8, width=1.0, height=1.0):
    """Positions and triangles of a sheet that hangs from z = 0, facing -Y. Counts are vertices, top row first."""
    z, x = np.meshgrid(np.linspace(0, -height, rows), np.linspace(-width / 2, width / 2, columns), indexing="ij")
    positions = np.stack([x, 0 * x, z], axis=-1).reshape(-1, 3)
    return positions.astype(np.float32), _quads(np.arange(rows * columns).reshape(rows, columns))


def tube(start=(0, 0, 1), end=(0, 0, 0), radius=0.1, end_radius=None, rings=8, around=12, closed=False):
    """Positions and outward triangles, ring by ring from the start. Closed adds a low cone at each end."""
    start, end = np.array(start, float), np.array(end, float)
    axis = (end - start) / np.linalg.norm(end - start)
    across = np.cross(axis, (0, 1, 0) if abs(axis[1]) < 0.9 else (0, 0, 1))
    across /= np.linalg.norm(across)
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)[:, None]
    circle = np.cos(angles) * across + np.sin(angles) * np.cross(across, axis)
    radii = np.linspace(radius, radius if end_radius is None else end_radius, rings)
    positions = (np.linspace(start, end, rings)[:, None] + radii[:, None, None] * circle).reshape(-1, 3)
    index = np.arange(len(positions)).reshape(rings, around)
    if closed:
        index = np.vstack([np.full(around, len(positions)), index, np.full(around, len(positions) + 1)])
        positions = np.vstack([positions, start - 0.3 * radii[0] * axis, end + 0.3 * radii[-1] * axis])
    triangles = _quads(np.hstack([index, index[:, :1]]))
    return positions.astype(np.float32), triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]


def merged(*meshes):
    """One (positions, triangles) from several, with nothing welded."""
    offsets = np.cumsum([0] + [len(positions) for positions, _ in meshes])
    triangles = [triangles + offset for (_, triangles), offset in zip(meshes, offsets, strict=False)]
    return np.vstack([positions for positions, _ in meshes]), np.vstack(triangles).astype(np.int32)


def garment(name, positions, triangles, fabric=None, **maps):
    return Garment(name, positions, triangles, material_of(fabric or Fabric(), maps, len(positions)))


def rigged(bones):
    """A Skeleton and a Body of closed tubes from {name: (parent, head, tail, radius)}. Radius 0 gives no skin."""
    names = list(bones)
    parents = np.array([names.index(parent) if parent else -1 for parent, *_ in bones.values()])
    rest, lengths, parts, slots, weights = [], [], [], [], []
    for bone, (parent, head, tail, radius) in enumerate(bones.values()):
        span = np.subtract(tail, head)
        lengths.append(np.linalg.norm(span))
        y = span / lengths[-1]
        x = np.cross(y, (0, 1, 0) if abs(y[1]) < 0.9 else (0, 0, 1))
        x /= np.linalg.norm(x)
        rest.append(np.vstack([np.stack([x, y, np.cross(x, y), head], axis=1), [0, 0, 0, 1]]))
        if radius:
            parts.append(tube(head, tail, radius, rings=max(3, int(lengths[-1] / 0.05)), closed=True))
            own = np.clip(0.5 + (parts[-1][0] - head) @ y / 0.15, 0.5, 1)
            slots.append(np.tile([bone, parents[bone] if parent and bones[parent][3] else bone], (len(own), 1)))
            weights.append(np.stack([own, 1 - own], axis=1))
    skin = Skin(np.vstack(slots).astype(np.int32), np.vstack(weights).astype(np.float32))
    return Skeleton(names, parents, np.array(rest), np.array(lengths), np.eye(4)), Body("Body", *merged(*parts), skin)


def humanoid_bones(arm_drop=45):
    """The table for rigged(): 19 bones, with the arms this many degrees below level."""
    bones = {
        "hips": (None, (0, 0, 0.92), (0, 0, 1.08), 0.15),
        "spine": ("hips", (0, 0, 1.08), (0, 0, 1.25), 0.14),
        "chest": ("spine", (0, 0, 1.25), (0, 0, 1.42), 0.14),
        "neck": ("chest", (0, 0, 1.46), (0, 0, 1.56), 0.05),
        "head": ("neck", (0, 0, 1.56), (0, 0, 1.73), 0.085),
    }
    for side, x in (("L", 1), ("R", -1)):
        along = np.array([x * np.cos(np.radians(arm_drop)), 0, -np.sin(np.radians(arm_drop))])
        shoulder, elbow, wrist, tip = (np.array([x * 0.2, 0, 1.41]) + way * along for way in (0, 0.28, 0.53, 0.7))
        bones |= {
            f"shoulder.{side}": ("chest", (x * 0.03, 0, 1.41), shoulder, 0.05),
            f"upper_arm.{side}": (f"shoulder.{side}", shoulder, elbow, 0.045),
            f"forearm.{side}": (f"upper_arm.{side}", elbow, wrist, 0.037),
            f"hand.{side}": (f"forearm.{side}", wrist, tip, 0.028),
            f"thigh.{side}": ("hips", (x * 0.09, 0, 0.92), (x * 0.11, 0, 0.5), 0.065),
            f"shin.{side}": (f"thigh.{side}", (x * 0.11, 0, 0.5), (x * 0.13, 0, 0.08), 0.05),
            f"foot.{side}": (f"shin.{side}", (x * 0.13, 0, 0.08), (x * 0.13, -0.18, 0.035), 0.035),
        }
    return bones


def skirt(name="Skirt", gap=0.015, rings=10, around=24):
    """From the waist to the knees."""
    return garment(name, *tube((0, 0, 1.06), (0, 0, 0.55), 0.15 + gap, 0.25 + gap, rings, around))


def top(name="Top", gap=0.03):
    """Strapless, over the skirt's waist."""
    return garment(name, *tube((0, 0, 1.3), (0, 0, 0.98), 0.125 + gap, 0.165 + gap, 8, 24))


def poncho(name="Poncho"):
    """Hangs from the shoulders."""
    return garment(name, *tube((0, 0, 1.49), (0, 0, 1.46), 0.07, 0.27, 7, 24))


def leggings(name="Leggings"):
    """Two separate legs that nearly touch."""
    return garment(name, *merged(*(tube((x * 0.097, 0, 0.8), (x * 0.125, 0, 0.2), 0.09, rings=12) for x in (1, -1))))


def humanoid(*garments, arm_drop=45):
    """An Outfit with these garments, inner to outer; by default a skirt. Its body is overlapping closed tubes."""
    return Outfit(*rigged(humanoid_bones(arm_drop)), list(garments) or [skirt()], GRAVITY)


def on_bone(outfit, bone):
    """The outfit with all of each garment skinned to one bone."""
    skin = Skin(np.array([[outfit.skeleton.names.index(bone)]], np.int32), np.ones((1, 1), np.float32))
    garments = [replace(one, skin=skin[np.zeros(len(one.positions), int)]) for one in outfit.garments]
    return replace(outfit, garments=garments)


def without_skin(outfit, low, high, half_width):
    """The outfit with the body's faces deleted between two heights, out to this far on either side."""
    body = outfit.body
    x, _, z = body.positions[body.triangles].mean(1).T
    return replace(outfit, body=replace(body, triangles=body.triangles[(z < low) | (z > high) | (abs(x) > half_width)]))


def bent(skeleton, **turns):
    """(bones, 4, 4) skinning matrices. Each keyword is a bone, with _ for its dot, and (world axis 0 to 2, degrees)."""
    matrices = np.tile(np.eye(4), (len(skeleton.names), 1, 1))
    keys = [name.replace(".", "_") for name in skeleton.names]
    for name, (axis, degrees) in turns.items():
        bone, cross = keys.index(name), np.cross(np.eye(3), np.eye(3)[axis])
        turn = np.eye(3) + np.sin(np.radians(degrees)) * cross + (1 - np.cos(np.radians(degrees))) * cross @ cross
        matrices[bone, :3, :3], matrices[bone, :3, 3] = turn, skeleton.heads[bone] - turn @ skeleton.heads[bone]
    for bone, parent in enumerate(skeleton.parents):
        if parent >= 0:
            matrices[bone] = matrices[parent] @ matrices[bone]
    return matrices.astype(np.float32)
