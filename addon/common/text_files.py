"""Text as people's editors save it."""

import json
from pathlib import Path

from ...core.data.errors import DrapeError
from .failures import explained


def read_text(path: Path, errors: str = "strict") -> str:
    """UTF-8, or UTF-16 or UTF-32, with every kind of line ending as a line feed. `errors` is as for `bytes.decode`."""
    with explained(f"'{path}' cannot be read", "Check the path.", OSError):
        data = path.read_bytes()
    encoding = json.detect_encoding(data).removesuffix("-sig")  # from the byte-order mark, or else from zero bytes
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise DrapeError(f"'{path}', line {line}, is not {encoding.upper()} text. Save the file as UTF-8.") from error
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def readable(text: str) -> str:
    """Text with file names in it, as Blender takes it. Python escapes the bytes that the locale cannot decode."""
    return text.encode(errors="surrogateescape").decode(errors="replace")
