"""Motion, weights and pins for another simulator to make examples with."""

import numpy as np

from ..data.examples import Rehearsal, RehearsalJob
from ..data.outfit import Clip
from ..geometry.mesh import smoothstep
from ..poses.choose import choose_poses
from ..poses.joints import part_way
from ..poses.motion import SECONDS, generate_motion
from ..poses.rig import rig_of
from ..skinning.outfit import internal_meshes, skin_meshes, skinning_of
from ..skinning.pins import pins_of

LEAD_IN_SECONDS, KEY_POSES = 0.6, 200


def rehearse(job: RehearsalJob) -> Rehearsal:
    skeleton, rng = job.outfit.skeleton, np.random.default_rng(job.seed)
    body, meshes = internal_meshes(job.outfit)
    skins, rig = skinning_of(meshes, skin_meshes(meshes, body, skeleton), skeleton), rig_of(skeleton, body)
    for result, mesh in zip(skins.garments, meshes, strict=True):
        result.automatic_pin = mesh.to_artist @ pins_of(mesh, body, skeleton)
    poses = choose_poses(skeleton, body, job.clips, KEY_POSES, rng).training
    count, lead_in = int(np.ceil(job.frames / int(SECONDS * job.fps))), round(LEAD_IN_SECONDS * job.fps)
    clips = []
    # Passages between poses teach more than gaits do, so two in three are those.
    motion = generate_motion(skeleton, body, poses, 2 * count + 2, rng, job.fps)
    for index in range(count):
        clip = motion[2 * index + (index % 3 != 1)]
        start = part_way(rig, clip.matrices[0], smoothstep(0, lead_in, np.arange(lead_in)), moves_root=True)
        clips.append(Clip(clip.name, job.fps, np.concatenate([start, clip.matrices[: -(-job.frames // count)]])))
    return Rehearsal(skins, clips, lead_in)
