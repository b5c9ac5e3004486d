"""TOML as people type it, and the line that a value stands on."""

import re
import tomllib
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any, cast

from ...core.data.errors import DrapeError
from ..common.text_files import read_text

Place = tuple[str | int, ...]  # keys and indices, from the top of the file
# Comments, and strings of each kind. The last is a path that ends in a backslash.
_QUOTED = r'''#.*|"""[\s\S]*?"""|\'{3}[\s\S]*?\'{3}|'.*?'|"(?:[^"\\\n]|\\.)*"(?=[^\S\n]*(?:[],}=.#]|$))|".*?"'''
_ODD_SPACE = r"[^\S\n \t]|[\u200b\ufeff]"  # as pasted from a web page or left by joining files
_TOKENS = re.compile(f"{_QUOTED}|(?P<space>{_ODD_SPACE})", re.M)
_ESCAPED = re.compile(r'"(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4})*"')


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, _TOKENS.sub(_as_meant, read_text(path))
        try:
            self.content: dict[str, Any] = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            raise DrapeError(f"'{path}' is not valid TOML: {error}. Text needs straight quotes around it.") from error

    def error(self, place: Place, message: str) -> DrapeError:
        return DrapeError(f"'{self.path}', line {self._line(place)}: {message}")

    def _line(self, place: Place) -> int:
        """tomllib keeps no positions, so ever longer prefixes of the text are parsed until one holds the place."""
        lines, found = self._text.split("\n"), 1
        for count in range(1, len(lines) + 1):
            with suppress(tomllib.TOMLDecodeError):
                try:
                    reduce(lambda table, key: table[key], place, cast(Any, tomllib.loads("\n".join(lines[:count]))))
                    break
                except LookupError:
                    found = count + 1
        return found


def _as_meant(token: re.Match[str]) -> str:
    """TOML would read "C:\\new" as holding a line break, which nobody means in a job file."""
    text = " " if token["space"] else token[0]
    is_path = text.startswith('"') and not text.startswith('"""') and not _ESCAPED.fullmatch(text)
    return text.replace("\\", "\\\\") if is_path else text
