"""Run every check that the character's state allows."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Object

from ...core.data.errors import DrapeError
from ...core.data.finding import SEVERITIES, Finding
from ...core.data.outfit import Outfit
from ..common.evaluation import rest_pose
from ..scene.character import Character
from ..scene.checks import character_checks
from ..scene.read.body import body_meshes, read_body
from ..scene.read.outfit import read_garment, read_outfit
from ..scene.read.skeleton import read_skeleton
from ..scene.records.original import load_original
from ..scene.records.result import has_result
from .bodies import body_findings
from .fit import fit_findings
from .garments import garment_findings, key_findings, result_findings
from .latest import remember_findings
from .rigs import rig_findings
from .seams import seam_findings


def checked_outfit(character: Character) -> tuple[Outfit, list[str]]:
    """The outfit and the warnings about it. Errors are raised, all in one."""
    outfit, findings = examine(character)
    findings = [finding for finding in findings if finding.code != "stale-result"]  # the result is about to be replaced
    remember_findings(character.rig, findings)
    errors = [finding.message for finding in findings if finding.severity == "error"]
    if errors or outfit is None:
        raise DrapeError("\n".join(errors))
    return outfit, [finding.message for finding in findings if finding.severity == "warning"]


def examine(character: Character) -> tuple[Outfit | None, list[Finding]]:
    """The outfit, unless it cannot be read, and the findings from the worst down."""
    rig, bodies, garments = character.rig, character.bodies, character.garments
    findings: list[Finding] = []
    for obj, check in character_checks(character):
        with _as_error(findings, obj):
            check()
    unreadable = {finding.object for finding in findings}
    outfit = None
    if rig.name not in unreadable:
        sound_bodies, sound = ([obj for obj in objects if obj.name not in unreadable] for objects in (bodies, garments))
        outfit = _read_what_can_be(Character(rig, sound_bodies, sound, character.attachments), findings)
    for garment in garments:
        with _as_error(findings, garment):
            if has_result(garment):
                load_original(garment)
                findings += result_findings(rig, garment) if garment.name not in unreadable else []
    findings = sorted(dict.fromkeys(findings), key=lambda finding: SEVERITIES.index(finding.severity))
    return None if any(finding.severity == "error" for finding in findings) else outfit, findings


def _read_what_can_be(character: Character, findings: list[Finding]) -> Outfit | None:
    """Read the outfit and add its findings. If a garment cannot be read, the others are still checked."""
    try:
        outfit = read_outfit(character) if character.bodies else None
    except DrapeError as error:
        errors = _reading_errors(character)
        findings += errors or [Finding("error", "unusable", character.rig.name, str(error))]
        failed = {finding.object for finding in errors}
        rest = [garment for garment in character.garments if garment.name not in failed]
        if len(rest) < len(character.garments):
            _read_what_can_be(Character(character.rig, character.bodies, rest), findings)
        return None
    if outfit is not None:
        for check in (rig_findings, body_findings, fit_findings, garment_findings, seam_findings, key_findings):
            with _as_error(findings, character.rig):
                findings += check(character, outfit)
    return outfit


def _reading_errors(character: Character) -> list[Finding]:
    """The reader stops at its first fault, so read each object alone."""
    errors: list[Finding] = []
    meshes = body_meshes(character)
    with rest_pose(character.rig, [*meshes, *character.garments]) as depsgraph, _as_error(errors, character.rig):
        skeleton = read_skeleton(character.rig, depsgraph)
        for body in meshes:
            with _as_error(errors, body):
                read_body(Character(character.rig, [body]), skeleton, depsgraph)
        for garment in character.garments:
            with _as_error(errors, garment):
                read_garment(garment, skeleton, depsgraph)
    return errors


@contextmanager
def _as_error(findings: list[Finding], obj: Object) -> Iterator[None]:
    """Turn a DrapeError into a finding about the object."""
    try:
        yield
    except DrapeError as error:
        findings.append(Finding("error", "unusable", obj.name, str(error)))
