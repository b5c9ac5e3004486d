"""A versioned custom property of an object. It may come from a stranger's file, so all reading is checked."""

from dataclasses import dataclass, is_dataclass
from typing import Any, TypeVar

from bpy.types import Mesh, Object

from ....core.data import archive
from ....core.data.errors import DrapeError
from ...common.objects import current_scene
from ...common.wording import quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Record:
    """One kind of record. In its messages, {} stands for the object's quoted name."""

    name: str  # of the custom property
    made_by: str  # followed by "a newer Neural Drape"
    subject: str  # followed by "damaged"
    fix: str = ""  # by default, to delete the property
    version: int = 1
    goes_with_mesh: bool = False  # a shot can write it to a library override; see `holder_of`

    def is_on(self, obj: Object) -> bool:
        return self._owner(obj).get(self.name) is not None

    def read(self, obj: Object) -> Any:
        """The property's group of entries, which can be changed in place. None if the object has none."""
        if not self.is_on(obj):
            return None
        entries = self._owner(obj)[self.name]
        if not hasattr(entries, "to_dict") or not isinstance(entries.get("version"), int):
            raise self.damaged(obj)
        if entries["version"] > self.version:
            raise self._newer(obj)
        return entries

    def write(self, obj: Object, **entries: object) -> None:
        """Replace the whole record. Entries that are None are left out."""
        present = {entry: value for entry, value in entries.items() if value is not None}
        self.replace(obj, {"version": self.version, **present})

    def replace(self, obj: Object, stored: dict[str, Any] | None) -> None:
        """Put back what `read` gave as a dict, or remove the record for None."""
        set_property(self._owner(obj), self.name, stored)

    def put(self, obj: Object, entry: str, value: object) -> None:
        """Replace one entry, or remove it for None. A dataclass is archived."""
        set_property(self.read(obj), entry, archive.dumps(value) if is_dataclass(value) else value)

    def unpack(self, obj: Object, entry: str, cls: type[T], fix: str = "") -> T:
        """One archived entry. The fix is what the user is told to do if it is damaged."""
        data = self.read(obj).get(entry)
        try:
            return archive.loads(cls, data if isinstance(data, bytes) else b"")
        except archive.NewerFormatError as error:
            raise self._newer(obj) from error
        except DrapeError as error:
            raise self.damaged(obj, fix) from error

    def damaged(self, obj: Object, fix: str = "") -> DrapeError:
        fix = fix or self.fix or f'Delete its custom property "{self.name}".'
        return DrapeError(f"{self.subject.format(quoted([obj.name]))} damaged. {fix}")

    def _newer(self, obj: Object) -> DrapeError:
        return newer_error(self.made_by.format(quoted([obj.name])))

    def _owner(self, obj: Object) -> Any:
        return holder_of(obj) if self.goes_with_mesh else obj


SHOT = Record("neural_drape_shot", "{} was baked by", "What the shot stores on the mesh of {} is", goes_with_mesh=True)


def holder_of(obj: Object) -> Any:
    """What holds its result: the object, or its shot mesh, since an override loses custom properties on saving."""
    return obj.data if isinstance(obj.data, Mesh) and obj.data.get(SHOT.name) is not None else obj


def newer_error(made_by: str) -> DrapeError:
    return DrapeError(f"{made_by} a newer Neural Drape. Update the add-on.")


def scene_settings(name: str, version: int) -> Any:
    """A property group of the scene, for an operator, which acts on the choices and so marks their version."""
    scene = current_scene()
    settings = getattr(scene, name)
    if settings.version > version:
        raise newer_error(f'Scene "{scene.name}" was set up by')
    settings.version = version
    return settings


def plain_property(owner: Any, name: str) -> Any:
    """A copy of a custom property in plain Python values, or None."""
    value = owner.get(name)
    return value.to_dict() if hasattr(value, "to_dict") else value


def set_property(owner: Any, name: str, value: object) -> None:
    """Replace a custom property, or remove it for None."""
    owner.pop(name, None)  # Blender cuts bytes off at the first zero when they overwrite others
    if value is not None:
        owner[name] = value
