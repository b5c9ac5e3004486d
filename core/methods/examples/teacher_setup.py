"""Motion, weights and pins for another simulator to make examples with."""

import numpy as np

from ...data.examples import TeacherSetup, TeacherSetupJob
from ...data.outfit import Clip
from ...poses.motion_synthesis import calm_motion
from ...poses.sampling import choose_poses
from ...skinning.outfit import internal_meshes, skin_meshes, skinning_of
from ...skinning.pins import pins_of

CLIP_SECONDS, KEY_POSES = 2.0, 200  # short, so that cloth which snags spoils little


def set_up_teacher(job: TeacherSetupJob) -> TeacherSetup:
    """The motion is calm, since flung cloth says little about a pose."""
    skeleton, rng = job.outfit.skeleton, np.random.default_rng(job.seed)
    body, meshes = internal_meshes(job.outfit)
    skins = skinning_of(meshes, skin_meshes(meshes, body, skeleton), skeleton)
    for result, mesh in zip(skins.garments, meshes, strict=True):
        result.automatic_pin = mesh.to_artist @ pins_of(mesh, body, skeleton)
    poses = choose_poses(skeleton, body, job.clips, KEY_POSES, rng).training
    parts = np.array_split(np.arange(job.frames), int(np.ceil(job.frames / (CLIP_SECONDS * job.fps))))
    clips = calm_motion(skeleton, body, poses, [np.arange(len(part)) / job.fps for part in parts], rng)
    return TeacherSetup(skins, [Clip("calm", job.fps, matrices) for matrices in clips])
