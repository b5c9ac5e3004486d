"""All that comes before training and needs no torch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..data.job import Settings, TrainingJob
from ..data.outfit import Body
from ..poses.choose import PoseSet, choose_poses
from ..poses.retarget import retarget_all
from ..skinning.outfit import internal_meshes
from .setup import Setup, set_up_meshes

MOST_POSES = 12000
POSES_PER_SECOND, POSES_PER_STEP = 200, 16  # fewer show more skin in new poses; more take time to choose


def prepare(job: TrainingJob) -> tuple[Setup, PoseSet]:
    outfit, settings = job.outfit, job.settings
    body, meshes = internal_meshes(outfit)
    with ThreadPoolExecutor(1) as pool:
        rng = np.random.default_rng(settings.seed)
        poses = pool.submit(_poses, job, body, rng)
        return set_up_meshes(outfit, body, meshes, job.start, settings.membrane), poses.result()


def _poses(job: TrainingJob, body: Body, rng: np.random.Generator) -> PoseSet:
    outside = retarget_all(job.recordings, job.outfit.skeleton, body)
    poses = choose_poses(job.outfit.skeleton, body, job.clips + outside.clips, pose_count(job.settings), rng)
    poses.notes += outside.notes
    return poses


def pose_count(settings: Settings) -> int:
    if settings.steps is None:
        return int(np.clip(POSES_PER_SECOND * settings.seconds, 2000, MOST_POSES))
    return int(np.clip(POSES_PER_STEP * settings.steps, 500, MOST_POSES))
