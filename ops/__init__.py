"""Operators. The ids of those not marked INTERNAL are public."""

import bpy

from . import check, fabric, outfit, part, results, simulate
from .bake import NEURAL_DRAPE_OT_bake, NEURAL_DRAPE_OT_free_bake, NEURAL_DRAPE_OT_show_bake
from .export import NEURAL_DRAPE_OT_export
from .job import NEURAL_DRAPE_OT_cancel, NEURAL_DRAPE_OT_stop, cancel_running

_CLASSES = (
    simulate.NEURAL_DRAPE_OT_simulate,
    simulate.NEURAL_DRAPE_OT_resume,
    simulate.NEURAL_DRAPE_OT_train_pose,
    NEURAL_DRAPE_OT_stop,
    NEURAL_DRAPE_OT_cancel,
    results.NEURAL_DRAPE_OT_skin,
    results.NEURAL_DRAPE_OT_remove,
    results.NEURAL_DRAPE_OT_compare,
    results.NEURAL_DRAPE_OT_overlay,
    results.NEURAL_DRAPE_OT_dismiss,
    outfit.NEURAL_DRAPE_OT_outfit_add,
    outfit.NEURAL_DRAPE_OT_outfit_remove,
    outfit.NEURAL_DRAPE_OT_outfit_move,
    outfit.NEURAL_DRAPE_OT_outfit_sort,
    outfit.NEURAL_DRAPE_OT_outfit_detect,
    outfit.NEURAL_DRAPE_OT_outfit_pick,
    fabric.NEURAL_DRAPE_OT_preset_apply,
    fabric.NEURAL_DRAPE_OT_preset_save,
    fabric.NEURAL_DRAPE_OT_preset_delete,
    fabric.NEURAL_DRAPE_OT_map_paint,
    fabric.NEURAL_DRAPE_OT_map_fill,
    fabric.NEURAL_DRAPE_OT_map_clear,
    fabric.NEURAL_DRAPE_OT_map_done,
    part.NEURAL_DRAPE_OT_part_toggle,
    check.NEURAL_DRAPE_OT_check,
    check.NEURAL_DRAPE_OT_select_finding,
    NEURAL_DRAPE_OT_bake,
    NEURAL_DRAPE_OT_show_bake,
    NEURAL_DRAPE_OT_free_bake,
    NEURAL_DRAPE_OT_export,
)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    cancel_running()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
