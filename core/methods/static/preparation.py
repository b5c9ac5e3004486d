"""All that comes before training and needs no torch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...data.job import TrainingJob
from ...data.outfit import Body
from ...physics.setup import Setup, set_up
from ...poses.retarget import retarget_all
from ...poses.sampling import PoseSet, choose_poses, pose_count
from ...skinning.outfit import SkinnedOutfit


def prepare(job: TrainingJob) -> tuple[Setup, PoseSet]:
    skinned, rng = SkinnedOutfit(job.outfit), np.random.default_rng(job.settings.seed)
    with ThreadPoolExecutor(1) as pool:
        poses = pool.submit(_poses, job, skinned.body, rng)
        return set_up(skinned, job.start, job.settings.membrane), poses.result()


def _poses(job: TrainingJob, body: Body, rng: np.random.Generator) -> PoseSet:
    outside = retarget_all(job.recordings, job.outfit.skeleton, body)
    clips, count = job.clips + outside.clips, pose_count(job.settings)
    poses = choose_poses(job.outfit.skeleton, body, clips, count, rng, broad=True)
    poses.notes += outside.notes
    return poses
