"""The buttons of the Learn From Simulation section."""

from ..addon.features.learn import api
from ..addon.features.learn.generating import Generating
from ..addon.features.learn.job import Learning
from ..addon.jobs.arguments import checked_settings
from ..addon.jobs.examples import keep_examples, keep_pose
from ..addon.scene.lookup import find_character
from ..addon.scene.records.examples import listed_examples
from ..addon.scene.records.shape_keys import FAMILIES, own_key_names
from ..addon.scene.records.tools import tools_of
from ..addon.sidebar.outfit import selected_garment
from ..core.data.examples import LearnReport
from .base import CharacterOperator
from .job import JobOperator, minutes_property


class NEURAL_DRAPE_OT_add_examples(CharacterOperator):
    """Play the scene's frames, and keep the source, or else the garment as it is shown, as examples"""

    bl_label = "Add Frames"

    def run(self) -> None:
        tools = tools_of()
        source = tools.example_source or tools.example_file or None
        self.warn(keep_examples(selected_garment(), source, api.example_frames()))


class NEURAL_DRAPE_OT_add_example_pose(CharacterOperator):
    """Keep this pose as an example: the source, or else the garment with its active shape key, which then goes to 0"""

    bl_label = "Add This Pose"

    def run(self) -> None:
        garment = selected_garment()
        key = garment.active_shape_key.name if garment.active_shape_key_index else None
        ours = any(key in own_key_names(garment, family) for family in FAMILIES)
        self.warn(keep_pose(garment, tools_of().example_source or (None if ours else key)))


class NEURAL_DRAPE_OT_generate_examples(JobOperator):
    """Simulate the garments over sampled motion, and keep that as examples. Esc cancels"""

    bl_label = "Generate Examples"

    def start(self) -> Generating:
        character = find_character()
        seed = max(len(listed_examples(garment)) for garment in character.garments)  # so that each press adds new ones
        return Generating(character, tools_of().generated_frames, seed, tools_of().simulator.lower())

    def conclude(self, result: int) -> None:
        self.report({"INFO"}, f"Added {result} frames")


class NEURAL_DRAPE_OT_clear_examples(CharacterOperator):
    """Delete the garment's examples. What was learned from them stays"""

    bl_label = "Clear Examples"

    def run(self) -> None:
        api.clear_examples(selected_garment())


class NEURAL_DRAPE_OT_learn(JobOperator):
    """Train live cloth that looks like the examples. Esc cancels"""

    bl_label = "Learn From Simulation"

    minutes: minutes_property(2.0)

    def start(self) -> Learning:
        character, tools = find_character(), tools_of()
        api.adopt_simulations(character)
        return Learning(
            character, checked_settings(self.properties.minutes), tools.physics, tools.learner.lower(), tools.patches
        )

    def conclude(self, result: LearnReport) -> None:
        super().conclude(result)
        if result.error_mm is not None:
            error = result.motion_error_mm or result.error_mm
            self.report({"INFO"}, f"{error:.0f} mm from unseen frames; skinning is {result.skinned_error_mm:.0f} mm")
