"""Take back a write that failed or was cancelled."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bpy.types import Object

from ..mesh_arrays import mesh_of
from ..read.mirror import mirrors_of
from ..store import record
from ..store.maps import PIN_GROUP
from .drivers import add_drivers, read_drivers, remove_drivers
from .original import capture, restore
from .rigging import deform_bone_names
from .shape_keys import FAMILIES, read_own_keys, set_own_keys
from .working_copy import put_back


class Snapshot:
    """Everything that writing a result changes on one garment, an earlier result included."""

    def __init__(self, garment: Object, rig: Object) -> None:
        self._garment, self._rig, self._parent = garment, rig, garment.parent
        stored = record.record_of(garment)
        self._record = None if stored is None else stored.to_dict()
        self._rigging = capture(garment, deform_bone_names(rig) | {PIN_GROUP})
        self._shapes = {family: read_own_keys(garment, family) for family in FAMILIES}
        self._formulas = [formula for family in FAMILIES for formula in read_drivers(garment, family)]
        self._mesh = mesh_of(garment)
        self._mirrors = {modifier.name: int(modifier.show_render) for modifier in mirrors_of(garment)}

    def restore(self) -> None:
        garment = self._garment
        if mesh_of(garment) != self._mesh:
            put_back(garment, self._mesh, self._mirrors)
        for family, shapes in self._shapes.items():
            remove_drivers(garment, family)
            set_own_keys(garment, shapes, family)
        add_drivers(garment, self._rig, self._formulas)
        restore(garment, self._rigging, self._parent)
        garment.pop(record.PROPERTY, None)
        if self._record is not None:
            garment[record.PROPERTY] = self._record


@contextmanager
def all_or_nothing(rig: Object, garments: Sequence[Object]) -> Iterator[None]:
    snapshots = [Snapshot(garment, rig) for garment in garments]
    try:
        yield
    except BaseException:
        for snapshot in snapshots:
            snapshot.restore()
        raise
