"""What the operators share."""

from collections.abc import Callable
from typing import Any

from bpy.types import Context, Operator

from ..addon.common.status import status
from ..core.data.errors import DrapeError

Outcome = set[Any]


class ReportingOperator(Operator):
    """Shows a DrapeError as a message."""

    def attempt(self, action: Callable[[], object]) -> Outcome:
        try:
            action()
        except DrapeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class CharacterOperator(ReportingOperator):
    """Changes a character, as one undo step."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        if status.job is not None:
            cls.poll_message_set("Neural Drape is still working")
            return False
        if context.mode.startswith("EDIT"):
            cls.poll_message_set("Leave Edit Mode first")
            return False
        return True
