"""All that comes before training and needs no torch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...data.job import TrainingJob
from ...data.outfit import Body
from ...physics.setup import Setup, set_up_meshes
from ...poses.retarget import retarget_all
from ...poses.sampling import PoseSet, choose_poses, pose_count
from ...skinning.outfit import internal_meshes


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
