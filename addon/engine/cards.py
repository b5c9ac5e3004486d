"""Finds the graphics card without torch."""

import contextlib
import functools

import bpy
import gpu

from ..process.programs import output_of
from .builds import Card


@functools.cache
def find_card() -> Card | None:
    """The best NVIDIA card, even if it draws no window, or else the card that draws Blender's."""
    listing = output_of("nvidia-smi", "--query-gpu=name,compute_cap,driver_version", "--format=csv,noheader", seconds=5)
    if card := best_nvidia_card(listing):
        return card
    return None if bpy.app.background else Card(gpu.platform.renderer_get())


def best_nvidia_card(listing: str) -> Card | None:
    cards = []
    for line in listing.splitlines():
        with contextlib.suppress(ValueError):  # a warning, or "[N/A]" in a column
            name, capability, driver = line.rsplit(",", 2)
            cards.append(Card(name.strip(), float(capability), int(driver.split(".")[0])))
    return max(cards, key=lambda card: card.capability, default=None)
