"""The buttons that keep skin from showing."""

from ..addon.features.guard import api
from ..addon.features.guard.job import SkinHiding
from ..addon.scene.lookup import find_character
from .base import CharacterOperator
from .job import JobOperator


class NEURAL_DRAPE_OT_guard(CharacterOperator):
    """Push the cloth out of the skin and the layers beneath as it plays. It needs no add-on, and slows playback"""

    bl_label = "Guard"

    def run(self) -> None:
        api.guard()


class NEURAL_DRAPE_OT_remove_guard(CharacterOperator):
    """Guard pushes the cloth out of the skin and the layers beneath as it plays. Take it off"""

    bl_label = "Remove Guard"

    def run(self) -> None:
        api.remove_guard()


class NEURAL_DRAPE_OT_hide_covered_skin(JobOperator):
    """Mask the skin that the clothes cover in every pose, so that it can never show through"""

    bl_label = "Hide Covered Skin"

    def start(self) -> SkinHiding:
        return SkinHiding(find_character())


class NEURAL_DRAPE_OT_show_covered_skin(CharacterOperator):
    """The skin that the clothes cover in every pose is masked. Show it again"""

    bl_label = "Show Covered Skin"

    def run(self) -> None:
        api.show_covered_skin()
