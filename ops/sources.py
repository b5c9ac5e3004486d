"""Bring in a body or motion from outside."""

from bpy.props import StringProperty
from bpy.types import Context, Event, Object

from ..addon.features.motion.api import Retargeting
from ..addon.features.smpl.api import SmplImport, update_smpl_joints
from ..addon.scene.lookup import find_body
from ..addon.scene.records.setup import choice_of
from ..core.data.errors import DrapeError
from .base import CharacterOperator, Outcome
from .job import JobOperator


class NEURAL_DRAPE_OT_add_smpl_body(JobOperator):
    """Add a rigged body from your own SMPL, SMPL-H or SMPL-X file. Prefer .npz: a .pkl file can run code"""

    bl_label = "Add SMPL Body"

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: StringProperty(default="*.npz;*.pkl", options={"HIDDEN"})

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def start(self) -> SmplImport:
        return SmplImport(self.filepath)

    def conclude(self, result: Object) -> None:
        self.report({"INFO"}, f'Added "{result.name}"')


class NEURAL_DRAPE_OT_update_smpl_joints(CharacterOperator):
    """Move the joints to fit the body's shape keys as they stand"""

    bl_label = "Update Joints"

    def run(self) -> None:
        update_smpl_joints()


class NEURAL_DRAPE_OT_retarget(JobOperator):
    """Add the folder's clips to this file as actions for the rig. Training does not need this"""

    bl_label = "Add as Actions"

    def start(self) -> Retargeting:
        character = find_body()
        folder = choice_of(character.rig, "clips")
        if not folder:
            raise DrapeError("No motion folder is chosen. Pick one in the Bodies and Motion section.")
        self._retargeting = Retargeting(character, folder)
        return self._retargeting

    def conclude(self, result: list[str]) -> None:
        super().conclude(result)
        self.report({"INFO"}, f"Added {len(self._retargeting.actions)} actions")
