"""Rigged humanoids of random build, about 1.75 m tall. They face -Y, so their left is +X."""

from dataclasses import dataclass, replace

import numpy as np

from ....data.arrays import Floats
from ....data.outfit import Body, Skeleton
from ....data.triangles import unit, vertex_areas
from ....geometry.body import clean_body
from ....skinning.influences import limit_influences
from ....skinning.rig import skeleton_of
from ....skinning.weight_transfer import diffuse
from .solids import Cone, smooth_union, surface_of

CELL = 0.024  # m
SIDES = {"L": np.array([1.0, 1, 1]), "R": np.array([-1.0, 1, 1])}


@dataclass
class Figure:
    bones: dict[str, tuple[str | None, Floats, Floats]]  # parent, head and tail, parents first
    flesh: dict[str, list[Cone]]  # for each bone; the first cone runs along it

    def head(self, bone: str) -> Floats:
        return self.bones[bone][1]

    def cones(self, *stems: str) -> list[Cone]:
        return [cone for bone, cones in self.flesh.items() if bone.startswith(stems) for cone in cones]


def random_figure(rng: np.random.Generator) -> Figure:
    between, figure = rng.uniform, Figure({}, {})

    def add(bone: str, parent: str | None, head: Floats, tail: Floats, *flesh: Cone) -> None:
        for side, flip in SIDES.items() if "*" in bone else [("", SIDES["L"])]:
            name = bone.replace("*", side)
            figure.bones[name] = (parent and parent.replace("*", side), head * flip, tail * flip)
            figure.flesh[name] = [replace(cone, start=cone.start * flip, end=cone.end * flip) for cone in flesh]

    def limb(bone: str, parent: str, head: Floats, span: Floats, radii: tuple[float, float], *more: Cone) -> Floats:
        add(bone, parent, head, head + span, Cone(head, head + span, radii), *more)
        return head + span

    def ball(x: float, y: float, z: float, radius: float) -> Cone:
        return Cone(np.array([x, y, z]), np.array([x, y, z]), (radius, radius))

    girth, hip, neck = between(0.85, 1.25), between(0.88, 0.97), between(1.46, 1.52)
    heights = np.linspace(hip + 0.04, neck - 0.16, 4)
    widths = girth**0.7 * between((0.135, 0.115, 0.12, 0.13), (0.16, 0.14, 0.14, 0.15))
    middles = np.stack([np.zeros(4), rng.normal(0, 0.007, 4), heights], axis=1)
    depth, behind, breast = between(0.66, 0.8), np.array([0, between(0, 0.045), 0]), max(between(-0.05, 0.08), 0.01)
    trunk = [Cone(middles[i], middles[i + 1], (widths[i], widths[i + 1]), depth) for i in range(3)]
    seat = [ball(x, between(0.03, 0.05), hip - 0.02, 0.085 * girth**0.5) for x in (0.06, -0.06)]
    bust = [ball(x, 0.025 - depth * widths[3], neck - 0.21, breast) for x in (0.075, -0.075)]
    add("hips", None, middles[0] - (0, 0, 0.04), middles[0] + behind, replace(trunk[0], end=middles[0]), *seat)
    joints = [*(middles[:3] + behind + (0, 0, between(-0.02, 0.05))), np.array([0, 0.02, neck])]
    add("spine1", "hips", *joints[:2], trunk[0], ball(0, -between(0, 0.04), heights[1], 0.09 * girth))
    add("spine2", "spine1", *joints[1:3], trunk[1])
    add("spine3", "spine2", *joints[2:], trunk[2], *bust)
    skull = limb("neck", "spine3", joints[3], np.array([0, -0.02, 0.1]), (0.058, 0.05))
    limb("head", "neck", skull, np.array([0, 0, 1.67 - skull[2]]), (0.07, 0.085))

    shoulder = np.array([widths[3] + between(0.03, 0.06), between(0, 0.025), neck - between(0.07, 0.1)])
    collar = np.array([0.03, 0, neck - 0.05])
    add("shoulder.*", "spine3", collar, shoulder, Cone(collar + (0, 0.02, -0.01), shoulder, (0.06, 0.048)))
    drop = np.radians(between(35, 55) if rng.random() < 0.65 else between(0, 35))
    bend = np.radians(between(0, 45) * (rng.random() < 0.7))
    arm = np.array([np.cos(drop), 0, -np.sin(drop)])
    fore = np.cos(bend) * arm - (0, np.sin(bend), 0)
    upper = girth * between(0.044, 0.053)
    elbow = limb("upper_arm.*", "shoulder.*", shoulder, between(0.25, 0.3) * arm, (upper, 0.78 * upper))
    wrist = limb("forearm.*", "upper_arm.*", elbow, between(0.23, 0.27) * fore, (0.84 * upper, 0.027))
    limb("hand.*", "forearm.*", wrist, 0.15 * fore, (0.03, 0.026))

    socket, spread = np.array([between(0.085, 0.11) * girth**0.5, 0, hip]), between(0.03, 0.16)
    thigh, leg = girth**0.7 * between(0.076, 0.09), np.array([spread, 0, -1]) * (hip - 0.075) / 2
    knee = limb("thigh.*", "hips", socket, leg - (0, between(0, 0.025), 0), (thigh, 0.6 * thigh))
    calf = Cone(knee + 0.3 * leg + (0, 0.02, 0), knee + 0.7 * leg, (0.66 * thigh, 0.04))
    ankle = limb("shin.*", "thigh.*", knee, leg + (0, 0.02, 0), (0.58 * thigh, 0.034), calf)
    limb("foot.*", "shin.*", ankle, np.array([0.01, -0.15, -0.045]), (0.042, 0.03))
    return figure


def rigged_body(figure: Figure, rng: np.random.Generator) -> tuple[Skeleton, Body]:
    names, cones = list(figure.bones), figure.cones("")
    parents = np.array([names.index(parent) if parent else -1 for parent, _, _ in figure.bones.values()])
    heads, tails = (np.array([bone[column] for bone in figure.bones.values()]) for column in (1, 2))
    along = unit(tails - heads)
    positions, triangles = surface_of(smooth_union(cones, 0.02), cones, 0.03, CELL)
    # Riggers differ in where a limb takes over from its parent, and over what distance.
    kinds = [name.partition(".")[0] for name in names]
    styles = {kind: (rng.normal(0, 0.012), rng.uniform(0.015, 0.065)) for kind in dict.fromkeys(kinds)}
    reaches, blurs = np.array([styles[kind] for kind in kinds]).T
    distances = [smooth_union(flesh, 0.01)(positions) for flesh in figure.flesh.values()]
    owners = np.argmin(distances - reaches[:, None], axis=0)
    owners = np.where(owners < 4, np.searchsorted(heads[1:4, 2] + 0.02, positions[:, 2]), owners)  # the trunk
    for bone in np.flatnonzero(np.isin(kinds, ("upper_arm", "thigh"))):
        owners[(owners == bone) & ((positions - heads[bone]) @ along[bone] < 3 * (blurs[bone] - 0.04))] = parents[bone]
    pull = (vertex_areas(positions, triangles) + 1e-9) / blurs[owners] ** 2
    skin = limit_influences(diffuse(positions, triangles, np.eye(len(names))[owners], pull) ** rng.uniform(1, 1.6))
    return skeleton_of(names, parents, heads, tails), clean_body(Body("Body", positions, triangles, skin))
