"""Step the cloth through the frames of a shot, with the networks' prediction as its guide."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from itertools import compress

import igl
import numpy as np

from ...data.arrays import Floats, Ints
from ...data.lbs import sizes_of
from ...data.triangles import area_vectors, boundary_edges
from ...geometry.mesh import smoothstep
from ...physics.dressing import cloth_of, wearer_of
from ...physics.settling import SETTLING, SETTLING_DAMPING, START_DEPTH, is_calm
from ...physics.stepper.frame import Card
from ...physics.stepper.search import Obstacle
from ...physics.stepper.stepper import Pulls, Stepper
from .air import Air, swirl
from .clearing import Clearing
from .following import Following
from .guide import Guide
from .jumps import Teleport, find_jumps
from .rescue import Rescue
from .stage import LARGEST, Pose, Stage, placed

RESETTLING = (0.2, 0.4)  # s that cloth settles after a cut, least and most
SLIDING = 0.7  # s more, if something has to slide in
ROAMING = 2.0  # m on an adult from the origin, beyond which that is moved, since positions are float32
FASTEST = 30.0  # m/s of the air past the cloth; faster air would only tear at it

# Where the cloth is to be at a place in the order of frames: (vertices, 3), m, and how firmly, up to 1 for exactly.
Targets = Mapping[int, tuple[Floats, float]]


class Solver:
    def __init__(self, guide: Guide, order: Ints, earlier: Floats | None = None, card: Card | None = None) -> None:
        """It visits the (places,) frames in this order. Earlier is (1 or 2, vertices, 3), m, at the first."""
        job, setup = guide.job, guide.setup
        self._job, self._order, self._earlier = job, order, earlier
        self._scale, self._fps = setup.system.scale, job.shot.clip.fps
        self._sizes = sizes_of(job.shot.clip.matrices)
        self._is_scaled = np.abs(self._sizes - 1).max() > 1e-3
        cloth = cloth_of(setup)
        self._following = Following(job, setup, cloth.elements)
        self._guide = guide = guide.swinging(self._following.swing_shares)
        self._stage = Stage(guide, self._following)
        self._air = Air(job.shot.fields, job.training.seed, self._scale)
        self._rescue = Rescue(setup.system, guide.in_pose(setup.skeleton.at_rest()[0], order[0])[0], self._fps)
        self._jumps = find_jumps(self._stage.landmarks[order], self._fps, self._scale)
        self._origin = self._stage.centre(order[0])
        cuts = [place for place, jump in self._jumps.items() if jump is None]
        colliders = job.shot.colliders
        self._moves = [len(one.positions) > 1 for one in colliders]
        for place in [0, *cuts] if colliders else []:
            pairs = zip(self._moves, self._clearing(place).retreats, strict=True)
            self._moves = [moves or bool(retreat.any()) for moves, retreat in pairs]
        self._moving = list(compress(colliders, self._moves))
        obstacles = [
            _obstacle(placed(one, order[0]) - self._origin, one.triangles, moves)
            for one, moves in zip(colliders, self._moves, strict=True)
        ]
        if (floor := self._stage.floor()) is not None:
            floor -= self._origin[2]
        self._stepper = Stepper(cloth, wearer_of(setup, cloth), obstacles, floor, self._fps, card)

    def run(self, targets: Targets) -> Iterator[Floats]:
        """The cloth at each place: (vertices, 3), m. Targets may be added as it goes, two places ahead."""
        stepper, self._targets = self._stepper, targets
        for place in range(len(self._order)):
            jump = self._jumps.get(place)
            self._keep_near(place, jump)
            self._recut(place)
            if self._earlier is not None and place < len(self._earlier):
                is_steady = len(self._earlier) == 2 and self._leads_on(1)
                velocities = np.diff(self._earlier, axis=0)[0] * self._fps if is_steady else self._onward(place)
                stepper.place(self._earlier[place] - self._origin, velocities)
            elif place == 0 or (place in self._jumps and jump is None):
                self._start(place, SETTLING if place == 0 else RESETTLING)
            else:
                self._advance(place, jump)
                if not np.abs(stepper.positions).max() < LARGEST:
                    self._start(place, (0, 0))
            positions = stepper.positions + self._origin
            target, firmness = targets.get(place, (positions, 0.0))
            yield positions + firmness**8 * (target - positions)

    def _pose(self, place: int, is_steered: bool = False) -> Pose:
        """While cloth is steered, the targets are its guide."""
        pose = self._stage.pose(self._order[place], self._origin, self._moving)
        if is_steered and place in self._targets:
            pose.cloth = self._targets[place][0] - self._origin
        return pose

    def _firmness(self, place: int) -> float:
        return self._targets[place][1] if place in self._targets else 0.0

    def _leads_on(self, place: int) -> bool:
        """Whether there is such a place, and it is reached without a jump."""
        return 0 < place < len(self._order) and place not in self._jumps

    def _keep_near(self, place: int, jump: Teleport | None) -> None:
        centre, stepper = self._stage.centre(self._order[place]), self._stepper
        if jump is not None or np.abs(centre - self._origin).max() > ROAMING * self._scale:
            positions, velocities = stepper.positions + self._origin, stepper.velocities
            if jump is not None:
                positions, velocities = jump.carry(positions), velocities @ jump.turn
            stepper.shift_scenery(self._origin - centre)
            stepper.place(positions - centre, velocities)
            self._origin = centre

    def _recut(self, place: int) -> None:
        """The cloth grows with the body's keys, and with the rig."""
        frames, rest = self._order[place, None], self._guide.setup.system.rest
        shaping, size = self._guide.shaping(frames), self._sizes[frames[0]]
        if shaping is not None or self._is_scaled:
            self._stepper.recut(size * (rest if shaping is None else rest + shaping.cloth.numpy()[..., 0]))

    def _clearing(self, place: int) -> Clearing:
        frame, origin = self._order[place], self._origin
        return Clearing(self._guide, frame, origin, self._stage.pose(frame, origin, self._job.shot.colliders))

    def _start(self, place: int, settling: tuple[float, float]) -> None:
        """From the guide, which is near enough to settle in a moment, with the body still. Then it takes its speed."""
        clearing, stepper = self._clearing(place), self._stepper
        sliding = SLIDING * self._fps * clearing.is_needed

        @lru_cache(4)
        def parts(frame: int) -> list[Floats]:
            pose = clearing.aside(float(smoothstep(sliding, 0, np.array(frame))) if sliding else 0.0)
            return replace(pose, colliders=list(compress(pose.colliders, self._moves))).parts

        stepper.place(clearing.cloth, 0.0, START_DEPTH * self._scale)
        self._rescue.forget()
        least, most = (math.ceil(sliding + seconds * self._fps) for seconds in settling)
        for frame in range(most):
            before, lost = stepper.positions, self._rescue.update(stepper, parts(frame)[0])
            exposure, spring, damper = self._following.pulls(self._order[place], lost)
            pulls = Pulls(self._job.outfit.gravity, 0.0, exposure, spring, damper + SETTLING_DAMPING)
            stepper.advance([parts(frame + ahead) for ahead in range(-1, 3)], pulls)
            if frame + 1 >= least and is_calm((stepper.positions - before) * self._fps, self._scale):
                break
        stepper.place(stepper.positions, self._onward(place))

    def _onward(self, place: int) -> Floats:
        """The guide's (vertices, 3) velocities from this place on, m/s."""
        return (self._pose(place + self._leads_on(place + 1)).cloth - self._pose(place).cloth) * self._fps

    def _advance(self, place: int, jump: Teleport | None) -> None:
        pose = partial(self._pose, is_steered=self._firmness(place) > 0)
        start, end = pose(place - 1), pose(place)
        after = pose(place + 1) if self._leads_on(place + 1) else None
        if jump is not None:
            cloth, body = (jump.carry(x + self._origin) - self._origin for x in (start.cloth, start.body))
            start = Pose(cloth, body, end.towards(after or end, -1).colliders)
        before = pose(place - 2) if jump is None and self._leads_on(place - 1) else start.towards(end, -1)
        poses = [before, start, end, after or end.towards(start, -1)]
        self._stepper.cushion()
        self._stepper.advance([one.parts for one in poses], self._pulls(place, poses))

    def _pulls(self, place: int, poses: list[Pose]) -> Pulls:
        """Less or more motion scales what the guide's movement does to the cloth: its inertia, and the air."""
        frame, motion, fps, stepper = self._order[place], self._job.settings.motion, self._fps, self._stepper
        before, start, end, after = (pose.cloth for pose in poses)
        velocities, accelerations = (end - start) * fps, (before - start - end + after) * (fps**2 / 2)
        lost = self._rescue.update(stepper, start)
        wind = self._air.blow(stepper.positions + self._origin, velocities.mean(0) * np.sqrt(motion), frame, 1 / fps)
        passing = wind + np.sqrt(motion) * (swirl(stepper.positions, (start + end) / 2, velocities) - velocities)
        passing /= np.maximum(np.linalg.norm(passing, axis=1, keepdims=True) / FASTEST, 1)
        gravity = self._job.outfit.gravity + (1 - motion) * accelerations
        return Pulls(
            gravity, velocities + passing, *self._following.pulls(frame, np.maximum(lost, self._firmness(place)))
        )


def _obstacle(positions: Floats, triangles: Ints, moves: bool) -> Obstacle:
    """For (vertices, 3), m from the character. A closed room around that is no solid, nor is a mesh inside out."""
    volume = (area_vectors(positions, triangles) * positions[triangles[:, 0]]).sum()
    around = igl.winding_number(positions.astype(np.float64), triangles.astype(np.int64), np.zeros((2, 3)))[0]
    return Obstacle(
        positions, triangles, moves, bool(volume > 0 and around < 0.5 and not len(boundary_edges(triangles)))
    )
