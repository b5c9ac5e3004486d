"""Operators. Their ids are public."""

import bpy

from .job import NEURAL_DRAPE_OT_cancel, NEURAL_DRAPE_OT_stop, cancel_running
from .results import NEURAL_DRAPE_OT_remove, NEURAL_DRAPE_OT_skin
from .simulate import NEURAL_DRAPE_OT_simulate

_CLASSES = (
    NEURAL_DRAPE_OT_simulate,
    NEURAL_DRAPE_OT_stop,
    NEURAL_DRAPE_OT_cancel,
    NEURAL_DRAPE_OT_skin,
    NEURAL_DRAPE_OT_remove,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    cancel_running()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
