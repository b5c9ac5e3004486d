"""A refused argument is named, with what to give instead."""

import math

import pytest

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.jobs.arguments import checked_frames


@pytest.mark.parametrize(
    ("function", "name", "value", "fix"),
    [
        ("simulate", "minutes", math.inf, "Give a number above 0."),
        ("simulate", "seed", 1.0, "Give a whole number from 0 to 4294967295."),
        ("simulate", "steps", 0, "Give a whole number from 1 up."),
        ("simulate", "membrane", "silk", "Choose one of: stvk, springs."),
        ("bake", "motion", "1", "Give a number from 0 to 2."),
        ("bake", "tolerance", math.inf, "Give millimetres, from 0.01 up."),
        ("bake", "name", "", "Give some text, or leave it out."),
        ("bake_soft_tissue", "amount", 2.5, "Give a number from 0 to 2."),
        ("generate_examples", "frames", 5001, "Give a whole number from 1 to 5000."),
        ("learn", "physics", -0.1, "Give a number from 0, for the examples alone, to 1."),
    ],
)
def test_the_message(character, function, name, value, fix):
    with pytest.raises(DrapeError) as refusal:
        getattr(neural_drape, function)(**{name: value})
    assert str(refusal.value) == f"{name} is {value!r}. {fix}"


def test_frames_include_the_last_and_default_to_the_scene_s(empty_scene):
    assert checked_frames((3, 5)) == range(3, 6)
    assert checked_frames(None) == range(1, 251)
