"""Fabric presets: the built-in ones and the artist's own. docs/sidebar.md gives the sources of the values."""

import contextlib
import json
import math
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path

import bpy

from ...core.data.errors import DrapeError
from ...core.data.fabric import Fabric
from .files import write_whole

VERSION = 1
MOST_STRETCH = 1000  # N/m; stiffer cloth overpowers contact, and stays inside the body rather than stretch
_MATERIAL_FIELDS = ("stretch", "shear", "bend", "density")  # in the units of Fabric


@dataclass(frozen=True)
class Preset:
    description: str
    values: dict[str, float]  # fields of Fabric; a garment keeps the others


def _material(description: str, *values: float) -> Preset:
    return Preset(description, dict(zip(_MATERIAL_FIELDS, values, strict=True)))


BUILT_IN = {
    "Default": Preset("An all-round cloth of medium weight. Resets every value", asdict(Fabric())),
    "Silk": _material("Light and fluid, with many small folds", 100, 10, 1e-5, 0.07),
    "Cotton": _material("A crisp woven shirt or summer dress", 260, 105, 1.2e-4, 0.15),
    "Jersey": _material("A stretchy T-shirt knit that follows the body", 26, 18, 6e-5, 0.187),
    "Denim": _material("Heavy jeans cloth, with few, broad folds", 610, 27, 2.3e-4, 0.324),
    "Wool": _material("A soft woven suit or skirt", 97, 38, 1.5e-4, 0.235),
    "Leather": _material("A heavy jacket that barely stretches", MOST_STRETCH, 400, 3e-3, 0.8),
    "Rigid": _material("Armour, corsets and belts, which keep their shape", MOST_STRETCH, 400, 0.1, 0.8),
}


def all_presets() -> dict[str, Preset]:
    """Never fails, so that one damaged file does not take the built-in presets away."""
    with contextlib.suppress(DrapeError):
        return BUILT_IN | {name: Preset("Your own preset", values) for name, values in _user_presets().items()}
    return BUILT_IN


def with_preset(fabric: Fabric, name: str) -> Fabric:
    presets = all_presets()
    preset = presets.get(name) or {known.casefold(): one for known, one in presets.items()}.get(name.casefold())
    if preset is None:
        raise DrapeError(f'There is no fabric "{name}". Choose one of: {", ".join(all_presets())}.')
    return replace(fabric, **preset.values)


def preset_name(fabric: Fabric) -> str | None:
    """The preset that a fabric matches, the artist's own first."""
    for name, preset in reversed(all_presets().items()):
        compared = _MATERIAL_FIELDS if name in BUILT_IN else preset.values
        if all(math.isclose(getattr(fabric, field), preset.values[field], rel_tol=1e-4) for field in compared):
            return name
    return None


def save_preset(name: str, fabric: Fabric) -> None:
    name = name.strip()
    if not name or name in BUILT_IN:
        raise DrapeError(f'"{name}" cannot name a preset. Give a name that no built-in fabric has.')
    _write(_user_presets() | {name: asdict(fabric)})


def delete_preset(name: str) -> None:
    presets = dict(_user_presets())
    if presets.pop(name, None) is None:
        raise DrapeError(f'"{name}" is not one of your own presets, so it cannot be deleted.')
    _write(presets)


def presets_file() -> Path:
    """Outside the extension's folder, so that presets outlive an uninstall."""
    return Path(bpy.utils.user_resource("CONFIG")) / "neural_drape_fabrics.json"


def _user_presets() -> dict[str, dict[str, float]]:
    path = presets_file()
    return _read(path, path.stat().st_mtime_ns) if path.exists() else {}


@lru_cache(maxsize=1)  # panels ask at every redraw
def _read(path: Path, modified: int) -> dict[str, dict[str, float]]:
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["version"] <= VERSION:
            fabrics = {name: asdict(Fabric(**values)) for name, values in stored["fabrics"].items()}
            return {name: {key: float(value) for key, value in values.items()} for name, values in fabrics.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise DrapeError(f"Your fabric presets in '{path}' cannot be read. Mend or delete the file.") from error
    raise DrapeError(f"Your fabric presets in '{path}' are from a newer Neural Drape. Update the add-on.")


def _write(presets: dict[str, dict[str, float]]) -> None:
    write_whole(presets_file(), json.dumps({"version": VERSION, "fabrics": presets}, indent=2).encode())
    _read.cache_clear()
