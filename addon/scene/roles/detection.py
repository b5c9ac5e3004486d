"""Find the roles of a rig's meshes that the artist has not chosen. The scene is left as it is."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import Role
from ...common.mesh_arrays import mesh_of, transformed
from ...common.objects import rig_of, scene_meshes
from ...common.overrides import reference_of
from ...common.spatial import extent
from ..character import Character
from ..read.props import meshes_on
from ..read.weights import unskinned_body
from ..records.bones import bones_of
from ..records.maps import may_have_weights
from ..records.part import part_names
from ..records.result import has_result
from ..records.roles import can_store_roles, stored_roles
from ..records.setup import saved_character
from ..write.working_copy import can_take_keys
from .figure import Figure, FigureMesh, read_meshes
from .layering import order_layers
from .role_map import RoleMap, saved_roles
from .rules import decide
from .shown_pose import out_of_shown_pose
from .traits import BODY_WORDS, words_of

FAR = 2.5  # times the rig's size: no worn mesh reaches further, not even a long train
NEAR = 0.25  # share of the character's size within which most of a mesh is, if it is worn


class NoBodyError(DrapeError):
    """No mesh but the garments has weights for the rig."""


def detect_roles(known: Character, finds_garments: bool = True, in_pose: bool = False) -> RoleMap:
    """If bodies or garments are known, no other mesh gets that role. Garments that were simulated keep theirs.

    Without `finds_garments` no cloth is looked for, even if none is known. With `in_pose`, meshes without weights are
    taken to be modelled on the pose that is shown.
    """
    rig, bodies, figure = known.rig, known.bodies, _read_figure(known, in_pose)
    meshes, chosen = figure.meshes, known.garments
    finds_garments = finds_garments and not known.garments
    if finds_garments:
        objects = (mesh.obj for mesh in meshes)
        chosen = [obj for obj in objects if part_names(obj) or (has_result(obj) and obj not in bodies)]
    given = {mesh.obj: saved_roles(mesh.obj, Role.CLOTH) for mesh in meshes if mesh.obj in chosen}
    named = np.concatenate([_on_triangles(mesh, given.get(mesh.obj)) == Role.CLOTH for mesh in meshes])
    verdict = decide(figure, None if finds_garments else named)

    role_map, attachments = RoleMap({}), [*known.attachments, *saved_character(rig).attachments]
    for index, mesh in enumerate(meshes):
        obj = mesh.obj
        if obj in given:
            roles = _without_skin(obj, given[obj], _on_faces(figure, index, verdict.skin))
        elif not finds_garments and obj in attachments:
            roles = saved_roles(obj, Role.BODY if obj in bodies else Role.ATTACHMENT)
        else:
            roles = _allowed_roles(figure, index, verdict.roles)
            if obj in bodies and not finds_garments:
                roles = np.where(roles == Role.ATTACHMENT, roles, saved_roles(obj, Role.BODY))
            elif obj in bodies and not (roles == Role.BODY).any():
                roles[:] = Role.BODY
            elif bodies and obj not in bodies and not (roles == Role.CLOTH).any():
                roles[roles == Role.BODY] = Role.ALONE
        if rig_of(obj) == rig or (roles != Role.ALONE).any():
            role_map.roles[obj] = roles
            role_map.candidates[obj] = _on_faces(figure, index, verdict.candidates) & (roles != Role.CLOTH)
    if not role_map.bodies:  # a shape that is no whole character, such as a single limb
        main = max((mesh for mesh in meshes if mesh.is_skinned and mesh.obj not in given), key=_rank, default=None)
        if main is not None:
            role_map.roles[main.obj][:] = Role.BODY
    ranked = sorted((mesh for mesh in meshes if mesh.obj in role_map.roles), key=_rank, reverse=True)
    role_map.roles = {mesh.obj: role_map.roles[mesh.obj] for mesh in ranked}
    role_map.order = _layered(figure, role_map) if finds_garments else list(known.garments)
    return role_map


def detect_bodies(rig: Object, garments: Sequence[Object]) -> list[Object]:
    """For work that needs no roles within a mesh. The main one comes first."""
    return lone_body(rig, garments) or detect_roles(Character(rig, [], list(garments)), finds_garments=False).bodies


def lone_body(rig: Object, garments: Sequence[Object]) -> list[Object]:
    """The rig's only other mesh, which must be the body. Empty if there are more."""
    others = [obj for obj in _candidates(rig) if obj not in garments and not has_result(obj)]
    return others if len(others) == 1 and may_have_weights(others[0]) else []


def suggest_order(character: Character) -> list[Object]:
    """The garments from inner to outer."""
    listed = dict.fromkeys(character.bodies, Role.BODY) | dict.fromkeys(character.garments, Role.CLOTH)
    roles = {obj: saved_roles(obj, role) for obj, role in listed.items()}
    return _layered(Figure(*read_meshes(character.rig, list(roles))), RoleMap(roles))


def _candidates(rig: Object) -> list[Object]:
    """The rig's visible meshes, and a body that is hidden."""
    visible = meshes_on(rig)
    hidden = [obj for obj in scene_meshes() if rig_of(obj) == rig and obj not in visible]
    if any(may_have_weights(obj) and not has_result(obj) for obj in visible):
        hidden = [obj for obj in hidden if words_of(obj.name) & BODY_WORDS]
    return [*visible, *(obj for obj in hidden if may_have_weights(obj) and mesh_of(obj).polygons)]


