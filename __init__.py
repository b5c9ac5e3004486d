"""Neural Drape: self-supervised neural cloth for Blender. docs/api.md describes the names in __all__.

Everything is imported on first use, since the engine process imports this package and has no bpy.
"""

import atexit
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .addon.api import get_fabric, remove, set_fabric, simulate, skin
    from .addon.bake.api import bake, free_bake, list_bakes, show_bake
    from .addon.check.api import check
    from .addon.export.api import export
    from .core.data.baked import BakeReport
    from .core.data.errors import DrapeError
    from .core.data.fabric import Fabric
    from .core.data.finding import Finding
    from .core.data.job import Progress, Quality, Report

__all__ = [
    "BakeReport",
    "DrapeError",
    "Fabric",
    "Finding",
    "Progress",
    "Quality",
    "Report",
    "bake",
    "check",
    "export",
    "free_bake",
    "get_fabric",
    "list_bakes",
    "remove",
    "set_fabric",
    "show_bake",
    "simulate",
    "skin",
]

_DATA_MODULES = {"DrapeError": "errors", "Fabric": "fabric", "Progress": "job", "Quality": "job", "Report": "job"}
_OTHER_MODULES = {
    "Finding": ".core.data.finding",
    "check": ".addon.check.api",
    "export": ".addon.export.api",
    "BakeReport": ".core.data.baked",
    **dict.fromkeys(("bake", "free_bake", "list_bakes", "show_bake"), ".addon.bake.api"),
}
_REGISTERED_MODULES = (
    ".addon.store.setup",
    ".addon.bake.panel_settings",
    ".addon.write.renaming",
    ".addon.sidebar",
    ".ops",
    ".ops.engine",
    ".panels",
    ".panels.preferences",
    ".addon.cli.blender_command",
)
_registered: list[Any] = []


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = f".core.data.{_DATA_MODULES[name]}" if name in _DATA_MODULES else _OTHER_MODULES.get(name, ".addon.api")
    return getattr(import_module(module, __name__), name)


def register() -> None:
    """Safe to call again."""
    for name in _REGISTERED_MODULES[len(_registered) :]:
        module = import_module(name, __name__)
        module.register()
        _registered.append(module)
    if not import_module("bpy").app.binary_path:
        atexit.unregister(unregister)
        atexit.register(unregister)  # the bpy module hangs on exit while classes are registered


def unregister() -> None:
    atexit.unregister(unregister)
    while _registered:
        _registered.pop().unregister()
