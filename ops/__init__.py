"""Operators. The ids of those not marked INTERNAL are public."""

import bpy

from . import (
    bake,
    check,
    export,
    fabric,
    fit,
    images,
    instant,
    job,
    learn,
    outfit,
    part,
    results,
    roles,
    simulate,
    sources,
    tissue,
)

_MODULES = (
    simulate,
    job,
    results,
    outfit,
    roles,
    fabric,
    part,
    check,
    bake,
    export,
    fit,
    instant,
    sources,
    learn,
    images,
    tissue,
)
_CLASSES = [cls for module in _MODULES for name, cls in vars(module).items() if name.startswith("NEURAL_DRAPE_OT_")]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    job.cancel_running()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