def _read_figure(known: Character, in_pose: bool) -> Figure:
    """The known meshes, the rig's others, and unrigged ones that are near enough to be worn."""
    rig, bodies, garments = known.rig, known.bodies, known.garments
    bpy.context.view_layer.update()  # a script may have moved objects
    own = list(dict.fromkeys([*bodies, *garments, *_candidates(rig), *known.attachments]))
    meshes, skeleton = read_meshes(rig, [*own, *(obj for obj in _meshes_around(rig, in_pose) if obj not in own)])
    if not any(mesh.is_skinned and (mesh.obj not in garments or part_names(mesh.obj)) for mesh in meshes):
        if bodies:
            raise unskinned_body(bodies[0])
        raise NoBodyError(
            f'Rig "{rig.name}" has no body: no other mesh has weights for its bones. Skin the body first.'
        )
    meshes = out_of_shown_pose(meshes, rig, skeleton) if in_pose else meshes
    joints = np.vstack([skeleton.heads, (skeleton.heads + skeleton.tails) / 2])
    size = extent(np.vstack([mesh.positions for mesh in meshes if mesh.is_skinned]))

    def is_near(mesh: FigureMesh) -> bool:
        some = mesh.positions[:: len(mesh.positions) // 200 + 1]
        return bool((np.linalg.norm(some[:, None] - joints, axis=2).min(1) < NEAR * size).mean() > 0.6)

    return Figure([mesh for mesh in meshes if mesh.obj in own or is_near(mesh)], skeleton)


def _meshes_around(rig: Object, in_pose: bool) -> list[Object]:
    """Those that no rig moves and that could be worn. A whole set would take long to read."""
    places = (
        np.array([bone.head for bone in rig.pose.bones if bone.bone.use_deform]) if in_pose else bones_of(rig).places
    )
    joints = transformed(np.array(rig.matrix_world), places.reshape(-1, 3))
    if not len(joints):
        return []
    centre, reach = joints.mean(0), FAR * extent(joints)
    boxes = {obj: transformed(np.array(obj.matrix_world), np.array(obj.bound_box)) for obj in meshes_on(None)}
    return [obj for obj, corners in boxes.items() if np.abs(corners - centre).max() < reach]


def _rank(mesh: FigureMesh) -> tuple[bool, int]:
    """Higher for a likelier main body: by its name, then by how many bones move it."""
    return bool(words_of(mesh.obj.name) & BODY_WORDS), int(mesh.weights.any(0).sum())


def _on_triangles(mesh: FigureMesh, roles: Ints | None) -> Ints:
    """(triangles,) from (faces,) roles of the object's own mesh."""
    return np.zeros(len(mesh.faces), int) if roles is None else roles[mesh.faces % len(roles)]


def _on_faces(figure: Figure, index: int, values: Ints) -> Ints:
    """(faces,) of one object's own mesh, from values for all the (triangles,) of the figure."""
    mesh, rows = figure.meshes[index], figure.owners == index
    if mesh.own_centres is not None:
        return values[figure.nearest(rows, mesh.own_centres)]
    on_faces = np.zeros(len(mesh_of(mesh.obj).polygons), values.dtype)
    on_faces[mesh.faces] = values[rows]
    return on_faces


def _allowed_roles(figure: Figure, index: int, found: Ints) -> Ints:
    """(faces,) of one mesh, from the figure's (triangles,) roles.

    Only a skinned mesh can have several roles, only a rigged one can be body, and only a local one can be attached.
    """
    mesh, rows, roles = figure.meshes[index], figure.owners == index, _on_faces(figure, index, found)
    if not mesh.is_skinned:
        shares = np.bincount(found[rows], figure.areas[rows], len(Role) + 1) / figure.areas[rows].sum()
        role = Role.CLOTH if shares[Role.CLOTH] > 0.3 else Role.BODY if shares[Role.BODY] > 0.2 else shares.argmax()
        roles = np.full(len(roles), Role.ALONE if role == Role.BODY and not mesh.weights.any() else role)
    rides_whole = reference_of(mesh.obj) and (roles == Role.ATTACHMENT).all()  # an override then gets a shot mesh
    if not ((roles == Role.CLOTH).any() or rides_whole or (can_store_roles(mesh.obj) and can_take_keys(mesh.obj))):
        roles[roles == Role.ATTACHMENT] = Role.ALONE
    return roles


def _without_skin(obj: Object, roles: Ints, skin: Bools) -> Ints:
    """Take the (faces,) skin out of a material or a whole mesh that was named as cloth. Picked faces all stay."""
    names = part_names(obj)
    is_picked = stored_roles(obj) is not None or any(name in obj.vertex_groups for name in names)
    if is_picked or has_result(obj) or Role.CLOTH not in roles:
        return roles
    left = np.where(skin & (roles == Role.CLOTH), Role.BODY, roles)
    if (left == Role.CLOTH).any() and can_store_roles(obj) and (len(names) < 2 or (roles == Role.BODY).any()):
        return left
    if names and not (left == Role.CLOTH).any() and (roles == Role.BODY).any():
        raise DrapeError(
            f'What is named as the cloth of "{obj.name}" is one surface with its skin, and none of it hangs loose. '
            "Select the faces that are cloth and press Selection to Cloth, or name a vertex group."
        )
    return roles


def _layered(figure: Figure, role_map: RoleMap) -> list[Object]:
    """The garments from inner to outer."""
    garments = role_map.garments
    roles = np.concatenate([_on_triangles(mesh, role_map.roles.get(mesh.obj)) for mesh in figure.meshes])
    if len(garments) < 2 or not (roles == Role.BODY).any():
        return garments
    owners = [mesh.obj for mesh in figure.meshes]
    surfaces = [
        figure.surface((figure.owners == owners.index(obj)) & (roles == Role.CLOTH), obj.name) for obj in garments
    ]
    body = figure.surface(roles == Role.BODY, role_map.bodies[0].name)
    return [garments[index] for index in order_layers(surfaces, body)]
