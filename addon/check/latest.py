"""The findings that the sidebar shows. They are not saved."""

import bpy
from bpy.types import Object

from ...core.data.finding import Finding

_latest: dict[int, list[Finding]] = {}


def remember_findings(rig: Object | None, findings: list[Finding]) -> None:
    _latest[_key(rig)] = findings


def findings_of(rig: Object | None) -> list[Finding] | None:
    """None if this character has not been checked since its file was opened."""
    return _latest.get(_key(rig))


def _key(rig: Object | None) -> int:
    return (rig or bpy.context.scene).session_uid
