"""Examples un-posed by inverse LBS, as targets for the offsets."""

from dataclasses import dataclass

import numpy as np

from ...data.arrays import Bools, Floats
from ...data.examples import Examples
from ...data.lbs import Skin
from ...geometry.cloth import ClothMesh
from ...skinning.inverse_lbs import unpose

MOST_NUMBERS = 6e7  # of one garment's offsets; beyond it frames are skipped
STRETCH_SECONDS, HELD_OUT_EVERY = 1.0, 8  # hold out whole seconds: neighbouring frames are near copies
FURTHEST = 0.6  # m on an adult, mean; cloth further off than this has fallen or blown up


@dataclass
class Targets:
    """For one garment's internal mesh."""

    matrices: Floats  # (frames, bones, 4, 4)
    offsets: Floats  # (frames, vertices, 3), m, before skinning
    skin: Skin  # that they were un-posed with

    def __len__(self) -> int:
        return len(self.matrices)

    def error(self, offsets: Floats) -> float:
        """The mean distance, m, of the posed cloth from that with other (frames, vertices, 3) offsets."""
        turns, missed = self.matrices.copy(), (offsets - self.offsets).astype(np.float32)
        turns[:, :, :3, 3] = 0
        self.skin.pose_each(missed, turns)
        return float(np.linalg.norm(missed, axis=2).mean())


def are_held_out(seconds: Floats) -> Bools:
    """For the (frames,) times at which frames end, if a garment's examples are played one after another."""
    return seconds // STRETCH_SECONDS % HELD_OUT_EVERY == HELD_OUT_EVERY // 2 - 1


def are_sound(offsets: Floats, scale: float) -> Bools:
    """(frames,), for (frames, vertices, 3), m."""
    return np.linalg.norm(offsets, axis=2).mean(1) < FURTHEST * scale


def targets_of(examples: list[Examples], mesh: ClothMesh, skin: Skin, scale: float) -> tuple[Targets, Targets]:
    """One to train on, and one that is held out, which is empty if the examples are short."""
    step = int(sum(len(one.positions) for one in examples) * mesh.positions.size // MOST_NUMBERS) + 1
    matrices = np.concatenate([one.clip.matrices[::step] for one in examples])
    positions = np.stack([mesh.from_artist @ frame for one in examples for frame in one.positions[::step]])
    offsets = unpose(positions, mesh.positions, skin, matrices)
    seconds = np.concatenate([np.full(len(one.positions[::step]), step / one.clip.fps) for one in examples]).cumsum()
    held_out, sound = are_held_out(seconds), are_sound(offsets, scale)
    training, rest = (Targets(matrices[rows], offsets[rows], skin) for rows in (sound & ~held_out, sound & held_out))
    return training, rest
