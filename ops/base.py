"""The base classes of the operators."""

from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import bpy
from bpy.types import Context, Operator

from ..addon.sidebar.status import status
from ..core.data.errors import DrapeError

Outcome = set[Any]


def registration_of(modules: Iterable[ModuleType]) -> tuple[Callable[[], None], Callable[[], None]]:
    """`register` and `unregister` for their operators, panels and menus, in the order of definition."""
    classes = [cls for module in modules for name, cls in vars(module).items() if name.startswith("NEURAL_DRAPE_")]
    utils: Any = bpy.utils  # its stubs say that the function returns nothing
    return utils.register_classes_factory(classes)


class DrapeOperator(Operator):
    """The class NEURAL_DRAPE_OT_bake gets the id neural_drape.bake. A subclass provides `run`."""

    def __init_subclass__(cls) -> None:
        cls.bl_idname = cls.__name__.replace("NEURAL_DRAPE_OT_", "neural_drape.")

    def run(self) -> None:
        """Do the work. A DrapeError is shown as a message, and cancels the operator."""
        raise NotImplementedError

    def execute(self, context: Context | None) -> Outcome:
        try:
            self.run()
        except DrapeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.report({"WARNING"}, note)


class CharacterOperator(DrapeOperator):
    """Changes a character, as one undo step."""

    bl_options = {"UNDO"}
    works_in_edit_mode = False

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        if status.job is not None:
            cls.poll_message_set("Neural Drape is still working")
            return False
        if context.mode.startswith("EDIT") and not cls.works_in_edit_mode:
            cls.poll_message_set("Leave Edit Mode first")
            return False
        return True


class InternalOperator(CharacterOperator):
    """Only for a button of the sidebar: it is left out of Blender's search and of the public API."""

    bl_options = {"UNDO", "INTERNAL"}
