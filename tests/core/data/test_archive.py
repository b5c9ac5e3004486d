import io
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neural_drape.core.data import archive
from neural_drape.core.data.arrays import Floats
from neural_drape.core.data.deformer import Deformer, Drape, GarmentDeformer, Layer, PoseNetwork
from neural_drape.core.data.errors import DrapeError
from neural_drape.core.data.job import Quality, Settings
from neural_drape.core.data.lbs import Skin


def deformer():
    random = np.random.default_rng(0)
    skin = Skin(random.integers(0, 2, (5, 4), dtype=np.int32), random.random((5, 4), np.float32))
    network = PoseNetwork(np.array([[-1, 2, 0, 1]]), [Layer(np.zeros((2, 1), int), random.random((2, 1)), np.ones(2))])
    drape = Drape(random.random((5, 3)), random.random((2, 5, 3), np.float32), network)
    garments = [GarmentDeformer("Jupe plissée", skin, drape, None), GarmentDeformer("裙", skin, None, np.ones(5))]
    return Deformer(["hips", 'a "quoted" bone'], garments)


def test_a_deformer_comes_back_exactly():
    original = deformer()
    copy = archive.loads(Deformer, archive.dumps(original))
    assert repr(copy) == repr(original)
    assert copy.garments[0].drape.keys.dtype == np.float32
    np.testing.assert_array_equal(copy.garments[0].drape.keys, original.garments[0].drape.keys)


def test_numpy_scalars_and_non_finite_numbers():
    copy = archive.loads(Quality, archive.dumps(Quality(np.float32(0.5), 2, np.int64(3), np.inf)))
    assert copy == Quality(0.5, 2.0, 3.0, np.inf)


def test_tuples_and_dicts():
    @dataclass
    class Mixed:
        pair: tuple[str, int]
        row: tuple[float, ...]
        maps: dict[str, Floats]

    copy = archive.loads(Mixed, archive.dumps(Mixed(("a", 1), (1.0, 2.0), {"array": np.arange(2)})))
    assert (copy.pair, copy.row, copy.maps["array"].tolist()) == (("a", 1), (1.0, 2.0), [0, 1])


def test_fields_may_come_and_go():
    @dataclass
    class Older:
        seed: int = 7
        dropped: list[int] = field(default_factory=list)

    Older.__name__ = "Settings"
    assert archive.loads(Settings, archive.dumps(Older())) == Settings(seed=7)


def test_newer_data_asks_for_an_update(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT_VERSION", archive.FORMAT_VERSION + 1)
        data = archive.dumps(Settings())
    with pytest.raises(DrapeError, match="newer Neural Drape"):
        archive.loads(Settings, data)


def pickled(content):
    buffer = io.BytesIO()
    np.savez(buffer, index=np.array([content], object))
    return buffer.getvalue()


class Trap:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    with pytest.raises(DrapeError, match="damaged"):
        archive.loads(Settings, pickled(Trap(tmp_path / "ran")))
    assert not (tmp_path / "ran").exists()


def test_a_compressed_archive_is_refused():
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **np.load(io.BytesIO(archive.dumps(Settings()))))
    with pytest.raises(DrapeError, match="compressed"):
        archive.loads(Settings, buffer.getvalue())


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"text",
        pickled({}),
        archive.dumps(Settings())[:-30],
        archive.dumps(Settings(seed="1")),
        archive.dumps(deformer()),
    ],
    ids=["empty", "text", "pickle", "cut short", "wrong field type", "wrong class"],
)
def test_damaged_data_is_refused(data):
    with pytest.raises(DrapeError, match="damaged"):
        archive.loads(Settings, data)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.data())
def test_a_changed_byte_is_refused_or_harmless(choices):
    intact = archive.dumps(deformer())
    damaged = bytearray(intact)
    damaged[choices.draw(st.integers(0, len(intact) - 1))] ^= choices.draw(st.integers(1, 255))
    try:
        copy = archive.loads(Deformer, bytes(damaged))
    except DrapeError:
        return
    assert archive.dumps(copy) == intact
