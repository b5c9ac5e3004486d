"""Text as people's editors save it."""

import codecs
from pathlib import Path

from ...core.data.errors import DrapeError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, errors: str = "strict") -> str:
    """UTF-8, or UTF-16 or UTF-32, with every kind of line ending as a line feed. Errors is as for `bytes.decode`."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise DrapeError(f"'{path}' cannot be read ({error.strerror}). Check the path.") from error
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise DrapeError(f"'{path}', line {line}, is not {encoding.upper()} text. Save the file as UTF-8.") from error
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
