"""Neural Drape: self-supervised neural cloth for Blender. docs/api.md describes the names in __all__.

Everything is imported on first use, since the engine process imports this package and has no bpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .addon.api import get_fabric, remove, set_fabric, simulate, skin
    from .core.data.errors import DrapeError
    from .core.data.fabric import Fabric
    from .core.data.job import Progress, Quality, Report

__all__ = [
    "DrapeError",
    "Fabric",
    "Progress",
    "Quality",
    "Report",
    "get_fabric",
    "remove",
    "set_fabric",
    "simulate",
    "skin",
]

_DATA_MODULES = {"DrapeError": "errors", "Fabric": "fabric", "Progress": "job", "Quality": "job", "Report": "job"}
_REGISTERED_MODULES = (".addon.store.setup", ".ops", ".panels", ".addon.cli.blender_command")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = f".core.data.{_DATA_MODULES[name]}" if name in _DATA_MODULES else ".addon.api"
    return getattr(import_module(module, __name__), name)


def register() -> None:
    for module in _REGISTERED_MODULES:
        import_module(module, __name__).register()


def unregister() -> None:
    for module in reversed(_REGISTERED_MODULES):
        import_module(module, __name__).unregister()
