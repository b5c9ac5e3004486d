import numpy as np
import pytest

from neural_drape.core.models.pca import compress


def waves(frames, chirp=0.0):
    """Ripples that run through 200 vertices; a chirp keeps them from repeating."""
    time, places = np.arange(frames)[:, None, None], np.random.default_rng(0).uniform(0, 1, (200, 3))
    return (0.03 * np.sin(0.2 * time + (6 + chirp * time) * places)).astype(np.float32)


def played(motion):
    return np.tensordot(motion.values, motion.keys, 1)


def test_a_plain_wave_takes_two_keys_and_one_that_is_always_on():
    motion = compress(waves(100), 1e-4, 16)
    assert len(motion.keys) == 3
    assert np.abs(played(motion) - waves(100)).max() < 1e-5


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4])
def test_a_long_shot_meets_the_tolerance_with_few_keys_on_at_a_time(tolerance):
    offsets = waves(400, chirp=0.4)
    motion = compress(offsets, tolerance, 16)
    assert np.linalg.norm(played(motion) - offsets, axis=2).max() <= tolerance * 1.01
    assert motion.values.min() >= 0 and motion.values.max() <= 1
    assert 16 < len(motion.keys) < 200
    assert np.count_nonzero(motion.values, axis=1).mean() < 20


def test_compression_adds_no_jitter():
    offsets = waves(400, chirp=0.4)
    exact, compressed = (np.diff(x, 3, axis=0).std() for x in (offsets, played(compress(offsets, 1e-3, 16))))
    assert compressed < 1.05 * exact


def test_noise_gets_one_key_a_frame_and_stillness_one_in_all():
    noise = np.random.default_rng(0).normal(0, 0.01, (50, 200, 3)).astype(np.float32)
    assert np.array_equal(compress(noise, 1e-3, 16).keys, noise)
    assert len(compress(noise[[0] * 50], 1e-3, 16).keys) == len(compress(noise[:1], 1e-3, 16).keys) == 1
