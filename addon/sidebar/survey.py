"""The survey: a cached summary of the selected character, its roles and its result, for the panels to draw."""

from contextlib import suppress
from dataclasses import dataclass, field

from bpy.types import Object

from ...core.data.errors import DrapeError
from ...core.data.fabric import Fabric
from ...core.data.job import Report
from ...core.data.roles import Role
from ..common.handle import Handle
from ..scene.character import Character, CharacterHandle
from ..scene.linked import library_changes
from ..scene.read.inputs import INPUTS, read_inputs
from ..scene.records.cloth_modifier import mapped_fabric
from ..scene.records.seams import seam_gap_of
from ..scene.records.setup import fabric_of
from ..scene.records.summary import changed_inputs, load_summary
from ..scene.renaming import bone_fault
from ..scene.roles.editing import has_other_roles
from ..scene.roles.role_map import RoleMap
from ..scene.selection import selected_rig
from ..scene.write.playback import shown_bake
from .changes import Deferred
from .detected import RoleMapHandle
from .outfit import active_garment, is_saved, listed_outfit, listed_roles
from .role_wording import candidates_in_words, roles_in_words


@dataclass
class Survey:
    handle: CharacterHandle
    problem: str = ""  # why the outfit is incomplete
    is_saved: bool = False  # and not merely detected
    roles: RoleMapHandle = field(default_factory=lambda: RoleMapHandle(RoleMap({})))
    taken: dict[Role, str] = field(default_factory=dict)  # what has each role, in words
    candidates: dict[str, str] = field(default_factory=dict)  # words for each, by the name of its piece
    report: Report | None = None
    reasons: list[str] = field(default_factory=list)  # why the result is out of date
    can_continue: bool = False
    damage: str = ""  # why what is stored cannot be read
    painted_pins: list[int] = field(default_factory=list)  # session_uid of each garment whose pins are painted
    cloth_maps: dict[int, list[str]] = field(default_factory=dict)  # those that Blender's Cloth gives, by session_uid
    fabrics: list[tuple[Fabric, float]] = field(default_factory=list)

    @property
    def rig(self) -> Handle:
        return self.handle.rig

    def character(self) -> Character:
        return self.handle.character()

    def active_garment(self) -> Object | None:
        return active_garment(self.character().garments)


class _LatestSurvey(Deferred):
    def compute(self) -> Survey | None:
        rig = selected_rig()
        if rig is None:
            self.is_current = False  # so that the next selection is surveyed
            return None
        try:
            survey = _list_meshes(rig)
        except DrapeError as error:
            return Survey(CharacterHandle(Character(rig)), str(error))
        survey.fabrics = _fabrics(survey)
        try:
            _check_result(survey)
        except DrapeError as error:
            survey.damage, survey.can_continue = str(error), False
        return survey


_survey = _LatestSurvey()
refresh_survey = _survey.refresh


def current_survey() -> Survey | None:
    """For drawing. None until the selected character has been surveyed, which takes a moment."""
    rig, survey = selected_rig(), _survey.value
    if rig is None:
        return None
    if survey is not None and survey.rig.find() != rig:
        _survey.is_current = False
        survey = None
    elif survey is not None and survey.fabrics != _fabrics(survey):  # editing a fabric sends no depsgraph update
        _survey.is_current = False
    _survey.get()
    return survey


def refresh_stale_survey() -> None:
    """Call before a job shows a preview, since the survey is not refreshed while a job runs."""
    if not _survey.is_current:
        _survey.refresh()


def _fabrics(survey: Survey) -> list[tuple[Fabric, float]]:
    """With the seam gaps."""
    with suppress(DrapeError):  # _check_result reports it
        return [(fabric_of(garment), seam_gap_of(garment)) for garment in survey.character().garments]
    return []


def _list_meshes(rig: Object) -> Survey:
    character = listed_outfit(rig)
    survey = Survey(CharacterHandle(character), is_saved=is_saved(rig))
    try:
        role_map = listed_roles(rig)
    except DrapeError as error:
        survey.problem = str(error)
        return survey
    survey.roles, survey.taken = RoleMapHandle(role_map), roles_in_words(role_map)
    survey.candidates = candidates_in_words(role_map)
    if not character.garments:
        survey.problem = "No piece is cloth." if survey.is_saved else "Nothing hangs loose, so no piece is cloth."
    return survey


def _check_result(survey: Survey) -> None:
    character = survey.character()
    for garment in character.garments:
        mapped = mapped_fabric(garment)
        survey.cloth_maps[garment.session_uid] = list(mapped.from_cloth)
        if "pin" in mapped.maps and "pin" not in mapped.from_cloth:
            survey.painted_pins.append(garment.session_uid)
    summaries = [load_summary(garment) for garment in character.garments]
    survey.report = next((summary.report for summary in summaries if summary), None)
    if survey.report is None:
        return
    survey.can_continue = True
    role_map = survey.roles.get()
    reasons = ["A role changed." for summary in summaries if summary and has_other_roles(summary, role_map)]
    inputs = read_inputs(character)
    for garment, summary, now in zip(character.garments, summaries, inputs, strict=True):
        if summary is None:
            reasons.append(f"{garment.name} is not simulated yet.")
            continue
        if fault := bone_fault(character.rig, garment):
            reasons.append(fault)
        changed = changed_inputs(summary, now)
        if restart := [name for name in changed if name in ("mesh", "part")]:
            changed, survey.can_continue = restart, False
        reasons += [INPUTS[name].format(garment.name) for name in changed]
    if (changes := library_changes(character)) and shown_bake(character.garments) is None:
        reasons, survey.can_continue = list(changes.values()), False
    survey.reasons = list(dict.fromkeys(reasons))
