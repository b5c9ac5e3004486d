"""Find where a character jumps from one frame to the next: a teleport, a cut, a glitch or the seam of a loop."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ...data.arrays import Floats
from ...data.hard_parts import nearest_rotation

# Metres on an adult, by which a frame's move differs from those around it: of half of the cloth, or of any part.
WHOLE_JUMP, LIMB_JUMP = 0.12, 0.6
SAME_POSE = 0.15


@dataclass
class Teleport:
    """A jump that leaves the pose as it was."""

    start: Floats  # (3,), m
    turn: Floats  # (3, 3)
    end: Floats  # (3,), m

    def carry(self, points: Floats) -> Floats:
        """(points, 3), m."""
        return (points - self.start) @ self.turn + self.end


def find_jumps(landmarks: Floats, fps: float, scale: float) -> dict[int, Teleport | None]:
    """For (frames, points, 3) of the skinned cloth, m: those reached by a jump. None is a cut to another pose."""
    moves, slack = np.diff(landmarks, axis=0), scale * max(30 / fps, 1)
    usual = moves.sum(0) / max(len(moves), 1)
    if len(moves) > 2:
        usual = median_filter(moves, (5, 1, 1), mode="mirror")
    excess = np.linalg.norm(moves - usual, axis=2)
    is_jump = (np.median(excess, axis=1) > WHOLE_JUMP * slack) | (excess.max(1, initial=0) > LIMB_JUMP * slack)
    jumps: dict[int, Teleport | None] = {}
    for frame in np.flatnonzero(is_jump).tolist():
        onward = moves[frame - 1] if frame and not is_jump[frame - 1] else 0
        expected, reached = landmarks[frame] + onward, landmarks[frame + 1]
        start, end = expected.mean(0), reached.mean(0)
        turn = nearest_rotation(expected - start, reached - end)
        missed = np.linalg.norm((expected - start) @ turn + end - reached, axis=1).max()
        jumps[frame + 1] = Teleport(start, turn, end) if missed < SAME_POSE * slack else None
    return jumps
