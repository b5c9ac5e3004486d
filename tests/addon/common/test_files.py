"""Files appear whole or not at all."""

import pytest

from neural_drape import DrapeError
from neural_drape.addon.common.files import atomic_output, write_whole


def test_a_failed_write_is_explained_and_leaves_no_partial_file(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(DrapeError, match="taken' cannot be written"):
        write_whole(tmp_path / "taken", b"data")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_failed_draft_leaves_the_earlier_file(tmp_path):
    write_whole(target := tmp_path / "new folder" / "cloth.glb", b"earlier")
    with pytest.raises(KeyError), atomic_output(target) as draft:
        draft.write_bytes(b"half")
        raise KeyError
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"earlier"]
