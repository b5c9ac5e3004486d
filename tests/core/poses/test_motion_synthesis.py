import numpy as np
from figures import bent, humanoid

from neural_drape.core.geometry.body import clean_body
from neural_drape.core.poses.motion_synthesis import generate_motion


def test_generated_motion_moves_and_stays_whole():
    outfit = humanoid()
    poses = np.stack([bent(outfit.skeleton, thigh_L=(0, -angle)) for angle in range(0, 60, 5)])
    clips = generate_motion(outfit.skeleton, clean_body(outfit.body), poses, 6, np.random.default_rng(0))
    assert {clip.name for clip in clips} == {"gait", "passage", "spin", "glide"}
    assert all(np.allclose(np.linalg.det(clip.matrices), 1, atol=1e-3) for clip in clips)
    assert max(np.linalg.norm(clip.matrices[-1, 0, :2, 3]) for clip in clips) > 1
