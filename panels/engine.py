"""The engine's state, in the sidebar and in the preferences."""

from bpy.types import UILayout

from ..addon.engine.interpreter import find_python
from ..core.data.errors import DrapeError
from ..core.data.protocol import KINDS


def draw_engine_notice(layout: UILayout) -> bool:
    """Offer to install the engine, and return True, if there is none. Otherwise draw nothing."""
    try:
        find_python(KINDS["train"].packages)
    except DrapeError:
        layout.box().label(text="No engine is installed", icon="INFO")
        return True
    return False
