"""The recurrent network in torch, in numpy over a clip, and frame by frame."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from figures import humanoid
from swinging import SHAPES, lively, random_model

from neural_drape.core.data.dynamics import Swing
from neural_drape.core.data.outfit import Clip
from neural_drape.core.formats.onnx_swing import state_sizes, step
from neural_drape.core.poses.joints import rotation_matrices
from neural_drape.core.training.sequences import Sequences

SKELETON = humanoid().skeleton


@pytest.fixture(scope="module")
def model():
    return random_model(humanoid())[0]


def nothing(clip):
    return np.zeros((len(clip.matrices), 0))


def played(model, clip, skeleton=SKELETON, loop=False):
    return model.export().play(skeleton, clip, nothing(clip), loop)


def test_numpy_plays_what_torch_trains(model):
    clip = lively(SKELETON)
    sequences = Sequences([model.descriptor.frames(SKELETON, clip, nothing(clip))])
    with torch.no_grad():
        inputs = model.standardised(sequences.inputs)
        values = (model.read_out(model.gru(inputs)[0], inputs)[-1] * sequences.liveliness).numpy()
    assert np.abs(played(model, clip)[1:] - values).max() < 1e-4 < 0.1 < values.std(0).max()


@pytest.mark.parametrize("fps", [12.0, 24.0, 29.97, 30.0, 60.0])
def test_stepping_frame_by_frame_gives_the_same_across_a_cut(model, fps):
    clip = lively(SKELETON, fps)
    clip.matrices[9:, :, 0, 3] += 3
    swing = Swing(model.export(), np.full(SHAPES, -9.0), np.full(SHAPES, 9.0), 1)
    state, stepped = np.zeros((1, sum(state_sizes(swing)))), []
    for pose in clip.matrices[:, None, model.descriptor.bones, :3]:
        values, state = step(swing, pose, np.zeros((1, 0)), np.full((1, 1), 1 / fps), state)
        stepped.append(values[0])
    assert np.abs(swing.as_keys(played(model, clip)) - stepped).max() < 1e-4


@pytest.mark.parametrize(("fps", "every", "common"), [(24.0, 4, 5), (60.0, 2, 1), (120.0, 4, 1)])
def test_frame_rates_agree(model, fps, every, common):
    usual, other = played(model, lively(SKELETON))[::common], played(model, lively(SKELETON, fps))[::every]
    assert np.abs(usual - other).mean() < 0.05 * np.abs(usual - usual.mean(0)).mean()


def test_a_still_body_gives_exactly_nothing_at_first_and_some_seconds_after_motion(model):
    moving = lively(SKELETON).matrices
    values = played(model, Clip("", 30.0, np.concatenate([moving[[0] * 20], moving, moving[[-1] * 120]])))
    assert not values[:21].any() and values[25:90].all() and not values[-10:].any()


def test_neither_a_teleport_nor_the_place_and_size_of_the_rig_matter(model):
    clip = lively(SKELETON)
    usual, jumping = played(model, clip), clip.matrices.copy()
    jumping[30:, :, 1, 3] += 5
    assert np.abs(played(model, replace(clip, matrices=jumping)) - usual).max() < 0.1 * np.abs(usual).max()
    placed = np.eye(4)
    placed[:3, :3], placed[:3, 3] = 2 * rotation_matrices(np.array([0, 0, 1.0])), (4, -1, 2)
    elsewhere = replace(clip, matrices=placed @ clip.matrices @ np.linalg.inv(placed))
    assert np.abs(played(model, elsewhere, replace(SKELETON, to_world=placed @ SKELETON.to_world)) - usual).max() < 1e-4


def test_one_frame_plays(model):
    assert played(model, Clip("", 24.0, SKELETON.at_rest()), loop=True).tolist() == [[0] * SHAPES]
