"""Guard's modifier and the mask of covered skin, which are told from the artist's by their names."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Object

GUARD_NAME = "Neural Drape Guard"
MASK_NAME, COVERED_GROUP = "Neural Drape Covered Skin", "drape_covered"
VERSION = 1  # of the node group and its helper objects


def guard_of(garment: Object) -> Any:
    """Its modifier or None. One that a library override could only turn off does not count."""
    return _in_use(garment, GUARD_NAME)


def guards_of(garments: Iterable[Object]) -> list[Any]:
    return [modifier for garment in garments if (modifier := guard_of(garment))]


def mask_of(body: Object) -> Any:
    return _in_use(body, MASK_NAME)


def _in_use(obj: Object, name: str) -> Any:
    modifier = obj.modifiers.get(name)
    return modifier if modifier and (modifier.show_viewport or modifier.show_render) else None
