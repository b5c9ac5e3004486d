"""Decide each triangle's role. Shape, weights and the skeleton decide; names settle only what they leave open."""

import re
from dataclasses import dataclass

import numpy as np

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.roles import Role
from ...common.topology import flooded
from .evidence import Around, Behind, from_bones, look_around, look_behind, orient
from .figure import Figure

# Lengths are metres, and areas square metres, on an adult.
LEAST_CLOTH = 0.035
ANKLE, KNEE = 0.25, 0.55  # heights, at most
PATCH = 0.12  # radius of a disc, of which a strap fills little
NARROW = 0.45  # share of that disc
END_AREA = 0.006  # of a hand, a foot or a face, in a piece that is skin
LOOSE_GAP = 0.012
TOUCHING, RIDING = 0.012, 0.08  # how near some of an attachment is to its cloth, and how near most of it is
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


@dataclass
class Verdict:
    """For each triangle."""

    roles: Ints
    candidates: Bools  # looks like clothing, but was not taken
    skin: Bools  # must not move even if its material is named as cloth: it is of one piece with a hand, foot or face


def words_of(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def decide(figure: Figure, named: Bools | None = None) -> Verdict:
    """Named are the triangles that the artist chose as cloth. Nothing else is then taken for it."""
    orient(figure)
    return _Rules(figure, look_behind(figure), look_around(figure)).verdict(named)


class _Rules:
    def __init__(self, figure: Figure, behind: Behind, around: Around) -> None:
        self.figure, self.behind, self.around = figure, behind, around
        self.scale, pieces, anatomy = figure.scale, figure.pieces, figure.anatomy
        self.weights = self._borrowed_weights()
        self.covers = behind.beneath >= 0
        self.on_ends = self.weights[:, anatomy.ends].sum(1)
        self.on_head = self.weights[:, anatomy.head].sum(1)
        self.end_pieces = figure.share_by(pieces, self.on_ends) > 0.6
        bare_ends = (self.on_ends > 0.9) & ~self.covers & ~behind.airy
        self.skin_pieces = around.hull & (figure.area_by(pieces, bare_ends) > END_AREA * self.scale**2)
        self.skin_pieces |= around.hull & self.end_pieces
        is_lined = figure.share_by(pieces, behind.thickness > 0) > 0.5
        self.solids = (figure.area_by(figure.islands, figure.on_rim) == 0) & ~is_lined
        self.footwear, self.named_as_no_cloth = self._footwear(), self._named(_NOT_CLOTH_WORDS)

    def verdict(self, named: Bools | None) -> Verdict:
        figure, around = self.figure, self.around
        cloth, candidates = self._clothes()
        flaps = self._flaps(self.skin_pieces)
        sheets = self._sheets(flaps | cloth & self.skin_pieces)  # a collar is a flap too, but only crumples
        skin = self.skin_pieces & ~cloth & ~(sheets if sheets.any() else flaps)
        skin |= self._under_own_flaps(cloth)
        if named is not None:
            skin |= self._trinkets(named & ~skin)
            candidates, cloth = (candidates | cloth) & ~named, named
        body = (around.hull | self._inner_limbs()) & ~cloth & ~self.footwear
        if (body & ~self.named_as_no_cloth).any():
            body &= ~self.named_as_no_cloth
        # What is sewn to the body is a part of it, and cloth must keep out of tight clothes too.
        body |= np.isin(figure.islands, figure.islands[body]) & ~self.footwear & ~self.named_as_no_cloth
        body |= candidates & np.isin(figure.owners, figure.owners[body])
        roles = np.where(cloth, Role.CLOTH, np.where(body, Role.BODY, Role.ALONE))
        roles[self._attachments(roles, candidates & (named is not None))] = Role.ATTACHMENT
        return Verdict(roles, candidates & ~cloth & (roles != Role.ATTACHMENT), skin)

    def _borrowed_weights(self) -> Floats:
        """A mesh with no weights goes with the nearest one that has some."""
        figure = self.figure
        weights, bare = figure.weights.copy(), np.flatnonzero(~figure.is_weighted)
        if len(bare):
            tree, sources = figure.tree_of(figure.is_weighted), np.flatnonzero(figure.is_weighted)
            stride = len(bare) // 5000 + 1
            nearest = [tree.find_nearest(centre)[2] or 0 for centre in figure.centres[bare[::stride]].tolist()]
            weights[bare] = weights[sources[np.repeat(nearest, stride)[: len(bare)]]]
        return weights

    def _clothes(self) -> tuple[Bools, Bools]:
        """What is taken as cloth, and what could be."""
        figure, behind, around = self.figure, self.behind, self.around
        heights = figure.centres[:, 2] - figure.centres[:, 2].min()
        is_low = figure.area_by(figure.islands, heights > ANKLE * self.scale) == 0
        excluded = self.end_pieces | self.footwear | self.named_as_no_cloth | is_low
        possible = ~(self.skin_pieces | excluded)
        is_free = behind.airy | around.skirt
        hangs = possible & (figure.share_by(figure.pieces, is_free) > np.where(around.hull, 0.5, 0.2))
        lies_over = possible & (figure.share_by(figure.pieces, self.covers | behind.airy) > 0.5)
        lies_over &= ~self.solids
        has_skin = np.isin(figure.owners, figure.owners[self.skin_pieces])
        cloth, candidates = np.zeros((2, len(possible)), bool)

        # Whole pieces that hang or lie over the body, and the skirts or tails of pieces that enclose it.
        for rows in figure.groups(hangs | lies_over | self._flaps(around.hull & ~excluded)):
            if self._is_sheet(rows) and self._is_worn(rows):
                if self._mean(is_free, rows) > (0.25 if hangs[rows].any() else 0.5):
                    cloth[rows] = True
                elif self._mean(lies_over, rows) > 0.5:
                    loose = self._mean(behind.gaps, rows) > LOOSE_GAP * self.scale
                    (cloth if loose or not has_skin[rows[0]] else candidates)[rows] = True

        # A flap goes on up to where it meets what it covers.
        covering = cloth | (self._closed(self.covers & (self.on_ends < 0.5)) & around.hull)
        cloth = flooded(np.flatnonzero(cloth), figure.piece_links[covering[figure.piece_links].all(1)], len(cloth)) >= 0

        fitted, more_candidates = self._fitted_clothes(possible & ~cloth & ~candidates, cloth, has_skin)
        cloth |= fitted
        return cloth | self._insets(cloth, possible), candidates | more_candidates

    def _fitted_clothes(self, undecided: Bools, hanging: Bools, has_skin: Bools) -> tuple[Bools, Bools]:
        """As _clothes, where the skin was deleted and clothes are all that encloses the bones."""
        figure, around = self.figure, self.around
        spans_limbs = figure.share_by(figure.pieces, self.weights[:, figure.anatomy.limbs].sum(1)) > 0.2
        has_cuffs = around.overhangs & spans_limbs & ~self.solids
        is_clothing = has_cuffs | ~self._is_skin_material() | ~figure.is_weighted | self._named(_CLOTH_WORDS)
        fitted = undecided & around.hull & is_clothing
        cloth, candidates, baggy, sleeves = np.zeros((4, len(fitted)), bool)
        for rows in figure.groups(fitted):
            if self._is_sheet(rows):
                candidates[rows], bends = True, not self._is_rigid(rows)
                is_own_object = figure.areas[rows].sum() > 0.75 * figure.area_by(figure.owners)[rows[0]]
                cloth[rows] = bends and is_own_object and not has_skin[rows[0]]
                baggy[rows] = bends and self._mean(spans_limbs, rows) > 0.5
        for rows in figure.groups(fitted & self._closed(around.flares)):
            sleeves[rows] = self._is_sheet(rows) and not np.isin(rows, self.behind.beneath[hanging]).any()
        # Fitted clothes gain least, so they are taken only from a figure that has nothing looser.
        if not hanging.any() and (baggy & around.overhangs).any():
            cloth |= baggy
        return cloth | sleeves, candidates

    def _flaps(self, chosen: Bools) -> Bools:
        loose = self.behind.airy | (self.behind.gaps > LOOSE_GAP * self.scale / 2) | self.around.skirt
        chosen = chosen & (self.on_ends < 0.5)
        return self._closed(chosen & (loose | self.behind.boneless)) & chosen

    def _under_own_flaps(self, cloth: Bools) -> Bools:
        """What a skirt covers of its own island, such as pants. Cloth does not collide with itself, so that is body."""
        figure, beneath = self.figure, self.behind.beneath
        rows = np.flatnonzero(cloth & self.covers & (figure.islands[beneath] == figure.islands))
        covered = np.isin(np.arange(len(cloth)), beneath[rows])
        return self._closed(covered) & self.around.hull & ~cloth

    def _sheets(self, chosen: Bools) -> Bools:
        found = np.zeros(len(chosen), bool)
        for rows in self.figure.groups(chosen):
            found[rows] = self._is_sheet(rows)
        return found

    def _trinkets(self, chosen: Bools) -> Bools:
        """Small things, such as beads, that share the skin's mesh and material and are far from the chosen sheets."""
        figure, found = self.figure, np.zeros(len(chosen), bool)
        with_skin = chosen & self._is_skin_material() & np.isin(figure.owners, figure.owners[self.skin_pieces])
        if with_skin.any() and (sheets := self._sheets(chosen)).any():
            tree = figure.tree_of(sheets)
            for rows in figure.groups(with_skin & ~sheets):
                points = figure.centres[figure.spread_over(rows, POINTS)].tolist()
                found[rows] = all(tree.find_nearest(point, RIDING * self.scale)[0] is None for point in points)
        return found

    def _is_skin_material(self) -> Bools:
        return np.isin(self.figure.materials, self.figure.materials[self.skin_pieces & ~self.footwear])

    def _closed(self, chosen: Bools) -> Bools:
        """With the triangles whose corners all belong to chosen ones, which mends what sampling missed."""
        corners = np.zeros(len(self.figure.positions), bool)
        corners[self.figure.triangles[chosen]] = True
        return corners[self.figure.triangles].all(1)

    def _insets(self, cloth: Bools, possible: Bools) -> Bools:
        """Patches and trims that are sewn to cloth and to nothing else."""
        figure, found = self.figure, np.zeros(len(cloth), bool)
        for rows in figure.groups(~cloth & np.isin(figure.islands, figure.islands[cloth]), across_forks=True):
            small = figure.areas[rows].sum() < 0.5 * figure.area_by(figure.islands, cloth)[rows[0]]
            is_skin = self._is_skin_material()[rows].any() and not self._is_skin_material()[cloth].any()
            is_band = figure.on_rim[rows].any() and (self.around.hull & ~self.around.overhangs)[rows].all()
            found[rows] = small and possible[rows].all() and not is_skin and not is_band
        return found

    def _mean(self, values: Floats, rows: Ints) -> float:
        return float(np.average(values[rows], weights=self.figure.areas[rows]))

    def _inner_limbs(self) -> Bools:
        """Solids round a bone that others hide from it, where a body is built of overlapping shapes."""
        figure = self.figure
        found = np.zeros(len(self.solids), bool)
        for rows in figure.groups(self.solids & figure.is_skinned & ~self.around.hull, across_forks=True):
            found[rows] = self._mean(self.on_head, rows) < 0.9 and self._goes_round(rows)
        return found

    def _goes_round(self, rows: Ints) -> bool:
        """Whether bones are on the inside."""
        away = self._away(self.figure.spread_over(rows, POINTS))
        return bool(np.linalg.norm(away.mean(0)) < 0.4)

    def _away(self, rows: Ints) -> Floats:
        """(rows, 3) unit vectors from the nearest bone."""
        spans = from_bones(self.figure, self.figure.centres[rows])
        return spans / (np.linalg.norm(spans, axis=1, keepdims=True) + 1e-20)

    def _is_rigid(self, rows: Ints) -> bool:
        areas = self.figure.areas[rows]
        return bool((areas @ self.figure.weights[rows]).max() > RIGID * areas.sum())

    def _is_sheet(self, rows: Ints) -> bool:
        """Large, and wider than a strap."""
        figure, radius = self.figure, PATCH * self.scale
        area = figure.areas[rows].sum()
        if area < LEAST_CLOTH * self.scale**2:
            return False
        some = figure.spread_over(rows, 4 * POINTS)
        facing = (self._away(some) * figure.normals[some]).sum(1)
        if area * (facing > 0.3).mean() < LEAST_CLOTH * self.scale**2:  # without its lining and its edges
            return False
        mix = np.random.default_rng(0).dirichlet((1, 1, 1), len(some))
        points, normals = np.einsum("pc,pcx->px", mix, figure.positions[figure.triangles[some]]), figure.normals[some]
        beside = (np.linalg.norm(points[::4, None] - points, axis=2) < radius) & (normals[::4] @ normals.T > -0.3)
        return bool(np.quantile(beside.mean(1), 0.75) * area > NARROW * np.pi * radius**2)

    def _is_worn(self, rows: Ints) -> bool:
        """It hangs from the figure, and is neither hair, a wing, a plate nor luggage."""
        figure, anatomy, scale = self.figure, self.figure.anatomy, self.scale
        some = figure.spread_over(rows, POINTS)
        points = figure.centres[some]
        to_bones = np.linalg.norm(from_bones(figure, points), axis=1)
        ranks = np.argsort(np.argsort(points[:, 2])) / POINTS
        top, hem = ranks > 0.85, ranks < 0.25
        if to_bones[top].min() > TOP_REACH * scale or np.median(to_bones) > HANGING_REACH * scale:
            return False
        on_head = self.on_head[some]
        if on_head[top].mean() > 0.6 and on_head.mean() > 0.35:
            return False
        if not self._is_rigid(rows):
            return True
        on_trunk = self.weights[some][:, anatomy.ends | anatomy.limbs].sum(1).mean() < 0.5
        is_thin = np.median(self.behind.thickness[some]) < THINNEST_PLATE * scale
        stands_off = ~self.covers[some] | (self.behind.gaps[some] > FREE_HEM * scale)
        hem_is_free = (self.behind.airy[some] & stands_off)[hem].mean() > 0.5
        is_long = np.ptp(points[:, 2]) > SHORTEST_DROP * scale
        return bool(on_trunk and is_thin and is_long and (hem_is_free or self._goes_round(rows)))

    def _footwear(self) -> Bools:
        """Pieces on the feet that end below the knees, in another material than the hands and the face."""
        figure, heights = self.figure, self.figure.centres[:, 2]
        on_feet = figure.share_by(figure.pieces, self.weights[:, figure.anatomy.feet].sum(1)) > 0.15
        on_feet &= figure.share_by(figure.pieces, heights > heights.min() + KNEE * self.scale) < 0.05
        return on_feet & ~np.isin(figure.materials, figure.materials[self.skin_pieces & ~on_feet])

    def _named(self, words: set[str]) -> Bools:
        figure = self.figure
        objects = np.array([bool(words_of(mesh.obj.name) & words) for mesh in figure.meshes])
        materials = np.array([bool(words_of(name) & words) for name in figure.material_names])
        return objects[figure.owners] | materials[figure.materials]

    def _attachments(self, roles: Ints, other_clothes: Bools) -> Bools:
        """Islands that lie on the cloth, or on one another."""
        figure, cloth = self.figure, roles == Role.CLOTH
        attached = np.zeros(len(roles), bool)
        if not cloth.any():
            return attached
        free = (roles == Role.ALONE) & ~other_clothes & (figure.share_by(figure.islands, self.on_ends) < 0.3)
        cloth_tree, waiting, bulky = figure.tree_of(cloth), [], np.zeros(len(roles), bool)
        for rows in figure.groups(free & ~self.named_as_no_cloth, across_forks=True):
            corners = np.unique(figure.triangles[rows])
            points = np.vstack(
                [figure.positions[corners[:: len(corners) // 30 + 1]], figure.centres[figure.spread_over(rows, 10)]]
            ).tolist()
            near = [cloth_tree.find_nearest(point, RIDING * self.scale)[0] is not None for point in points]
            if np.mean(near) > 0.9:
                waiting.append((rows, points))
            else:
                bulky[rows] = True
        # The straps of a backpack stay with the backpack.
        luggage = figure.share_by(figure.owners, bulky) > 0.5
        waiting = [(rows, points) for rows, points in waiting if not luggage[rows[0]]]
        for _ in range(2):
            tree = figure.tree_of(cloth | attached) if attached.any() else cloth_tree
            for rows, points in waiting:
                attached[rows] = any(tree.find_nearest(point, TOUCHING * self.scale)[0] is not None for point in points)
        return attached
