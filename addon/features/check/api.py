"""The public function that checks a character. docs/api.md describes it."""

from ....core.data.errors import DrapeError
from ....core.data.finding import SEVERITIES, Finding
from ...check.bakes import bake_findings
from ...check.character import examine
from ...scene.lookup import NamedRoles, NoClothError, find_character_and_roles
from ...scene.names import Meshes
from ...scene.records.part import parts_kept
from ...scene.roles.role_map import RoleMap


def check(body: Meshes = None, garments: Meshes = None) -> list[Finding]:
    """Everything that would stop or spoil a simulation, from the worst down. The scene is left as it is."""
    return check_with_roles(body, garments)[0]


def check_with_roles(body: Meshes, garments: Meshes, roles: NamedRoles = ()) -> tuple[list[Finding], RoleMap]:
    """The findings, and the role of each piece. There are no roles if no character is found."""
    with parts_kept():
        try:
            character, role_map = find_character_and_roles(body, garments, roles)
        except DrapeError as error:
            role_map = error.role_map if isinstance(error, NoClothError) else RoleMap({})
            return [Finding("error", "no-character", "", str(error))], role_map
        findings = examine(character)[1]
        if not any(finding.code == "unusable" for finding in findings):
            findings += bake_findings(character)
        return sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)), role_map
