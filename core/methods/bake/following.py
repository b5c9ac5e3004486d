"""How firmly each vertex is drawn to the guide: by the Follow map, pins and hooks."""

import numpy as np

from ...data.arrays import Floats
from ...data.bake import BakeJob, Follow
from ...geometry.mesh import smoothstep
from ...physics.dressing import painted
from ...physics.elements import Elements
from ...physics.settling import exposure_of, holding
from ...physics.setup import Setup
from ...skinning.follow import FITTED_FOLLOW, STAND_IN_FOLLOW, automatic_follow

FREE_DAMPING, CALM_DAMPING = 1.3, 12.0  # 1/s, of any cloth, and more as the motion goes to 0


class Following:
    def __init__(self, job: BakeJob, setup: Setup, elements: Elements) -> None:
        self._setup, self._hooks, self._motion = setup, job.shot.hooks, job.settings.motion
        self._follows = job.shot.follows or [Follow() for _ in setup.meshes]
        self._automatic = [automatic_follow(mesh, setup.system.body) for mesh in setup.meshes]
        self._held, self._elements = 1 - painted(setup, "influence"), elements
        self._density = painted(setup, "density")
        self._hooked = [setup.meshes[hook.garment].firmest_on_sheet(hook.weights) for hook in self._hooks]

    @property
    def swing_shares(self) -> Floats:
        """(vertices,) in [0, 1], of the swing in the guide: none where the automatic map distrusts the solver.

        The swing was learned from the solver, so there it would add that one's errors a second time.
        """
        return smoothstep(STAND_IN_FOLLOW, FITTED_FOLLOW, np.concatenate(self._automatic))

    def _follow(self, frame: int) -> Floats:
        """(vertices,) in [0, 1]."""
        parts = []
        for own, automatic, mesh in zip(self._follows, self._automatic, self._setup.meshes, strict=True):
            shares = automatic if own.painted is None else mesh.from_artist @ own.painted[frame % len(own.painted)]
            amount = 0.0 if own.amounts is None else own.amounts[frame]
            parts.append(shares + amount * (1 - shares if amount > 0 else shares))
        follow = np.maximum(np.concatenate(parts), self._held)
        for hook, weights in zip(self._hooks, self._hooked, strict=True):
            rows = self._setup.system.rows[hook.garment]
            follow[rows] = np.maximum(follow[rows], hook.strengths[frame] * weights)
        return follow

    def hook(self, guide: Floats, frame: int, origin: Floats) -> None:
        """Take a (vertices, 3) guide, m from the origin, to where the hooks hold it."""
        system = self._setup.system
        for hook, weights in zip(self._hooks, self._hooked, strict=True):
            rows, matrix = system.rows[hook.garment], hook.matrices[frame]
            held = system.rest[rows] @ matrix[:3, :3].T + (matrix[:3, 3] - origin)
            guide[rows] += (hook.strengths[frame] * weights)[:, None] * (held - guide[rows])

    def pulls(self, frame: int, least: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The exposure, spring and damper of `Pulls`, with at least this Follow for all or for each of (vertices,)."""
        follow = self._follow(frame)
        spring, damper = holding(np.maximum(follow, least), self._elements)
        damper = damper + FREE_DAMPING + CALM_DAMPING * max(1 - self._motion, 0) ** 2
        return exposure_of(follow, self._density), spring, damper
