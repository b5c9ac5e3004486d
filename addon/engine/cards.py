"""Finds the graphics card without torch."""

import contextlib
import functools
import subprocess

import bpy
import gpu

from .builds import Card
from .installer import NO_WINDOW


@functools.cache
def find_card() -> Card | None:
    """The best NVIDIA card, even if it draws no window, or else the card that draws Blender's."""
    query = ["nvidia-smi", "--query-gpu=name,compute_cap,driver_version", "--format=csv,noheader"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        listing = subprocess.check_output(query, stderr=subprocess.DEVNULL, timeout=5, creationflags=NO_WINDOW)
        if card := best_nvidia_card(listing.decode(errors="replace")):
            return card
    return None if bpy.app.background else Card(gpu.platform.renderer_get())


def best_nvidia_card(listing: str) -> Card | None:
    cards = []
    for line in listing.splitlines():
        with contextlib.suppress(ValueError):  # a warning, or "[N/A]" in a column
            name, capability, driver = line.rsplit(",", 2)
            cards.append(Card(name.strip(), float(capability), int(driver.split(".")[0])))
    return max(cards, key=lambda card: card.capability, default=None)
