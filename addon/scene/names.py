"""Find mesh objects from the objects or the names that a caller gives."""

from collections.abc import Iterable
from unicodedata import normalize

from bpy.types import Object

from ...core.data.errors import DrapeError
from ..common.objects import current_scene, scene_meshes
from ..common.wording import listed
from .checks import check_mesh, check_writable
from .records.cloth_faces import check_part_names
from .records.part import choose_part, part_names

Meshes = Object | str | Iterable[Object | str] | None


def find_garments(given: Object | str | Iterable[Object | str]) -> list[Object]:
    """As find_meshes, but "Mesh:Part" also saves a vertex group or material as the mesh's cloth. "Mesh:" clears it."""
    garments: list[Object] = []
    parts: dict[Object, list[str]] = {}
    for item in [given] if isinstance(given, Object | str) else given:
        mesh, part = split_part(item)
        garment = find_mesh(mesh, "garment")
        if part is None or garment not in parts:
            garments.append(garment)
        if part is not None:
            parts.setdefault(garment, []).extend([part] if part else [])
    for garment, names in parts.items():
        if list(dict.fromkeys(names)) != part_names(garment):
            check_writable(garment)
        check_part_names(garment, names)
    for garment, names in parts.items():
        choose_part(garment, names)
    return find_meshes(garments, "garment")


def split_part(item: Object | str) -> tuple[Object | str, str | None]:
    """Names may hold colons of their own, so the longest one of an object wins."""
    if isinstance(item, str) and _object_named(item) is None:
        for colon in reversed(range(len(item))):
            if item[colon] == ":" and _object_named(item[:colon]):
                return item[:colon], item[colon + 1 :]
    return item, None


def find_meshes(given: Object | str | Iterable[Object | str], role: str) -> list[Object]:
    """One or more mesh objects of the current scene, from objects or names."""
    found = [find_mesh(item, role) for item in ([given] if isinstance(given, Object | str) else given)]
    if not found:
        raise DrapeError(f"No {role} was given. Name at least one mesh.")
    return found


def find_mesh(given: Object | str, role: str) -> Object:
    """The role, such as "garment", is what an error calls it."""
    objects = current_scene().objects
    obj = _object_named(given) if isinstance(given, str) else given
    if not isinstance(obj, Object) or obj.name not in objects:
        name, meshes = getattr(given, "name", given), listed(scene_meshes()) or "none"
        raise DrapeError(f'The {role} "{name}" is not an object of this scene. Its meshes are: {meshes}.')
    check_mesh(obj)
    return obj


def _object_named(name: str) -> Object | None:
    """An accent may be a character of its own, as in names that come from macOS's files, and still look the same."""
    objects, composed = current_scene().objects, normalize("NFC", name)
    return objects.get(name) or next((obj for obj in objects if normalize("NFC", obj.name) == composed), None)
