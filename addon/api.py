"""The public functions. The package exports them, and docs/api.md describes them."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path

from bpy.types import Object

from ..core.data.errors import DrapeError
from ..core.data.fabric import Fabric
from ..core.data.job import DEVICES, MEMBRANES, Progress, Report, Settings
from .character import Meshes, find_character, find_meshes, simulated_garments
from .jobs import Simulation, Skinning, completed
from .store.setup import fabric_of, save_fabric
from .write.deformer import remove_results

MAX_SEED = 2**32 - 1


def simulate(
    body: Meshes = None,
    garments: Meshes = None,
    *,
    minutes: float = 2.0,
    seed: int = 0,
    device: str = "auto",
    membrane: str = "stvk",
    steps: int | None = None,
    resume: bool = False,
    body_range: bool = False,
    clips: Path | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Report:
    """Train cloth for the garments, inner to outer, and write it as weights and driven shape keys."""
    settings = checked_settings(minutes, seed, device, membrane, steps)
    simulation = Simulation(find_character(body, garments), settings, resume, body_range=body_range, clips=clips)
    return completed(simulation, progress)


def skin(body: Meshes = None, garments: Meshes = None) -> None:
    """Give the garments weights alone, in place of any earlier result."""
    completed(Skinning(find_character(body, garments)))


def remove(garments: Meshes = None) -> None:
    """Put the garments back as they were before they were first simulated or skinned."""
    remove_results(simulated_garments() if garments is None else find_meshes(garments, "garment"))


def get_fabric(garment: Object | str) -> Fabric:
    """The garment's fabric, or the default one."""
    return fabric_of(find_meshes([garment], "garment")[0])


def set_fabric(garment: Object | str, fabric: Fabric) -> None:
    """Choose the fabric for the garment's next simulation. It is saved with the file."""
    save_fabric(find_meshes([garment], "garment")[0], fabric)


def checked_settings(
    minutes: float, seed: int = 0, device: str = "auto", membrane: str = "stvk", steps: int | None = None
) -> Settings:
    if not isinstance(minutes, Real) or not 0 < minutes < math.inf:
        raise DrapeError(f"minutes is {minutes!r}. Give a number above zero.")
    if not isinstance(seed, Integral) or not 0 <= seed <= MAX_SEED:
        raise DrapeError(f"seed is {seed!r}. Give a whole number from 0 to {MAX_SEED}.")
    if steps is not None and (not isinstance(steps, Integral) or steps < 1):
        raise DrapeError(f"steps is {steps!r}. Give a whole number above zero.")
    for name, value, choices in (("device", device, DEVICES), ("membrane", membrane, MEMBRANES)):
        if value not in choices:
            raise DrapeError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")
    return Settings(seconds=60.0 * minutes, steps=steps, seed=seed, device=device, membrane=membrane)
