"""The recurrent wrinkle part of section 4.2.3 of the thesis: what the examples do beyond the static drape."""

import copy
from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Bools
from ...data.deformer import Deformer
from ...data.dynamics import Dynamics, digest_of
from ...data.examples import Examples, LearningJob, LearnReport
from ...data.job import Observer, Settings
from ...data.motion_descriptor import RATE
from ...data.outfit import Clip
from ...models.posed_drapes import PosedDrapes
from ...models.swing import SwingModel
from ...physics.elements import Elements
from ...physics.setup import Setup, set_up
from ...physics.system import ClothSystem
from ...poses.lessons import SHORTEST, at_ticks, training_motion
from ...skinning.inverse_lbs import unpose
from ...training.devices import Plan
from ...training.regression import Taught
from ...training.sequences import joined_ticks
from ...training.swing_objective import Rehearsal, Sample, SwingObjective
from ...training.swing_run import CLOTH, Lessons, clip_count, train_swing
from .targets import Targets, are_held_out, are_sound

LEAST_SECONDS = 2.0  # of examples, to learn motion from
SUBSPACE = replace(CLOTH, latent=25, divergence=0.03)
RANDOM_SHARE = 0.5  # of the poses in a step, which get random codes
MEASURED_BATCHES = 8


def sequences_of(job: LearningJob) -> list[list[Examples]]:
    """The examples that motion can be learned from, grouped by their clip. Empty if there are too few."""
    groups: dict[tuple[float, bytes], list[Examples]] = {}
    for one in job.examples:
        if len(one.positions) * RATE / one.clip.fps >= SHORTEST and len(one.positions) > 2:
            groups.setdefault((one.clip.fps, one.clip.matrices.round(4).tobytes()), []).append(one)
    seconds = sum(len(first.positions) / first.clip.fps for first, *_ in groups.values())
    return list(groups.values()) if seconds >= LEAST_SECONDS and job.physics < 1 else []


class WrinkleObjective(SwingObjective):
    """Contact and a weakened fabric keep the cloth whole in motion that has no example."""

    def __init__(
        self, model: SwingModel, rehearsal: Rehearsal, plan: Plan, rng: np.random.Generator, weakened: Elements
    ) -> None:
        self._weakened = weakened
        super().__init__(model, rehearsal, plan, rng)

    def system(self, trained: ClothSystem) -> ClothSystem:
        return replace(trained, elements=replace(self._weakened, pins=0 * self._weakened.pins))


class SubspaceObjective(WrinkleObjective):
    """As in equation 6.16, random codes are decoded too and kept out of the body, here in any pose."""

    def start(self) -> None:
        super().start()
        self._first_decoder = copy.deepcopy(self.network.units[-1])

    def sample(self) -> Sample:
        rows, values = super().sample()
        kept = len(rows) - int(RANDOM_SHARE * len(rows))
        self._drawn = self._draw(rows[kept:])
        decoded = self.network.units[-1](*self._drawn).T
        return Sample(rows, torch.cat([values[:1, :, :kept], decoded[None]], 2))

    def teacher(self, sample: Sample) -> Tensor:
        decoded = self._first_decoder(*self._drawn).T
        return torch.cat([super().teacher(sample)[:, : -decoded.shape[1]], decoded], 1)

    def _draw(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        """Random codes, and the context of these rows."""
        context = self.network.standardised(self._sequences.inputs[rows])[:, : self.network.context_count]
        return context.new_tensor(self._rng.standard_normal((len(rows), self.network.output_count))), context

    @torch.no_grad()
    def random_inside_pct(self) -> float:
        """In the pose of the last row."""
        rows = torch.full((self._size,), len(self._sequences) - 1, device=self._plan.device)
        drawn = (self.network.units[-1](*self._draw(rows)).T for _ in range(MEASURED_BATCHES))
        return float(np.mean([self.quality(rows, values).inside_pct for values in drawn]))


def learn_motion(
    job: LearningJob, deformer: Deformer, weakened: Setup, settings: Settings, observer: Observer, report: LearnReport
) -> Dynamics:
    """On top of the deformer, which has a drape for each garment. Its errors go into the report."""
    setup, rng = set_up(weakened.skinned, deformer), np.random.default_rng([settings.seed, 4])
    groups = sequences_of(job)
    clips = [Clip(first.clip.name, RATE, at_ticks(first.clip.matrices, first.clip.fps)) for first, *_ in groups]
    taught, held_out = zip(*(_taught(setup, *pair, job) for pair in zip(groups, clips, strict=True)), strict=True)
    others = training_motion(setup.skeleton, setup.system.body, job.clips, clip_count(settings), rng)
    lessons = Lessons([*clips, *others, Clip("rest", RATE, setup.skeleton.at_rest(int(RATE)))], taught)
    kind = partial(SubspaceObjective if job.subspace else WrinkleObjective, weakened=weakened.system.elements)
    objective, notes = train_swing(setup, lessons, kind, settings, observer, rng, SUBSPACE if job.subspace else CLOTH)
    report.notes += notes
    values = objective.played()
    if isinstance(objective, SubspaceObjective):
        report.subspace_inside_pct = objective.random_inside_pct()
    if len(rows := np.flatnonzero(joined_ticks(held_out))):
        played = objective.model.offsets(values[rows].T.contiguous()).cpu().numpy().transpose(2, 0, 1)
        wanted = np.concatenate([one.offsets[1:][own[1:]] for one, own in zip(taught, held_out, strict=True)])
        matrices, errors = joined_ticks([clip.matrices for clip in clips])[rows], []
        for mesh, own, skin in zip(setup.meshes, setup.system.rows, setup.skins, strict=True):
            if any(one.mesh == mesh.name for group in groups for one in group):
                errors.append(Targets(matrices, wanted[:, own], skin).error(played[:, own]))
        report.motion_error_mm = 1000 * float(np.mean(errors))
    return objective.model.export(digest_of(job.outfit, deformer), values)


def _taught(setup: Setup, group: list[Examples], clip: Clip, job: LearningJob) -> tuple[Taught, Bools]:
    """With the (ticks,) that are held out. A garment that has no example in the clip keeps to its drape."""
    drapes, system, first = PosedDrapes(setup), setup.system, group[0]
    static = drapes.offsets(drapes.codes(clip.matrices)).numpy().transpose(2, 0, 1)
    offsets, is_sound = np.zeros(static.shape, np.float32), np.ones(len(static), bool)
    for mesh, rows, skin in zip(setup.meshes, system.rows, setup.skins, strict=True):
        for one in (one for one in group if one.mesh == mesh.name):
            positions = np.stack([mesh.from_artist @ frame for frame in one.positions])
            unposed = at_ticks(unpose(positions, mesh.positions, skin, one.clip.matrices), one.clip.fps)
            offsets[:, rows] = unposed - static[:, rows]
            is_sound &= are_sound(unposed, system.scale)
    own = [one for one in job.examples if one.mesh == first.mesh and not one.is_sculpted]
    before = sum(len(one.positions) / one.clip.fps for one in own[: [one is first for one in own].index(True)])
    is_held_out = are_held_out(before + 1 / first.clip.fps + np.arange(len(static)) / RATE)
    return Taught(offsets, is_sound & ~is_held_out), is_sound & is_held_out
