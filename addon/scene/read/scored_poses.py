"""The poses of the scene's own shot that a result is scored in."""

import numpy as np
from bpy.types import Object

from ....core.data.outfit import Skeleton
from ....core.data.score import ScoredPoses, scored_frames
from ...common.evaluation import current_scene, posed_scene
from .motion import sample_frames

_STILL = 1e-3  # radians, or m


def read_scene_poses(rig: Object, skeleton: Skeleton) -> ScoredPoses | None:
    """None if the rig holds one pose in those frames, even while it travels."""
    frames = scored_frames(current_scene().frame_start, current_scene().frame_end)
    with posed_scene(rig) as scene:
        matrices = sample_frames(scene, rig, skeleton, frames)
    if not np.isfinite(matrices).all() or np.ptp(np.linalg.pinv(matrices[:, :1]) @ matrices, axis=0).max() < _STILL:
        return None
    return ScoredPoses(matrices, frames)
