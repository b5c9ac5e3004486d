"""The sidebar. Panels only draw."""

import bpy

from .main import NEURAL_DRAPE_PT_main


def register() -> None:
    bpy.utils.register_class(NEURAL_DRAPE_PT_main)


def unregister() -> None:
    bpy.utils.unregister_class(NEURAL_DRAPE_PT_main)
