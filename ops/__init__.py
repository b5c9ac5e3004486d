"""Operators. Those of every module here are registered, and the ids of those not marked INTERNAL are public."""

from importlib import import_module
from pkgutil import iter_modules

from .base import registration_of
from .job import cancel_running

_MODULES = [import_module(f".{module.name}", __name__) for module in iter_modules(__path__)]
_MODULES = [module for module in _MODULES if not hasattr(module, "register")]
register, _unregister_classes = registration_of(_MODULES)


def unregister() -> None:
    cancel_running()
    _unregister_classes()
