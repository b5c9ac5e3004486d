"""Give a T-pose to a recording whose rest pose is none, such as one with every bone along its own X axis.

A joint's neutral is the figure's left, back and up in the joint's own axes, as they would be in a T-pose. The bone
gives one of them, and the way that it folds gives another. No single frame is trusted.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.outfit import lineage_of
from ..data.triangles import unit
from .humanoid import Humanoid, Limb, is_named, named_side
from .joints import nearest_rotations
from .limb_matching import UnmatchedError
from .posing import BACK, LEFT, UP, arc

# A thigh and an arm along the same own axis show that all bones are. Hips along one show that rolls are square.
ON_AXIS = np.cos(np.radians(6))
SNAP = np.cos(np.radians(40))  # in such a file, a direction this near an axis is that axis
FOLLOWING = np.cos(np.radians(75))  # and an end's this near the axis that its parent has for it is that one
SLIGHT_BEND = 0.03  # squared sine; a limb that bends less says little of its hinge
TO_TOES = unit(-BACK - 0.36 * UP)  # from the ankle of a foot that stands flat
APART = 0.03  # over the leg's length: joints that are nearer give no direction
LEAST_FACING = 0.05  # of the evidence from knees, toes and names


@dataclass
class TPose:
    """Of the joints that a humanoid has. The pelvis is the first."""

    joints: list[int]  # the recording's numbers for them
    parents: Ints  # (joints,)
    heads: Floats  # (joints, 3), in the file's unit; the figure's left is X, and Z is up
    rotations: Floats  # (frames, joints, 3, 3), from this pose to the file's world
    humanoid: Humanoid


class Motion:
    """A recording's (frames, joints, 3, 3) world rotations and (frames, joints, 3) places, and its (2, 3) limbs."""

    def __init__(
        self, names: list[str], parents: Ints, rotations: Floats, places: Floats, legs: Ints, arms: Ints
    ) -> None:
        """Raises UnmatchedError. Afterwards `legs` and `arms` have the left one first."""
        self._names, self._parents, self._rotations, self._places = names, parents, rotations, places
        self._lineage = lineage_of(parents)
        self._leg_length = float(np.linalg.norm(np.diff(places[:, legs], axis=2), axis=3).sum(2).mean())
        self._pelvis = self._carrier(legs)
        self._trunk = unit(places[:, arms[:, 0]].mean(1) - places[:, legs[:, 0]].mean(1))
        self.legs = legs[:: self._side_of_first(legs)]
        self._left = unit(self._span(*self.legs[::-1, 0]))
        self.arms = arms[:: 1 if (self._span(*arms[::-1, 0]) * self._left).sum() > 0 else -1]
        bones = np.abs([self._own(limb[0], self._span(*limb[:2])) for limb in (legs[0], arms[0])])
        self._is_square = np.abs(self._own(self._pelvis, self._left)).max() > ON_AXIS
        self._is_axial = bones.min(0).max() > ON_AXIS
        self._neutrals: dict[int, Floats] = {}

    def t_pose(self) -> TPose:
        pelvis, chest = self._pelvis, self._carrier(self.arms)
        spine = self._path(pelvis, chest)
        neck = self._neck(chest)
        self._stand_trunk(spine, neck)
        arms = [Limb(self._path(chest, arm[0])[-2:-1], *arm) for arm in self.arms.tolist()]
        legs = [Limb([], *leg) for leg in self.legs.tolist()]
        chains = [(pelvis, spine + neck)]
        for arm, leg, side in zip(arms, legs, (1, -1), strict=True):
            for clavicle in arm.girdle:
                own = self._rotations[:, clavicle].swapaxes(1, 2) @ self._turns(chest)
                self._neutrals[clavicle] = nearest_rotations(own.mean(0))
            way, hinge = side * LEFT, -side * UP
            self._follow(arm.end, self._straighten(arm, chest, way, hinge, way), arm.lower, way, hinge, FOLLOWING)
            foot = self._straighten(leg, pelvis, -UP, LEFT, TO_TOES)
            self._follow(leg.end, foot, leg.lower, TO_TOES, LEFT, None)  # a foot hardly rolls
            chains += [(chest, arm.girdle + arm.joints), (pelvis, leg.joints)]

        joints, parents, heads = [pelvis], [-1], [np.zeros(3)]
        for start, chain in chains:
            for parent, joint in zip([start, *chain], chain, strict=False):
                offset = np.einsum("fji,fj->i", self._turns(parent), self._span(parent, joint)) / len(self._places)
                joints.append(joint)
                parents.append(joints.index(parent))
                heads.append(heads[parents[-1]] + offset)

        def numbers(chain: list[int]) -> list[int]:
            return [joints.index(joint) for joint in chain]

        legs, arms = ([Limb(numbers(one.girdle), *numbers(one.joints)) for one in pair] for pair in (legs, arms))
        humanoid = Humanoid(np.eye(3), numbers(spine), numbers(neck), legs, arms)
        rotations = np.stack([self._turns(joint) for joint in joints], axis=1)
        return TPose(joints, np.array(parents), np.array(heads), rotations, humanoid)

    def _span(self, start: int, end: int) -> Floats:
        """(frames, 3)."""
        return self._places[:, end] - self._places[:, start]

    def _own(self, joint: int, directions: Floats) -> Floats:
        """(3,): the mean of (frames, 3) world directions in a joint's axes."""
        return unit(np.einsum("fji,fj->i", self._rotations[:, joint], directions))

    def _turns(self, joint: int) -> Floats:
        """(frames, 3, 3), from the T-pose."""
        return self._rotations[:, joint] @ self._neutrals[joint]

    def _path(self, start: int, end: int) -> list[int]:
        """Down to the end, without the start and what is above that."""
        return np.flatnonzero(self._lineage[end] & ~self._lineage[start]).tolist()

    def _is_apart(self, spans: Floats) -> bool:
        return bool(np.linalg.norm(spans, axis=1).mean() > APART * self._leg_length)

    def _carrier(self, limbs: Ints) -> int:
        """The joint that both limbs are fixed to. Some rigs hang them from the one after it, and move them back."""
        shared = np.flatnonzero(self._lineage[limbs[:, 0]].all(0))
        if not len(shared):
            raise UnmatchedError(f'"{self._names[limbs[0, 0]]}" and "{self._names[limbs[1, 0]]}" share no parent')
        starts = [self._path(shared[-1], upper)[0] for upper in limbs[:, 0]]

        def slack(joint: int) -> float:
            spans = self._places[:, starts] - self._places[:, [joint]]
            return float(np.einsum("fji,fsj->fsi", self._rotations[:, joint], spans).std(0).max())

        is_moved_back = len(shared) > 1 and 5 * slack(shared[-2]) < slack(shared[-1]) - 1e-3 * self._leg_length
        return int(shared[-2 if is_moved_back else -1])

    def _tip(self, joint: int) -> Floats | None:
        """(frames, 3) directions to the middle of the nearest joints below that are not in its place."""
        apart = [one for one in np.flatnonzero(self._lineage[:, joint]) if self._is_apart(self._span(joint, one))]
        nearest = [one for one in apart if self._parents[one] not in apart]
        return unit(self._places[:, nearest].mean(1) - self._places[:, joint]) if nearest else None

    def _side_of_first(self, legs: Ints) -> int:
        """1 if it is the left leg, else -1. Knees fold backward, and toes point forward."""
        across = unit(self._span(*legs[::-1, 0]))
        evidence = 0.1 * (named_side(self._names[legs[0, 0]]) - named_side(self._names[legs[1, 0]]))
        for hip, knee, ankle in legs:
            thigh, shin, foot = unit(self._span(hip, knee)), unit(self._span(knee, ankle)), self._tip(ankle)
            bends = (np.cross(thigh, shin) * across).sum(1)
            evidence += (bends * np.abs(bends)).mean()
            evidence += 0 if foot is None else 0.3 * (np.cross(foot, shin) * across).sum(1).mean()
        if abs(evidence) < LEAST_FACING:
            first, second = (self._names[hip] for hip in legs[:, 0])
            raise UnmatchedError(f'no bent knee, toe or name tells whether "{first}" or "{second}" is the left leg')
        return 1 if evidence > 0 else -1

    def _neck(self, chest: int) -> list[int]:
        """Towards the highest joint that is no part of an arm, as far as the head."""
        arms = [self._path(chest, upper)[-2:][0] for upper in self.arms[:, 0]]
        armless = np.flatnonzero(self._lineage[:, chest] & ~self._lineage[:, arms].any(1))
        above = [one for one in armless if not self._lineage[arms, one].any() or one == chest]
        path = self._path(chest, max(above, key=lambda joint: (self._span(chest, joint) * self._trunk).sum()))
        for count, joint in enumerate(path, start=1):
            if is_named(self._names[joint], "head|skull") or (count > 1 and (self._parents == joint).sum() > 1):
                return path[:count]
        return path

    def _along(self, joint: int, directions: Floats) -> Floats:
        """(3,): a bone in its own axes, from (frames, 3) world directions that it roughly has."""
        return _snapped(self._own(joint, directions), self._is_axial or self._is_square)

    def _guessed(self, joint: int, parent: int, parents_way: Floats, way: Floats) -> Floats:
        """(3,): a bone with no end, in its own axes. The ways are (3,) directions in the T-pose."""
        mean, parents_axis = self._own(joint, self._turns(parent) @ way), self._neutrals[parent] @ parents_way
        return parents_axis if self._is_axial and mean @ parents_axis > FOLLOWING else mean

    def _across(self, joint: int, along: Floats, directions: Floats) -> Floats:
        """(3,): as `_own`, at right angles to the (3,) bone."""
        own = self._own(joint, directions)
        return unit(own - along * (own @ along))

    def _unrolled(self, joint: int, along: Floats, parent: int, way: Floats, across: Floats) -> Floats:
        """(frames, 3): where `across` of the T-pose would point if the bone swung from `way` and never rolled."""
        turns = self._turns(parent)
        return (arc(turns @ way, self._rotations[:, joint] @ along) @ turns @ across[:, None])[..., 0]

    def _set_neutral(self, joint: int, own: tuple[Floats, Floats], in_t_pose: tuple[Floats, Floats]) -> None:
        """Each pair is (3,) directions along the bone and across it."""
        frames = []
        for along, across in own, in_t_pose:
            third = unit(np.cross(along, across))
            frames.append(np.stack([along, np.cross(third, along), third], axis=1))
        self._neutrals[joint] = frames[0] @ frames[1].T

    def _follow(self, joint: int, along: Floats, parent: int, way: Floats, across: Floats, reach: float | None) -> None:
        """Set the neutral of a joint that on average has its parent's roll.

        `reach` is the cosine of the roll that it may keep for a whole clip, as a hand or a head does. None allows none.
        """
        own = self._across(joint, along, self._unrolled(joint, along, parent, way, across))
        if self._is_square and reach is not None:
            parents_axis = self._neutrals[parent] @ across
            own = parents_axis if own @ parents_axis > reach else _snapped(own, True)
        self._set_neutral(joint, (along, own), (way, across))

    def _stand_trunk(self, spine: list[int], neck: list[int]) -> None:
        pelvis, hips = self._pelvis, self._places[:, self.legs[:, 0]].mean(1)
        chain = [pelvis, *spine, *neck]
        rises = [unit(rise) for joint in chain if self._is_apart((rise := self._places[:, joint] - hips) / 3)]
        up = self._along(pelvis, self._trunk + 2 * (rises[0] if rises else self._trunk))
        self._set_neutral(pelvis, (up, _snapped(self._across(pelvis, up, self._left), self._is_square)), (UP, LEFT))
        for place, (parent, joint) in enumerate(pairwise(chain), start=2):
            spans = [span for later in chain[place:] if self._is_apart(span := self._span(joint, later))]
            along = self._along(joint, spans[0]) if spans else self._guessed(joint, parent, UP, UP)
            self._follow(joint, along, parent, UP, LEFT, FOLLOWING if joint in neck else SNAP)

    def _straighten(self, limb: Limb, carrier: int, way: Floats, hinge: Floats, end_way: Floats) -> Floats:
        """Returns the (3,) hand or foot in its own axes. The (3,) directions are those of the T-pose."""
        upper, lower = unit(self._span(limb.upper, limb.lower)), unit(self._span(limb.lower, limb.end))
        along, folds = self._own(limb.upper, upper), np.cross(upper, lower)
        hinges = folds * np.linalg.norm(folds, axis=1, keepdims=True)
        hinges += SLIGHT_BEND * self._unrolled(limb.upper, along, carrier, way, hinge)
        across = _snapped(self._across(limb.upper, along, hinges), self._is_square)
        self._set_neutral(limb.upper, (along, across), (way, hinge))
        self._follow(limb.lower, self._own(limb.lower, lower), limb.upper, way, hinge, FOLLOWING)
        tip = self._tip(limb.end)
        return self._guessed(limb.end, limb.lower, way, end_way) if tip is None else self._along(limb.end, tip)


def _snapped(direction: Floats, snap: bool) -> Floats:
    """The nearest axis to a (3,) direction, if it is wanted and near."""
    axis = np.eye(3)[np.abs(direction).argmax()] * np.sign(direction)
    return axis if snap and axis @ direction > SNAP else direction
