"""The custom property that marks an attachment as changed to follow the cloth under it."""

from dataclasses import dataclass

import bpy
from bpy.types import Object

from ....core.data.arrays import Bools
from .bones import Bones
from .original import Original, is_restorable
from .record import Record

ATTACHED = Record("neural_drape_following", "{} was attached by", "What is stored on {} is", goes_with_mesh=True)


@dataclass
class Unfollowed:
    """An attachment as the artist had it."""

    original: Original
    bones: Bones  # the rig at that time, to tell what was renamed since
    reweighted: Bools  # (vertices,)
    rigged_by_us: bool  # the Armature modifier and the parent are ours


def followers_of(rig: Object | None) -> list[Object]:
    """The attachments that follow this rig's cloth. None gives those whose rig was deleted."""
    marked = (obj for obj in bpy.data.objects if obj.type == "MESH" and obj.library is None and ATTACHED.is_on(obj))
    return [obj for obj in marked if ATTACHED.read(obj).get("rig") == rig]


def load_unfollowed(attachment: Object) -> Unfollowed:
    earlier = ATTACHED.unpack(attachment, "earlier", Unfollowed)
    has_bones = earlier.bones.places.shape == (len(earlier.bones.names), 6)
    if not (is_restorable(earlier.original) and has_bones and earlier.reweighted.dtype == bool):
        raise ATTACHED.damaged(attachment)
    return earlier
