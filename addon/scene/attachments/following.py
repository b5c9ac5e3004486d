"""Make attachments ride on the cloth under them, by weights and by shape keys that repeat the garments' own."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import ArmatureModifier, Object
from mathutils import Matrix

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.outfit import Skin
from ...common.evaluation import current_scene, in_metres, rest_pose, rig_of
from ...common.mesh_arrays import basis_of, mesh_of, read_array
from ...common.mirror import both_halves, mirrors_of
from ...common.wording import quoted
from ..character import Character
from ..read.body import sparse_skin, world_positions
from ..read.outfit import artist_shape, key_values
from ..records.attached_faces import islands_of, riding_vertices
from ..records.bakes import bakes_of
from ..records.bones import bones_of
from ..records.drivers import add_drivers
from ..records.expressions import Formula, following
from ..records.following import Unfollowed, is_following, save_following
from ..records.original import RIVAL_MODIFIERS, capture
from ..records.result import has_result
from ..records.roles import attached_faces
from ..records.setup import saved_character
from ..records.shape_keys import FOLLOWING, put_keys
from ..records.summary import is_animated
from ..write.releasing import release_attachments
from ..write.rigging import write_modifier, write_parent, write_weights
from ..write.snapshot import all_or_nothing
from ..write.working_copy import take_working_copy
from .binding import Binding
from .hosts import HostKey, Hosts

STILL = 1e-5  # share of the character's size; a key that moves an attachment less is not repeated on it
MAX_NAME_BYTES = 63  # Blender's limit


@dataclass
class _Changes:
    reweighted: Ints  # (changed,) vertex indices
    skin: Skin | None  # of those
    shapes: dict[str, Floats]  # (vertices, 3) local positions
    formulas: list[Formula]


def follow_garments(character: Character) -> list[str]:
    """Bring all the attachments in step with what the garments carry, or none. Any other is restored. Returns notes."""
    rig, attachments = character.rig, character.attachments
    worn = (obj for obj in current_scene().objects if obj.type == "MESH" and has_result(obj) and rig_of(obj) == rig)
    clothes = list(dict.fromkeys([*character.garments, *worn]))
    notes = []
    with all_or_nothing(character.wearing([])):
        release_attachments(rig)
        if not attachments or not any(map(has_result, clothes)):
            return []
        hosts = Hosts(rig, clothes)
        # Children first: one that gets weights leaves its parent free to get some too.
        for attachment in sorted(dict.fromkeys(attachments), key=_depth, reverse=True):
            if reason := _why_left_alone(attachment, rig):
                notes.append(f'"{attachment.name}" does not follow the cloth: {reason}.')
            else:
                notes += _follow(attachment, rig, hosts)
    return notes + _cache_notes(clothes, attachments)


def update_attachments(rig: Object) -> list[str]:
    """As `follow_garments`, for the set-up that is saved on the rig."""
    return follow_garments(saved_character(rig))


def _depth(obj: Object) -> int:
    return 0 if obj.parent is None else 1 + _depth(obj.parent)


def _why_left_alone(attachment: Object, rig: Object) -> str:
    if attachment.type != "MESH":
        return "it is not a mesh. Convert it with Object > Convert"
    keys = mesh_of(attachment).shape_keys
    movers = [one for one in attachment.modifiers if one.type in RIVAL_MODIFIERS and one.show_viewport]
    rivals = [one.name for one in movers if not (isinstance(one, ArmatureModifier) and one.object in (rig, None))]
    if attachment.library or attachment.override_library:
        return "it is linked from another file. Use Object > Relations > Make Local"
    if attachment.mode == "EDIT":
        return "it is in Edit Mode. Switch to Object Mode"
    if has_result(attachment) or is_following(attachment):
        return "it is a simulated garment, or rides on another character. Press Remove there first"
    if rivals:
        return f"it is moved by {quoted(rivals)} already. Turn that off"
    if attachment.parent and attachment.parent_type in ("VERTEX", "VERTEX_3"):
        return f'it is carried by vertices of "{attachment.parent.name}" already. Clear its parent'
    if keys and not keys.use_relative:
        return "it has absolute shape keys. Turn on Relative in its Shape Keys panel"
    if mirrors_of(attachment) and not attached_faces(attachment).all():
        return "only a part of it rides, and it is mirrored. Apply its Mirror modifier"
    return ""


def _why_not_riggable(attachment: Object, carried: Floats) -> str:
    """For one that is not skinned, and has these (bones,) weights from its parent. Skinning would have to take over."""
    if is_animated(attachment) or any(constraint.enabled for constraint in attachment.constraints):
        return "it has animation or constraints of its own"
    if carried.any() and attachment.children:
        return f'it carries "{attachment.children[0].name}"'
    return "" if attached_faces(attachment).all() else "only a part of it rides"


def _follow(attachment: Object, rig: Object, hosts: Hosts) -> list[str]:
    with rest_pose(rig, [attachment]) as depsgraph:
        to_world, values = (
            in_metres(attachment.evaluated_get(depsgraph).matrix_world),
            key_values(attachment, depsgraph),
        )
    carried = hosts.carried_weights(attachment.parent, attachment.parent_type, attachment.parent_bone)
    with both_halves(attachment) as whole:
        own, vertices = hosts.weights_of(whole), riding_vertices(whole)
        if not len(vertices):
            return []
        try:
            points = world_positions(attachment.name, to_world, artist_shape(whole, values)[vertices])
        except DrapeError as error:
            return [f"{error} Until then it does not follow the cloth."]
        is_skinned = own.any() and any(_skins(modifier, rig) for modifier in attachment.modifiers)
        if not is_skinned:
            own[:] = carried
        binding = Binding(hosts.surface, points, islands_of(whole, vertices), own[vertices])
        changes = _find_changes(whole, vertices, binding, hosts, to_world)
    notes = []
    if changes.skin and not is_skinned and (reason := _why_not_riggable(attachment, carried)):
        changes.reweighted, changes.skin = vertices[:0], None
        notes.append(f'"{attachment.name}" follows the drape but not the weights, since {reason}. Skin it to the rig.')
    if changes.skin or changes.shapes:
        to_rig = Matrix((np.linalg.inv(hosts.rig_to_world) @ to_world).tolist())
        _write(attachment, rig, changes, hosts.bone_names, to_rig if changes.skin and not is_skinned else None)
    return notes


def _skins(modifier: object, rig: Object) -> bool:
    return isinstance(modifier, ArmatureModifier) and modifier.object == rig and modifier.show_viewport


def _find_changes(whole: Object, vertices: Ints, binding: Binding, hosts: Hosts, to_world: Floats) -> _Changes:
    weights, is_new = binding.weights(hosts.earlier_weights, hosts.weights)
    changes = _Changes(vertices[is_new], sparse_skin(weights[is_new]) if is_new.any() else None, {}, [])
    basis, to_local = basis_of(mesh_of(whole)), np.linalg.inv(to_world[:3, :3]).T
    for key in hosts.shape_keys():
        offsets = binding.offsets(key.offsets)
        offsets[_moved_by_own_key(whole, key.body_key)[vertices]] = 0
        if np.abs(offsets).max() > STILL * hosts.surface.character_size:
            name = _key_name(key)
            changes.shapes[name] = basis.copy()
            changes.shapes[name][vertices] += offsets @ to_local
            changes.formulas.append(following(name, key.garment.name, key.name))
    return changes


def _moved_by_own_key(attachment: Object, name: str) -> Ints:
    """(vertices,) booleans. Where the artist made it follow a body key, the fit must not move it a second time."""
    mesh = mesh_of(attachment)
    block = mesh.shape_keys.key_blocks.get(name) if mesh.shape_keys else None
    if block is None:
        return np.zeros(len(mesh.vertices), bool)
    return (read_array(block.points, "co", 3) != read_array(block.relative_key.points, "co", 3)).any(axis=1)


def _key_name(key: HostKey) -> str:
    name = f"{FOLLOWING.strength} {key.garment.name}: {key.name}".encode()
    if len(name) <= MAX_NAME_BYTES:
        return name.decode()
    ending = f"~{zlib.crc32(name):08x}"
    return name[: MAX_NAME_BYTES - len(ending)].decode(errors="ignore") + ending


def _write(attachment: Object, rig: Object, changes: _Changes, bone_names: list[str], to_rig: Matrix | None) -> None:
    """To_rig, from its space to armature space at rest, is given if it needs a modifier and a parent."""
    source = take_working_copy(attachment)
    count = len(mesh_of(attachment).vertices)
    original = capture(attachment, bone_names if changes.skin else [])
    reweighted = np.isin(np.arange(count), changes.reweighted)
    save_following(attachment, rig, Unfollowed(original, bones_of(rig), reweighted, to_rig is not None), source)
    if to_rig is not None:
        write_modifier(attachment, rig)
        write_parent(attachment, rig, to_rig)
    if changes.skin:
        write_weights(attachment, rig, changes.reweighted, changes.skin, bone_names)
    put_keys(attachment, changes.shapes)
    for name in changes.shapes:
        block = mesh_of(attachment).shape_keys.key_blocks[name]
        block.slider_min, block.slider_max = -10, 10  # whatever the garment's key may take
    attachment.show_only_shape_key = False
    add_drivers(attachment, rig, changes.formulas)


def _cache_notes(garments: Sequence[Object], attachments: Sequence[Object]) -> list[str]:
    caches = {bake.name for one in garments for bake in bakes_of(one) if bake.output == "cache" and bake.is_shown(one)}
    names = quoted([attachment.name for attachment in attachments])
    return [f'The point cache "{name}" does not move {names} with the cloth. Bake keys for that.' for name in caches]
