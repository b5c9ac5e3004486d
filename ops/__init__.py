"""Operators. Those of every module here are registered, and the ids of those not marked INTERNAL are public."""

from importlib import import_module
from pkgutil import iter_modules

from ..addon.engine.upkeep import upkeep
from .base import registration_of
from .job import cancel_running

_MODULES = [import_module(f".{module.name}", __name__) for module in iter_modules(__path__)]
register, _unregister_classes = registration_of(_MODULES)


def unregister() -> None:
    cancel_running()
    upkeep.shut_down()
    _unregister_classes()
