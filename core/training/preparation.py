"""All that comes before training and needs no torch."""

import numpy as np

from ..data.job import Settings, TrainingJob
from ..poses.choose import PoseSet, choose_poses
from .setup import Setup, set_up

MOST_POSES = 12000
POSES_PER_SECOND, POSES_PER_STEP = 50, 16  # more would hardly be seen, and take time to choose


def prepare(job: TrainingJob) -> tuple[Setup, PoseSet]:
    setup = set_up(job.outfit, job.start, job.settings.membrane)
    rng = np.random.default_rng(job.settings.seed)
    return setup, choose_poses(job.outfit.skeleton, setup.system.body, job.clips, _pose_count(job.settings), rng)


def _pose_count(settings: Settings) -> int:
    if settings.steps is None:
        return int(np.clip(POSES_PER_SECOND * settings.seconds, 2000, MOST_POSES))
    return int(np.clip(POSES_PER_STEP * settings.steps, 500, MOST_POSES))
