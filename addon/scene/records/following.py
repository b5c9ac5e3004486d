"""The custom property that marks an attachment as changed to follow the cloth under it."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Bools
from ....core.data.errors import DrapeError
from .bones import Bones
from .original import Original, is_restorable

VERSION = 1
PROPERTY = "neural_drape_following"


@dataclass
class Unfollowed:
    """An attachment as the artist had it."""

    original: Original
    bones: Bones  # the rig at that time, to tell what was renamed since
    reweighted: Bools  # (vertices,)
    rigged_by_us: bool  # the Armature modifier and the parent are ours


def is_following(obj: Object) -> bool:
    return obj.get(PROPERTY) is not None


def followers_of(rig: Object | None) -> list[Object]:
    """None gives those whose rig was deleted."""
    marked = (obj for obj in bpy.data.objects if obj.type == "MESH" and obj.library is None and is_following(obj))
    return [obj for obj in marked if following_record(obj).get("rig") == rig]


def following_record(attachment: Object) -> Any:
    stored = attachment[PROPERTY]
    if not hasattr(stored, "to_dict") or not isinstance(stored.get("version"), int):
        raise _damaged(attachment)
    if stored["version"] > VERSION:
        raise DrapeError(f'"{attachment.name}" was attached by a newer Neural Drape. Update the add-on.')
    return stored


def save_following(attachment: Object, rig: Object, earlier: Unfollowed, source: dict[str, Any]) -> None:
    """Call before its parent changes. Source is what `take_working_copy` returned."""
    parent = {"parent": attachment.parent} if earlier.rigged_by_us and attachment.parent else {}
    attachment[PROPERTY] = {"version": VERSION, "rig": rig, "earlier": archive.dumps(earlier), **parent, **source}


def load_unfollowed(attachment: Object) -> Unfollowed:
    data = following_record(attachment).get("earlier")
    try:
        earlier = archive.loads(Unfollowed, data if isinstance(data, bytes) else b"")
    except archive.NewerFormatError:
        raise
    except DrapeError as error:
        raise _damaged(attachment) from error
    has_bones = earlier.bones.places.shape == (len(earlier.bones.names), 6)
    if not (is_restorable(earlier.original) and has_bones and earlier.reweighted.dtype == bool):
        raise _damaged(attachment)
    return earlier


def _damaged(attachment: Object) -> DrapeError:
    return DrapeError(f'What is stored on "{attachment.name}" is damaged. Delete its custom property "{PROPERTY}".')
