"""Dataclasses to bytes and back: an npz file of arrays with one JSON entry for everything else.

Nothing is pickled, so an archive from a stranger's .blend cannot run code. A field that is added with a
default needs no new version: older archives take the default and older releases ignore the field.
"""

import dataclasses
import io
import json
import types
import typing
import zipfile
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .errors import DrapeError

FORMAT_VERSION = 1
_INDEX = "index"
# What numpy, zipfile and json raise for bytes that are not what they claim to be.
_DAMAGE = (ValueError, TypeError, LookupError, OSError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile)

T = TypeVar("T")


class NewerFormatError(DrapeError):
    """The archive is whole, but from a later release."""


def dumps(obj: object) -> bytes:
    """Pack a dataclass of arrays, scalars, lists, tuples, dicts with text keys and other dataclasses."""
    arrays: dict[str, Any] = {}
    index = {"version": FORMAT_VERSION, "type": type(obj).__name__, "value": _encode(obj, arrays)}
    arrays[_INDEX] = np.frombuffer(json.dumps(index).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def loads(cls: type[T], data: bytes) -> T:
    """Unpack what `dumps` made of a `cls`."""
    try:
        with np.lib.npyio.NpzFile(typing.cast(Any, io.BytesIO(data)), allow_pickle=False) as arrays:
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in arrays.zip.infolist()):
                raise ValueError("it is compressed")  # a zip bomb could fill the memory
            index = json.loads(bytes(arrays[_INDEX]))
            if index["version"] > FORMAT_VERSION:
                raise NewerFormatError(
                    f"The stored {cls.__name__} data comes from a newer Neural Drape "
                    f"(format {index['version']}; this one reads {FORMAT_VERSION}). Update Neural Drape."
                )
            if index["type"] != cls.__name__:
                raise TypeError(f"it holds {index['type']} data")
            return typing.cast(T, _decode(cls, index["value"], arrays))
    except _DAMAGE as error:
        raise DrapeError(f"The stored {cls.__name__} data is damaged ({error}). Simulate again.") from error


def _encode(value: object, arrays: dict[str, Floats]) -> object:
    if dataclasses.is_dataclass(value):
        return {field.name: _encode(getattr(value, field.name), arrays) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            raise TypeError("An array of Python objects cannot be archived")
        name = str(len(arrays))
        arrays[name] = value
        return {"array": name}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, dict):
        return {key: _encode(item, arrays) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _decode(hint: Any, value: Any, arrays: Any) -> Any:
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        if value is None and types.NoneType in arguments:
            return None
        (present,) = (argument for argument in arguments if argument is not types.NoneType)
        return _decode(present, value, arrays)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        hints, stored = typing.get_type_hints(hint), _expect(dict, value)
        names = [field.name for field in dataclasses.fields(hint) if field.name in stored]
        return hint(**{name: _decode(hints[name], stored[name], arrays) for name in names})
    # Newer numpy makes NDArray an alias object, whose origin is not the class.
    if origin in (np.ndarray, typing.get_origin(Floats)):
        return _expect(np.ndarray, arrays[value["array"]])
    if origin is dict:
        return {key: _decode(arguments[1], item, arrays) for key, item in _expect(dict, value).items()}
    if origin is tuple and Ellipsis not in arguments:
        return tuple(_decode(*pair, arrays) for pair in zip(arguments, _expect(list, value), strict=True))
    if origin in (list, tuple):
        return origin(_decode(arguments[0], item, arrays) for item in _expect(list, value))
    return _expect(hint, float(value) if hint is float and isinstance(value, int) else value)


def _expect(kind: type[T], value: object) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
    return value
