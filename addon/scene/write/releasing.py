"""Put attachments back as they were before they followed the cloth."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...common.mesh_arrays import mesh_of
from ..checks import check_mesh
from ..records.attached_faces import riding_vertices
from ..records.bones import bones_of, find_renames
from ..records.drivers import remove_drivers
from ..records.following import PROPERTY, followers_of, following_record, load_unfollowed
from ..records.original import rename_groups, restore, with_later_work
from ..records.shape_keys import FOLLOWING, set_own_keys
from .working_copy import give_back, is_own


def check_releasable(attachments: Sequence[Object]) -> None:
    for attachment in attachments:
        check_mesh(attachment)
        load_unfollowed(attachment)


def release_attachments(rig: Object | None) -> None:
    """Call `check_releasable` first. None stands for a rig that was deleted."""
    for attachment in followers_of(rig):
        _release(attachment, rig)


def _release(attachment: Object, rig: Object | None) -> None:
    earlier, stored = load_unfollowed(attachment), following_record(attachment)
    original, parent = earlier.original, stored.get("parent")
    if not is_own(mesh_of(attachment)):  # it was duplicated since
        attachment.data = mesh_of(attachment).copy()
    renames = find_renames(earlier.bones, bones_of(rig)) if rig else {}
    rename_groups(original, renames)
    original.parent_bone = renames.get(original.parent_bone, original.parent_bone)
    if not earlier.rigged_by_us:  # all but the weights that we changed is the artist's, and stays as it is by now
        count, reweighted = len(mesh_of(attachment).vertices), earlier.reweighted
        if reweighted.shape != (count,):
            reweighted = np.isin(np.arange(count), riding_vertices(attachment)) & reweighted.any()
        original, parent = with_later_work(original, attachment, reweighted), attachment.parent
    remove_drivers(attachment, FOLLOWING)
    set_own_keys(attachment, {}, FOLLOWING)
    restore(attachment, original, parent)
    give_back(attachment, stored)
    del attachment[PROPERTY]
