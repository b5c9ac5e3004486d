"""The Neural Drape tab of the 3D view's sidebar."""

from bpy.types import Context, Panel, UILayout

from ..addon.character import selected_rig
from ..addon.status import status


class NEURAL_DRAPE_PT_main(Panel):
    bl_label = "Neural Drape"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Neural Drape"

    def draw(self, context: Context | None) -> None:
        assert self.layout is not None
        if status.job is None:
            _draw_idle(self.layout)
        else:
            _draw_running(self.layout)


def _draw_idle(layout: UILayout) -> None:
    rig = selected_rig()
    layout.label(text=rig.name if rig else "Select a rigged character", icon="ARMATURE_DATA", translate=rig is None)
    button = layout.row()
    button.scale_y = 1.6
    button.operator("neural_drape.simulate", icon="MOD_CLOTH")
    row = layout.row(align=True)
    row.operator("neural_drape.skin")
    row.operator("neural_drape.remove")


def _draw_running(layout: UILayout) -> None:
    progress = status.progress
    layout.progress(factor=progress.fraction if progress else 0.0, text=progress.stage if progress else "Starting")
    if progress:
        minutes, seconds = divmod(round(progress.seconds_left), 60)
        layout.label(text=f"{minutes}:{seconds:02} left", icon="TIME")
    layout.operator("neural_drape.stop")
