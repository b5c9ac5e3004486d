"""Classify a figure's triangles as skin, footwear or solids, and test the shape of groups of them."""

import re

import numpy as np

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.triangles import unit
from .evidence import from_bones, look_around, look_behind, orient
from .figure import Figure, sharing

# Lengths are metres, and areas square metres, on an adult.
LEAST_CLOTH = 0.035  # area
KNEE = 0.55  # height, at most
PATCH = 0.12  # radius of a disc, of which a strap fills little
NARROW = 0.45  # share of that disc
END_AREA = 0.006  # of a hand, a foot or a face, in a piece that is skin
TOP_REACH, HANGING_REACH = 0.3, 0.45  # how near the bones the top of hanging cloth is, and most of it
THINNEST_PLATE, SHORTEST_DROP, FREE_HEM = 0.008, 0.15, 0.03
RIGID = 0.85  # share of the weight on one bone
POINTS = 150  # that stand for a group of triangles

BODY_WORDS = {"body", "skin", "basemesh"}
_CLOTH_WORDS = {"cape", "cloak", "coat", "dress", "gown", "jacket", "pants", "robe", "shirt", "skirt", "trousers"}
_NOT_CLOTH_WORDS = {
    *("hair", "beard", "eye", "eyes", "eyebrows", "eyelashes", "teeth", "tongue"),
    *("hat", "helmet", "shoe", "shoes", "boots"),
}


def words_of(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


class Traits:
    """Arrays have a row for each triangle. The ends are the head, the hands and the feet."""

    def __init__(self, figure: Figure) -> None:
        orient(figure)
        behind, around = look_behind(figure), look_around(figure)
        self.figure, self.behind, self.around = figure, behind, around
        self.scale, pieces, anatomy = figure.scale, figure.pieces, figure.anatomy
        self.weights = self._filled_weights()
        self.covers = behind.beneath >= 0
        self.on_ends = self.weights[:, anatomy.ends].sum(1)
        self.on_head = self.weights[:, anatomy.head].sum(1)
        self.end_pieces = figure.share_by(pieces, self.on_ends) > 0.6
        bare_ends = (self.on_ends > 0.9) & ~self.covers & ~behind.airy
        self.skin_pieces = around.hull & (figure.area_by(pieces, bare_ends) > END_AREA * self.scale**2)
        self.skin_pieces |= around.hull & self.end_pieces
        is_lined = figure.share_by(pieces, behind.thickness > 0) > 0.5
        self.solids = (figure.area_by(figure.islands, figure.on_rim) == 0) & ~is_lined
        self.footwear = self._footwear()
        self.named_as_cloth, self.named_as_no_cloth = self._named(_CLOTH_WORDS), self._named(_NOT_CLOTH_WORDS)
        self.in_skin_mesh = sharing(figure.owners, self.skin_pieces)
        self.in_skin_material = sharing(figure.materials, self.skin_pieces & ~self.footwear)

    def goes_round(self, rows: Ints) -> bool:
        """Whether the triangles surround the bones that are nearest to them."""
        away = self._away(self.figure.sample(rows, POINTS))
        return bool(np.linalg.norm(away.mean(0)) < 0.4)

    def _away(self, rows: Ints) -> Floats:
        """(rows, 3) unit vectors from the nearest bone."""
        return unit(from_bones(self.figure, self.figure.centres[rows]))

    def is_rigid(self, rows: Ints) -> bool:
        areas = self.figure.areas[rows]
        return bool((areas @ self.figure.weights[rows]).max() > RIGID * areas.sum())

    def is_sheet(self, rows: Ints) -> bool:
        """Large, and wider than a strap."""
        figure, radius = self.figure, PATCH * self.scale
        area = figure.areas[rows].sum()
        if area < LEAST_CLOTH * self.scale**2:
            return False
        some = figure.sample(rows, 4 * POINTS)
        facing = (self._away(some) * figure.normals[some]).sum(1)
        if area * (facing > 0.3).mean() < LEAST_CLOTH * self.scale**2:  # without its lining and its edges
            return False
        mix = np.random.default_rng(0).dirichlet((1, 1, 1), len(some))
        points, normals = np.einsum("pc,pcx->px", mix, figure.positions[figure.triangles[some]]), figure.normals[some]
        beside = (np.linalg.norm(points[::4, None] - points, axis=2) < radius) & (normals[::4] @ normals.T > -0.3)
        return bool(np.quantile(beside.mean(1), 0.75) * area > NARROW * np.pi * radius**2)

    def is_worn(self, rows: Ints) -> bool:
        """It hangs from the figure, and is neither hair, a wing, a plate nor luggage."""
        figure, anatomy, scale = self.figure, self.figure.anatomy, self.scale
        some = figure.sample(rows, POINTS)
        points = figure.centres[some]
        to_bones = np.linalg.norm(from_bones(figure, points), axis=1)
        ranks = np.argsort(np.argsort(points[:, 2])) / POINTS
        top, hem = ranks > 0.85, ranks < 0.25
        if to_bones[top].min() > TOP_REACH * scale or np.median(to_bones) > HANGING_REACH * scale:
            return False
        on_head = self.on_head[some]
        if on_head[top].mean() > 0.6 and on_head.mean() > 0.35:
            return False
        if not self.is_rigid(rows):
            return True
        on_trunk = self.weights[some][:, anatomy.ends | anatomy.limbs].sum(1).mean() < 0.5
        is_thin = np.median(self.behind.thickness[some]) < THINNEST_PLATE * scale
        stands_off = ~self.covers[some] | (self.behind.gaps[some] > FREE_HEM * scale)
        hem_is_free = (self.behind.airy[some] & stands_off)[hem].mean() > 0.5
        is_long = np.ptp(points[:, 2]) > SHORTEST_DROP * scale
        return bool(on_trunk and is_thin and is_long and (hem_is_free or self.goes_round(rows)))

    def _filled_weights(self) -> Floats:
        """(triangles, bones). A triangle with no weights takes those of the nearest one that has some."""
        figure = self.figure
        weights, bare = figure.weights.copy(), np.flatnonzero(~figure.is_weighted)
        if len(bare):
            stride = len(bare) // 5000 + 1
            nearest = figure.nearest(figure.is_weighted, figure.centres[bare[::stride]])
            weights[bare] = weights[np.repeat(nearest, stride)[: len(bare)]]
        return weights

    def _footwear(self) -> Bools:
        """Pieces on the feet that end below the knees, in another material than the hands and the face."""
        figure, heights = self.figure, self.figure.centres[:, 2]
        on_feet = figure.share_by(figure.pieces, self.weights[:, figure.anatomy.feet].sum(1)) > 0.15
        on_feet &= figure.share_by(figure.pieces, heights > heights.min() + KNEE * self.scale) < 0.05
        return on_feet & ~sharing(figure.materials, self.skin_pieces & ~on_feet)

    def _named(self, words: set[str]) -> Bools:
        figure = self.figure
        objects = np.array([bool(words_of(mesh.obj.name) & words) for mesh in figure.meshes])
        materials = np.array([bool(words_of(name) & words) for name in figure.material_names])
        return objects[figure.owners] | materials[figure.materials]
