"""The public functions for training. The package exports them, and docs/api.md describes them."""

from pathlib import Path

from bpy.types import Object

from ....core.data.fabric import Fabric
from ....core.data.job import Report
from ...common.presets import with_preset
from ...jobs.arguments import checked_settings
from ...jobs.job import OnProgress
from ...jobs.simulation import Simulation, Skinning
from ...scene.lookup import find_character
from ...scene.names import Meshes, find_mesh, find_meshes
from ...scene.records.setup import fabric_of, save_fabric
from ...scene.results import remove_results
from ...scene.selection import simulated_garments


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
    progress: OnProgress = None,
) -> Report:
    """Train cloth for the garments, inner to outer, and write it as weights and driven shape keys."""
    settings = checked_settings(minutes, seed, device, membrane, steps)
    simulation = Simulation(find_character(body, garments), settings, resume, body_range=body_range, clips=clips)
    return simulation.complete(progress)


def skin(body: Meshes = None, garments: Meshes = None) -> None:
    """Give the garments weights alone, in place of any earlier result."""
    Skinning(find_character(body, garments)).complete()


def remove(garments: Meshes = None) -> None:
    """Put the garments back as they were before they were first simulated or skinned."""
    remove_results(simulated_garments() if garments is None else find_meshes(garments, "garment"))


def get_fabric(garment: Object | str) -> Fabric:
    """The garment's fabric, or the default one."""
    return fabric_of(find_mesh(garment, "garment"))


def set_fabric(garment: Object | str, fabric: Fabric | str) -> None:
    """Choose the fabric, or a preset by its name, for the garment's next simulation. It is saved with the file."""
    obj = find_mesh(garment, "garment")
    save_fabric(obj, with_preset(fabric_of(obj), fabric) if isinstance(fabric, str) else fabric)
