"""The arrays of a model file, read without running any code that it may hold."""

import pickle
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...data.arrays import Floats
from ...data.errors import DrapeError

NEEDED = ("v_template", "f", "weights", "kintree_table", "J_regressor", "shapedirs", "posedirs")
_PLAIN = {
    ("numpy", "ndarray"),
    ("numpy", "dtype"),
    ("numpy", "_reconstruct"),
    ("numpy", "scalar"),
    ("numpy", "_frombuffer"),
    ("_codecs", "encode"),
    *((module, "_reconstructor") for module in ("copy_reg", "copyreg")),
    *((module, name) for module in ("__builtin__", "builtins") for name in ("object", "set")),
}


class _Stored:
    """Stands in for the classes of chumpy and scipy, and only keeps their attributes."""

    by_rows = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.state = state

    def array(self) -> Floats:
        state = self.state
        if "indptr" in state:
            kind = sparse.csr_matrix if self.by_rows else sparse.csc_matrix
            shape = state.get("_shape") or state["shape"]
            return kind((state["data"], state["indices"], state["indptr"]), shape).toarray()
        if "idxs" in state:  # a slice of another chumpy array
            return _array(state["a"]).ravel()[state["idxs"]].reshape(state["preferred_shape"])
        return np.asarray(state["x"])


class _StoredByRows(_Stored):
    by_rows = True


class _ArrayUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "chumpy" or (package == "scipy" and name[:4] in ("csc_", "csr_")):
            return _StoredByRows if name.startswith("csr_") else _Stored
        if (package, name) not in _PLAIN or module.rpartition(".")[2] not in (package, "multiarray", "numeric"):
            raise pickle.UnpicklingError(f"it asks to run {module}.{name}, which a body model has no need of")
        return super().find_class(module, name)


def read_arrays(path: Path) -> dict[str, Floats]:
    """The arrays named in NEEDED, from an .npz or a .pkl file."""
    try:
        if zipfile.is_zipfile(path):
            with np.load(path, allow_pickle=False) as archive:
                return {name: archive[name] for name in NEEDED}
        with path.open("rb") as file:
            stored = _ArrayUnpickler(file, encoding="latin1").load()
        return {name: _array(stored[name]) for name in NEEDED}
    except KeyError as error:
        cause = f"it lacks {next((name for name in NEEDED if name in str(error)), error)}"
    except Exception as error:  # unpickling damaged bytes can raise anything
        cause = str(error) or type(error).__name__
    raise DrapeError(f"'{path}' is no SMPL, SMPL-H or SMPL-X model: {cause}. Choose the .npz or .pkl of a body model.")


def _array(value: Any) -> Floats:
    return value.array() if isinstance(value, _Stored) else np.asarray(value)
