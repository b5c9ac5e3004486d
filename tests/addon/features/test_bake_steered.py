"""What is read from the scene steers the real solver."""

import numpy as np
import pytest
from blender_figures import LAST_FRAME, shown
from steering import add_field, add_hook

import neural_drape


@pytest.mark.slow
def test_wind_follow_a_hook_and_a_part(character, engine_here):
    skirt = character.garments[0]
    character.rig.animation_data.action = None
    neural_drape.simulate(steps=20)
    live, hem = shown(skirt, LAST_FRAME), np.argsort([vertex.co.z for vertex in skirt.data.vertices])[:20]

    def baked(**options):
        neural_drape.bake(frames=(1, LAST_FRAME), motion=0, steps=2, **options)
        return shown(skirt, LAST_FRAME)

    add_field("Wind", strength=4000).rotation_euler.y = np.pi / 2
    assert (baked() - baked(wind=0))[hem, 0].mean() > 0.02
    skirt.neural_drape.follow = 1
    assert np.median(np.linalg.norm(baked() - live, axis=1)) < 0.005
    skirt.neural_drape.follow = 0
    corner = int(max(hem, key=lambda index: live[index, 0]))
    hook = add_hook(skirt, [corner])
    held = baked(wind=0)
    assert np.linalg.norm(held[corner] - skirt.data.vertices[corner].co - hook.object.location) < 0.005
    middle = shown(skirt, 6)
    hook.object.delta_location.x = 0.05
    neural_drape.rebake(frames=(3, 9), steps=2)
    assert np.abs(shown(skirt, LAST_FRAME) - held).max() < 1e-5 < np.abs(shown(skirt, 6) - middle).max()
