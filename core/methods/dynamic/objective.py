"""The objective of SNUG: each tick is the backward-Euler step from the model's own last two.

No gradient flows through those, or the model would learn to smooth the past rather than to follow it. The cloth, the
air and the pull of the static drape are the solver's, so that the two teachers agree.
"""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...data.motion_descriptor import HARDEST, RATE
from ...geometry.mesh import smoothstep
from ...models.swing import SwingModel
from ...physics.air import AIR_DENSITY, DRAG, LIFT, SKIN_FRICTION
from ...physics.dressing import cloth_of, painted
from ...physics.margins import with_margins, woven_shares
from ...physics.settling import exposure_of, following
from ...physics.system import ClothSystem
from ...physics.tensors import constant
from ...skinning.follow import automatic_follow
from ...training.devices import Plan
from ...training.swing_objective import Rehearsal, Sample, SwingObjective

TRUSTED_FRAMES = 3000  # of roll-outs, from which what they taught holds in full
# A swing of less than this, m on an adult and root mean square, is held to the roll-outs the more firmly, or what the
# physics changes would be as large as what they taught.
BROAD, LEAST_BREADTH = 0.06, 0.25
FIRMEST = 0.7  # Follow; a stiffer spring would only drown the other forces
FIRMING = 1.5  # on the stretch of woven cloth far from the skin, which would otherwise shrink as it flies about
NEAR, FAR = 0.05, 0.15  # m on an adult, from the skin as modelled
CUT = 5 * HARDEST  # m/s², mean, on an adult


class SnugObjective(SwingObjective):
    def __init__(self, model: SwingModel, rehearsal: Rehearsal, plan: Plan, rng: np.random.Generator) -> None:
        setup = model.setup
        self._elements = cloth_of(setup).elements
        super().__init__(model, rehearsal, plan, rng)
        sequences, _, (target,) = rehearsal.regressed.examples
        breadth = float(np.clip(float(target.sizes.norm()) / (BROAD * setup.system.scale), LEAST_BREADTH, 1))
        self.hold *= min(len(sequences) / TRUSTED_FRAMES, 1) / breadth
        self.shape_rate *= breadth
        follow = np.concatenate([automatic_follow(mesh, setup.system.body) for mesh in setup.meshes]).clip(0, FIRMEST)
        spring, damper = following(follow)
        spring = spring + self._elements.pins / self._elements.masses
        columns = spring, damper, exposure_of(follow, painted(setup, "density"))
        self._spring, self._damper, self._exposure = (plan.tensor(one[:, None, None]) for one in columns)
        self._corners = constant(self._elements.triangles.T).to(plan.device)

    def system(self, trained: ClothSystem) -> ClothSystem:
        """With real bending and the drape's margins. Its pins would pull to the skinning, and not to the drape."""
        elements, woven = trained.elements, woven_shares(self.model.setup)
        loose = woven * smoothstep(NEAR * trained.scale, FAR * trained.scale, trained.clearances)
        membrane = elements.membrane.copy()
        membrane[:, 0] *= FIRMING ** loose[elements.triangles].mean(1)
        changed = replace(elements, membrane=membrane, bending=self._elements.bending, pins=0 * elements.pins)
        return replace(with_margins(trained, woven), elements=changed)

    def gradient(self, sample: Sample, swing: Tensor, static: Tensor) -> Tensor:
        rows, shaping = sample.rows, self.shaping(sample.rows)
        shaped = 0 if shaping is None else shaping.cloth
        swings = [self.model.offsets(values.contiguous()) for values in sample.values[1:]]
        now = self._backend.pose(static + swing + shaped, *self.skin(rows))
        last, before = (
            self._backend.pose(self.static(rows - ago) + own + shaped, *self.skin(rows - ago))
            for ago, own in enumerate(swings, 1)
        )
        accelerations = ((now - last) * RATE - self._through_air(last, (last - before) * RATE)) * RATE
        is_smooth = accelerations.abs().mean((0, 1)) < CUT * self.model.setup.system.scale
        pulls = self._backend.pull_back(accelerations * is_smooth, *self.skin(rows))
        pulls += self._spring * swing + self._damper * RATE * (swing - swings[0])
        return super().gradient(sample, swing, static).addcmul_(pulls, self._masses)

    def _through_air(self, positions: Tensor, velocities: Tensor) -> Tensor:
        """What still air leaves after a tick of (vertices, 3, poses) velocities, m/s, at such positions, m."""
        first, second, third = (positions.index_select(0, corner) for corner in self._corners)
        areas, normals = torch.linalg.cross(second - first, third - first, dim=1), torch.zeros_like(positions)
        for corner in self._corners:
            normals.index_add_(0, corner, areas)
        normals *= (normals.square().sum(1, keepdim=True) + 1e-24).rsqrt()
        across = (velocities * normals).sum(1, keepdim=True)
        along = velocities - across * normals
        exposure, speed = self._exposure * (AIR_DENSITY / 2 / RATE), along.square().sum(1, keepdim=True).sqrt()
        pressed, rubbed = exposure * (DRAG * across.abs() + LIFT * speed), exposure * SKIN_FRICTION * speed
        return normals * (across / (1 + pressed)) + along / (1 + rubbed)
