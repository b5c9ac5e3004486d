"""The buttons of the Fit section."""

from bpy.props import StringProperty

from ..addon.features.fit import api
from ..addon.features.fit.jobs import Fitting, Moving, Unposing, Untangling
from ..addon.jobs.arguments import checked_settings
from ..addon.scene.lookup import find_character, find_posed_character
from ..addon.scene.read.body_keys import usual_keys
from ..addon.scene.records.setup import choice_of, save_choice
from ..addon.scene.records.tools import tools_of
from ..addon.sidebar.outfit import selected_outfit
from ..core.data.errors import DrapeError
from .base import CharacterOperator, InternalOperator
from .job import JobOperator, minutes_property


class NEURAL_DRAPE_OT_fit(JobOperator):
    """Make the garments follow the ticked shape keys of the body, and give them tightness and length sliders"""

    bl_label = "Fit to Body Shapes"

    minutes: minutes_property(api.FIT_MINUTES)

    def start(self) -> Fitting:
        character = find_character()
        skipped = choice_of(character.rig, "unfitted_keys").split("\n")
        keys = [name for name in usual_keys(character.bodies) if name not in skipped]
        return Fitting(character, keys, checked_settings(self.properties.minutes))


class NEURAL_DRAPE_OT_fit_key(InternalOperator):
    """Choose whether the next fit follows this shape key"""

    bl_label = "Follow Shape Key"

    key: StringProperty()

    def run(self) -> None:
        rig = selected_outfit().rig
        skipped = set(choice_of(rig, "unfitted_keys").split("\n")) ^ {self.key}
        save_choice(rig, "unfitted_keys", "\n".join(sorted(skipped - {""})))


class NEURAL_DRAPE_OT_remove_fit(CharacterOperator):
    """Take the fit's shape keys and sliders off the garments"""

    bl_label = "Remove Fit"

    def run(self) -> None:
        api.remove_fit()


class NEURAL_DRAPE_OT_untangle(JobOperator):
    """Put the garments outside the body and over one another in the Outfit's order, as a shape key"""

    bl_label = "Untangle Layers"

    def start(self) -> Untangling:
        return Untangling(find_character())


class NEURAL_DRAPE_OT_unpose(JobOperator):
    """For garments that were modelled on the pose that you see now: bring them into the rest pose, and skin them"""

    bl_label = "Un-pose Garments"

    def start(self) -> Unposing:
        return Unposing(find_posed_character())


class NEURAL_DRAPE_OT_move_to_body(JobOperator):
    """Put the garments on the other body, and skin them to its rig"""

    bl_label = "Move to Body"

    def start(self) -> Moving:
        other = tools_of().other_body
        if other is None:
            raise DrapeError("No other body is chosen. Pick one in the Fit section.")
        return api.start_move(find_character(), other)
