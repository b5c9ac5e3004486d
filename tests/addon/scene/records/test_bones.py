"""Finding renamed bones."""

import numpy as np
import pytest

from neural_drape.addon.scene.records.bones import Bones, find_renames


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ({"b": 1, "a": 2, "c": 2}, {"a": "b", "b": "a"}),
        ({"a": 1, "x": 2, "y": 2}, {"b": "x", "c": "y"}),
        ({"a": 2, "c": 2}, {}),
        ({"a": 3, "x": 4, "c": 2}, {}),
    ],
)
def test_bones_are_told_apart_by_their_places(now, expected):
    def bones(places):
        return Bones(list(places), np.outer(list(places.values()), np.ones(6)))

    assert find_renames(bones({"a": 1, "b": 2, "c": 2}), bones(now)) == expected
