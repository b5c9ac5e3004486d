"""What the networks predict for a shot, a few frames at a time: the solver's guide, and the whole of a plain bake."""

from copy import copy
from dataclasses import replace
from typing import cast

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Floats, Ints
from ...data.bake import BakeJob, Shot
from ...data.deformer import GarmentDeformer
from ...data.dynamics import Dynamics
from ...data.errors import DrapeError
from ...data.moving_keys import own_offsets, slider_values
from ...geometry.body import evaluated_sources, posed_as_evaluated
from ...models.posed_drapes import PosedDrapes
from ...models.stored_shapes import on_artist, on_mesh
from ...physics.backend import Shaping
from ...physics.setup import Setup
from ...physics.tensors import constant
from ...skinning.inverse_lbs import unpose
from ...skinning.riding import place_riders
from .damped_modes import play_modes

OVERFLOW = 'The cloth overflowed in "{}". Check that action for extreme scale or location keys.'


class Guide:
    """Offsets are (vertices, 3, frames), m, before skinning, and frames are (frames,) numbers in the shot."""

    def __init__(self, job: BakeJob, setup: Setup, dynamics: Dynamics | None = None) -> None:
        self.job, self.setup, shot = job, setup, job.shot
        self.period = _period(shot) if job.settings.loop else len(shot.clip.matrices)
        self._drapes, self._rows = PosedDrapes(setup), setup.system.rows
        self._codes = self._drapes.codes(shot.clip.matrices, slider_values(shot.moving_keys, shot.key_values))
        self._sources = evaluated_sources(setup.system.body, job.outfit.body)
        self._swings = self._play(dynamics) if dynamics else []

    def _play(self, dynamics: Dynamics) -> list[tuple[Tensor, Tensor]]:
        """Each garment's (vertices, 3, shapes), m, and their (shapes, frames) values in one lap."""
        shot, skeleton, swing, loop = self.job.shot, self.setup.skeleton, dynamics.swing, self.job.settings.loop
        lap = replace(shot.clip, matrices=shot.clip.matrices[: self.period])
        if swing is None:
            return play_modes(
                self._drapes, dynamics.garments, lap, [own[:, : self.period] for own in self._codes], loop
            )
        slid = slider_values(shot.moving_keys, self._values(np.arange(self.period)))
        values = constant((swing.key_values(self._drapes.networks, skeleton, lap, slid, loop) - swing.at_rest).T)
        pairs = zip(dynamics.garments, self.setup.meshes, strict=True)
        return [(constant(on_mesh(swing.keys(own, skeleton).keys, mesh)), values) for own, mesh in pairs]

    def swinging(self, shares: Floats) -> "Guide":
        """The same, with these (vertices,) shares of the swing."""
        other, pairs = copy(self), zip(self._rows, self._swings, strict=False)
        other._swings = [(shapes * constant(shares[rows, None, None]), values) for rows, (shapes, values) in pairs]
        return other

    def offsets(self, frames: Ints) -> Tensor:
        lap = frames % self.period
        offsets = self._drapes.offsets([codes[:, lap] for codes in self._codes])
        for rows, (shapes, values) in zip(self._rows, self._swings, strict=False):
            offsets[rows] += shapes @ (self.job.settings.motion * values[:, lap])
        if not torch.isfinite(offsets.sum()):
            raise DrapeError(OVERFLOW.format(self.job.shot.clip.name))
        return offsets

    def own(self, frames: Ints) -> Tensor:
        """What the garments' own keys add as they play."""
        shot, added = self.job.shot, torch.zeros(len(self.setup.system.rest), 3, len(frames))
        for index, (rows, mesh) in enumerate(zip(self._rows, self.setup.meshes, strict=True)):
            if isinstance(own := own_offsets(shot.moving_keys, self._values(frames), index), np.ndarray):
                added[rows] = torch.from_numpy(on_mesh(own, mesh))
        return added

    def shaping(self, frames: Ints) -> Shaping | None:
        """How the body's moving keys carry the cloth: the followers, and the own keys. Rest lengths go along."""
        if self.job.shot.key_values is None:
            return None
        cloth, system = self.own(frames), self.setup.system
        for rows, drape, shapes, codes in zip(
            system.rows, self.setup.drapes, self._drapes.shapes, self._codes, strict=True
        ):
            count = drape.network.followers if drape else 0
            cloth[rows] += shapes[..., :count] @ codes[:count, frames]
        return Shaping(cloth, torch.zeros(len(system.body.positions), 3, len(frames)), recuts=not system.use_springs)

    def matrices(self, frames: Ints, origin: Floats) -> Floats:
        """(frames, bones, 4, 4), to a world whose zero is at this (3,) origin, m."""
        moved = self.job.shot.clip.matrices[frames].astype(np.float64)
        moved[:, :, :3, 3] -= origin
        return moved.astype(np.float32)

    def posed(self, offsets: Tensor, frames: Ints, origin: Floats) -> Floats:
        """(frames, vertices, 3), m from the origin."""
        system = self.setup.system
        positions = np.ascontiguousarray((offsets + self.own(frames)).numpy().transpose(2, 0, 1)) + system.rest
        system.skin.pose_each(positions, self.matrices(frames, origin))
        return positions

    def in_pose(self, matrices: Floats, frame: int, is_draped: bool = True) -> tuple[Floats, Floats]:
        """The (vertices, 3) of the live drape, or the skinned cloth, and of the body, m, if a frame had this pose.

        The matrices are (bones, 4, 4).
        """
        system, frames = self.setup.system, np.array([frame])
        codes = self._drapes.codes(matrices[None], slider_values(self.job.shot.moving_keys, self._values(frames)))
        shape = system.rest + (is_draped * self._drapes.offsets(codes) + self.own(frames)).numpy()[..., 0]
        return system.skin.pose(shape, matrices), system.body.skin.pose(system.body.positions, matrices)

    def unposed(self, positions: Floats, frames: Ints) -> Tensor:
        """The offsets that give (frames, vertices, 3) positions in the world, m."""
        system = self.setup.system
        offsets = unpose(positions, system.rest, system.skin, self.job.shot.clip.matrices[frames])
        return torch.from_numpy(offsets.transpose(1, 2, 0)) - self.own(frames)

    def body(self, frames: Ints, origin: Floats) -> Floats:
        """(frames, the system's body's vertices, 3), m from the origin."""
        body, evaluated, matrices = self.setup.system.body, self.job.shot.body_positions, self.matrices(frames, origin)
        if evaluated is not None:
            return posed_as_evaluated(body, self.job.outfit.body, matrices, evaluated[frames] - origin, self._sources)
        positions = np.repeat(body.positions[None], len(frames), 0)
        body.skin.pose_each(positions, matrices)
        return positions

    def on_artist(self, offsets: Tensor, frames: Ints) -> list[Floats]:
        """Each garment's (frames, the artist's vertices, 3), m: what the live drape shows, plus what a bake adds."""
        job, matrices, values, positions = self.job, self.job.shot.clip.matrices[frames], self._values(frames), []
        slid = slider_values(job.shot.moving_keys, values)
        for index, (garment, mesh) in enumerate(zip(job.outfit.garments, self.setup.meshes, strict=True)):
            added = offsets[self._rows[index]] - self._drapes.shapes[index] @ self._codes[index][:, frames]
            shaped = (
                garment.positions + own_offsets(job.shot.moving_keys, values, index) + on_artist(added.numpy(), mesh)
            )
            result = cast(GarmentDeformer, self.setup.results[index])
            positions.append(result.predict(shaped, job.outfit.skeleton, matrices, slid).astype(np.float32))
            if job.settings.motion or job.settings.polish:
                place_riders(positions[-1], mesh, garment.positions, matrices)
        return positions

    def _values(self, frames: Ints) -> Floats | None:
        return None if self.job.shot.key_values is None else self.job.shot.key_values[frames]


def _period(shot: Shot) -> int:
    """A cycle is often keyed with its first pose again on its last frame."""
    turns = shot.clip.matrices[:, :, :3, :3]
    if len(turns) < 3:
        return len(turns)
    typical_change = np.abs(np.diff(turns, axis=0)).max((1, 2, 3)).mean()
    return len(turns) - int(np.abs(turns[-1] - turns[0]).max() < 0.1 * typical_change)
