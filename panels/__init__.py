"""The sidebar. Panels only draw."""

from typing import Any

import bpy

from . import bake, check, fabric, fit, instant, learn, outfit, part, result, roles, sources
from .main import NEURAL_DRAPE_PT_main

# Parents come before their children.
_CLASSES: list[Any] = [
    NEURAL_DRAPE_PT_main,
    roles.NEURAL_DRAPE_PT_roles,
    outfit.NEURAL_DRAPE_PT_outfit,
    outfit.NEURAL_DRAPE_MT_add_body,
    outfit.NEURAL_DRAPE_MT_add_garment,
    part.NEURAL_DRAPE_MT_part,
    check.NEURAL_DRAPE_PT_check,
    fabric.NEURAL_DRAPE_PT_fabric,
    fabric.NEURAL_DRAPE_PT_maps,
    fabric.NEURAL_DRAPE_PT_values,
    fabric.NEURAL_DRAPE_MT_presets,
    instant.NEURAL_DRAPE_PT_instant,
    fit.NEURAL_DRAPE_PT_fit,
    result.NEURAL_DRAPE_PT_result,
    bake.NEURAL_DRAPE_PT_bake,
    bake.NEURAL_DRAPE_PT_export,
    learn.NEURAL_DRAPE_PT_learn,
    learn.NEURAL_DRAPE_PT_images,
    learn.NEURAL_DRAPE_PT_tissue,
    sources.NEURAL_DRAPE_PT_sources,
]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
