"""What a garment stores of its bakes. docs/stored-data.md describes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bpy.types import Action, Object

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.score import Comparison
from ...common.mesh_arrays import key_animation, key_blocks
from .record import Record

PROPERTY = "neural_drape_bakes"
BAKES = Record(PROPERTY, made_by="{} was baked by", subject="The list of bakes on {} is")
_LABEL = "Drape Bake"


@dataclass
class Bake:
    """One garment's part of a bake."""

    number: int
    name: str
    first: int
    last: int
    output: str
    action: Action | None  # what the rig played
    slot: str  # that action's slot, from Blender 4.4 on
    binding: str  # a digest of the mesh and the skin weights that the bake was made for
    figures: bytes | None = None  # an archived Comparison; bakes of earlier releases have none

    def comparison(self) -> Comparison | None:
        """None also if it cannot be read, since the bake plays without it."""
        try:
            return archive.loads(Comparison, self.figures) if isinstance(self.figures, bytes) else None
        except DrapeError:
            return None

    @property
    def label(self) -> str:
        """The name of its NLA track or modifier."""
        return f"{_LABEL} {self.number}"

    def key_name(self, index: int) -> str:
        return f"{self.label}.{index + 1:03}"

    def key_blocks(self, garment: Object) -> list[Any]:
        blocks, prefix = key_blocks(garment), f"{self.label}."
        return [block for name, block in blocks.items() if name.startswith(prefix) and is_baked_key(name)]

    def player(self, garment: Object) -> Any:
        """Its NLA track or Mesh Cache modifier; None if the artist deleted that."""
        if self.output == "cache":
            return garment.modifiers.get(self.label)
        return animation.nla_tracks.get(self.label) if (animation := key_animation(garment)) else None

    def fits_action_of(self, rig: Object) -> bool:
        """An action that was pushed down into the NLA still counts."""
        active = rig.animation_data.action if rig.animation_data else None
        return active is None or active == self.action

    def is_shown(self, garment: Object) -> bool:
        player = self.player(garment)
        return player is not None and (player.show_viewport if self.output == "cache" else not player.mute)


def is_baked_key(name: str) -> bool:
    return re.fullmatch(rf"{_LABEL} \d+\.\d+", name) is not None


def is_bake_player(name: str) -> bool:
    """For the name of an NLA track or a modifier."""
    return re.fullmatch(rf"{_LABEL} \d+", name) is not None


def bakes_of(garment: Object) -> list[Bake]:
    record = BAKES.read(garment)
    if record is None:
        return []
    try:
        return [
            Bake(
                int(number),
                str(entry["name"]),
                int(entry["first"]),
                int(entry["last"]),
                str(entry["output"]),
                entry.get("action"),
                str(entry["slot"]),
                str(entry["binding"]),
                entry.get("figures"),
            )
            for number, entry in record["bakes"].items()
        ]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise BAKES.damaged(garment) from error


def save_bakes(garment: Object, bakes: Sequence[Bake]) -> None:
    garment.pop(PROPERTY, None)
    if bakes:
        entries = {
            str(bake.number): {key: value for key, value in vars(bake).items() if key != "number" and value is not None}
            for bake in bakes
        }
        BAKES.write(garment, bakes=entries)


def free_number(garments: Sequence[Object]) -> int:
    """A number that no bake has, nor any key or modifier left behind by one."""
    taken = [bake.number for garment in garments for bake in bakes_of(garment)]
    for garment in garments:
        for name in (*garment.modifiers.keys(), *key_blocks(garment)):
            if found := re.match(rf"{_LABEL} (\d+)", name):
                taken.append(int(found[1]))
    return max(taken, default=0) + 1
