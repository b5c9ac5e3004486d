"""Motion, weights and pins for another simulator to make examples with."""

import numpy as np

from ...data.examples import GeneratingJob, TeacherSetup
from ...data.outfit import Clip
from ...poses.motion_synthesis import calm_motion
from ...poses.sampling import choose_poses
from ...skinning.outfit import SkinnedOutfit

CLIP_SECONDS, KEY_POSES = 2.0, 200  # short, so that cloth which snags spoils little


def set_up_teacher(job: GeneratingJob) -> TeacherSetup:
    """The motion is calm, since flung cloth says little about a pose."""
    skeleton, rng = job.outfit.skeleton, np.random.default_rng(job.seed)
    skinned = SkinnedOutfit(job.outfit)
    body, skins = skinned.body, skinned.plain_skinning()
    for result, mesh, pin in zip(skins.garments, skinned.meshes, skinned.pins, strict=True):
        result.automatic_pin = mesh.to_artist @ pin
    poses = choose_poses(skeleton, body, job.clips, KEY_POSES, rng).training
    parts = np.array_split(np.arange(job.frames), int(np.ceil(job.frames / (CLIP_SECONDS * job.fps))))
    clips = calm_motion(skeleton, body, poses, [np.arange(len(part)) / job.fps for part in parts], rng)
    return TeacherSetup(skins, [Clip("calm", job.fps, matrices) for matrices in clips])
