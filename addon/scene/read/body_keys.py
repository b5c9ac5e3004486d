"""The body's shape keys, as offsets of the surface that garments rest on."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Depsgraph, Object, ShapeKey

from ....core.data.arrays import Floats
from ....core.data.deformer import Slider
from ....core.data.errors import DrapeError
from ....core.data.fit import BodyKey
from ...common.evaluation import overridden, rest_pose
from ...common.mesh_arrays import evaluated_mesh, is_driven, mesh_of, positions_of
from ...common.wording import quoted
from ..character import Character
from ..records.bakes import is_baked_key
from ..records.shape_keys import tissue_key_names
from .body import hidden_skin_shown, skin_of
from .upright import rest_matrices

WIDEST_RANGE = 2.5  # either way from zero; SMPL's sliders go further, to bodies that nobody has


def keys_by_name(bodies: Sequence[Object]) -> dict[str, list[tuple[Object, ShapeKey]]]:
    """Each of the body's meshes may have a key of the same name."""
    found: dict[str, list[tuple[Object, ShapeKey]]] = {}
    for body in bodies:
        for block in keys.key_blocks[1:] if (keys := mesh_of(body).shape_keys) and keys.use_relative else ():
            found.setdefault(block.name, []).append((body, block))
    return found


def usual_keys(bodies: Sequence[Object]) -> list[str]:
    """Those that the artist sets: not driven, as correctives are, nor muted or baked."""
    tissue = {name for body in bodies for name in tissue_key_names(body)}
    pairs = ((name, owners[0]) for name, owners in keys_by_name(bodies).items() if name not in tissue)
    return [name for name, (body, block) in pairs if not (is_driven(body, block) or block.mute or is_baked_key(name))]


def slider_of(owner: Object, block: ShapeKey) -> Slider:
    low, high = np.clip((block.slider_min, block.slider_max), -WIDEST_RANGE, WIDEST_RANGE).tolist()
    return Slider(owner.name, block.name, low, high, block.value)


def read_body_keys(character: Character, names: Iterable[str]) -> list[BodyKey]:
    bodies, known, sliders = character.bodies, keys_by_name(character.bodies), []
    for name in dict.fromkeys(names):
        if name not in known:
            raise DrapeError(
                f'"{bodies[0].name}" has no shape key "{name}". Its keys are: {quoted(list(known)[:20]) or "none"}.'
            )
        sliders.append(slider_of(*known[name][0]))
    return list(map(BodyKey, sliders, read_key_offsets(character.rig, bodies, [], [known[one.key] for one in sliders])))


def read_key_offsets(
    rig: Object, meshes: Sequence[Object], garments: Sequence[Object], keys: Iterable[list[tuple[Object, ShapeKey]]]
) -> list[Floats]:
    """(the body's vertices, 3), m, at value 1, for each list of keys that move together on some of its meshes."""
    matrices, found = rest_matrices(rig, meshes), []
    with rest_pose(rig, meshes) as depsgraph, hidden_skin_shown(meshes, depsgraph):
        skins = [skin_of(obj, garments, depsgraph)[0] for obj in meshes]
        for blocks in map(dict, keys):
            parts = [np.zeros((len(skin), 3), np.float32) for skin in skins]
            for obj, skin, matrix, part in zip(meshes, skins, matrices, parts, strict=True):
                if block := blocks.get(obj):
                    moved, plain = _shape(obj, block, depsgraph), _shape(obj, block.relative_key, depsgraph)
                    if len(moved) != len(plain):
                        raise DrapeError(
                            f'The shape key "{block.name}" changes how many vertices the modifiers of "{obj.name}" '
                            "give. Turn off the one that merges or removes vertices, or mute the key."
                        )
                    part[:] = (moved - plain)[skin] @ matrix[:3, :3].T
            found.append(np.vstack(parts))
    return found


def _shape(body: Object, block: ShapeKey, depsgraph: Depsgraph) -> Floats:
    """(vertices, 3) local positions, after modifiers. Pinning a key shows it alone, whatever animates the values."""
    index = mesh_of(body).shape_keys.key_blocks.find(block.name)
    with (
        overridden([body], active_shape_key_index=index, show_only_shape_key=True),
        overridden([block], mute=False),
    ):
        depsgraph.update()
        return positions_of(evaluated_mesh(body, depsgraph))
