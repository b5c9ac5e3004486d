"""The --role flag, and what commands tell of roles."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

from ...core.data.roles import ROLES, Piece
from ..scene.character import Character
from ..scene.lookup import find_character_and_roles
from ..scene.records.setup import save_choice
from ..scene.roles.pieces import cloth_flag, describe, suggest
from ..scene.roles.role_map import RoleMap
from .console import Outcome
from .flags import flag


def chosen_character(arguments: argparse.Namespace) -> tuple[Character, RoleMap]:
    """The character that --body, --garments and --role describe, and its roles."""
    character, role_map = find_character_and_roles(arguments.body, arguments.garments, arguments.role)
    if arguments.role:
        save_choice(character.rig, "has_roles", True)
    return character, role_map


def with_roles(outcome: Outcome, pieces: Sequence[Piece]) -> Outcome:
    """Add the pieces and their roles. If none is cloth, the candidates follow the error, since they are its fix."""
    taken, candidates = describe(pieces), suggest(pieces)
    data = outcome.data | {"roles": [_as_json(piece) for piece in pieces]}
    if any(piece.role == "cloth" for piece in pieces):
        blocks = [_lines(taken, candidates), outcome.text]
    else:
        blocks = [taken, _lines(outcome.text, candidates)]
        if candidates:
            data["error"] = _lines(data["error"], candidates)
    return replace(outcome, text="\n\n".join(filter(None, blocks)), data=data)


def _piece_and_role(text: str) -> tuple[str, str]:
    piece, _, role = text.rpartition("=")  # a name may hold "=" too, but no role does
    if not piece:
        raise argparse.ArgumentTypeError(f"'{text}' is not PIECE=ROLE, such as Cape=cloth or Body:Hair=alone")
    if role.strip().lower() not in ROLES:
        raise argparse.ArgumentTypeError(f"'{role}' in '{text}' is no role. Choose one of: {', '.join(ROLES)}")
    return piece, role.strip().lower()


ROLE = flag(
    "--role PIECE=ROLE",
    f"give a piece one of the roles {', '.join(ROLES)}, on top of the other choices; repeat it for several. "
    "PIECE is MESH, MESH:MATERIAL, MESH:GROUP or MESH:#FACE, as `check` lists them",
    action="append",
    default=[],
    type=_piece_and_role,
)


def _as_json(piece: Piece) -> dict[str, object]:
    fields = {name: getattr(piece, name) for name in ("name", "object", "role", "candidate")}
    return fields | {"face_count": len(piece.faces), "flag": cloth_flag(piece) if piece.candidate else None}


def _lines(*texts: str) -> str:
    return "\n".join(filter(None, texts))
