"""The sidebar. Panels only draw."""

import bpy

from .main import NEURAL_DRAPE_PT_main

# Parents come before their children.
_CLASSES = [
    NEURAL_DRAPE_PT_main,
]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
