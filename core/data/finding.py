"""One thing that the check found."""

from dataclasses import dataclass, field

SEVERITIES = ("error", "warning", "note")  # stops the simulation; may spoil the result; is taken care of


@dataclass(frozen=True)
class Finding:
    severity: str  # one of SEVERITIES
    code: str  # for scripts; docs/characters.md lists them
    object: str  # its name; empty if the character itself is not known
    message: str
    vertices: tuple[int, ...] = field(default=(), repr=False)  # of the object's mesh, where the fault has a place
