"""Tell which bones were renamed. A bone has no identity but its name, so it is recognised by its rest position."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ...common.mesh_arrays import read_array
from ...common.objects import armature_of, rig_of
from .result import RESULT, result_entry

SAME_PLACE = 1e-5  # share of the rig's size; a visit to Edit Mode rounds the positions


@dataclass
class Bones:
    names: list[str]
    places: Floats  # (bones, 6), head and tail in armature space

    def equals(self, other: "Bones") -> bool:
        return self.names == other.names and np.array_equal(self.places, other.places)


def bones_of(rig: Object) -> Bones:
    bones = armature_of(rig).bones
    return Bones(bones.keys(), np.hstack([read_array(bones, end, 3) for end in ("head_local", "tail_local")]))


def find_renames(earlier: Bones, now: Bones) -> dict[str, str]:
    """From old name to new. Names may have been swapped. A bone that was also moved is not found."""
    tolerance = SAME_PLACE * np.abs(earlier.places).max(initial=0)
    old, new = (dict(zip(bones.names, bones.places, strict=True)) for bones in (earlier, now))
    for name in old.keys() & new.keys():
        if np.abs(old[name] - new[name]).max() <= tolerance:
            del old[name], new[name]
    if not old or not new:
        return {}
    names, places, renames = list(new), np.array(list(new.values())), {}
    for name, place in old.items():
        for index in np.flatnonzero(np.abs(places - place).max(axis=1) <= tolerance)[:1]:
            renames[name], places[index] = names[index], np.inf
    # A bone that was moved to where another used to be is still itself.
    while moved := [name for name, taken in renames.items() if taken in old and taken not in renames]:
        del renames[moved[0]]
    return renames


def save_bones(garment: Object, bones: Bones) -> None:
    RESULT.put(garment, "bones", {"names": bones.names, "places": bones.places.astype("<f4").tobytes()})


def load_bones(garment: Object) -> Bones | None:
    """The bones as they were when the garment's result was written. None if that cannot be read."""
    try:
        stored = result_entry(garment, "bones")
        names = [str(name) for name in stored["names"]]
        return Bones(names, np.frombuffer(stored["places"], "<f4").reshape(len(names), 6))
    except (KeyError, TypeError, ValueError):
        return None


def renames_since_result(garment: Object) -> dict[str, str]:
    rig, earlier = rig_of(garment), load_bones(garment)
    return find_renames(earlier, bones_of(rig)) if rig and earlier else {}


def renamed(names: list[str], renames: dict[str, str]) -> list[str]:
    return [renames.get(name, name) for name in names]
