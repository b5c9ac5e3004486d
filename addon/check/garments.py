"""Findings about a garment's own mesh, modifiers and stored result."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from bpy.types import Object

from ...core.data.arrays import Ints
from ...core.data.errors import DrapeError
from ...core.data.finding import Finding
from ...core.data.outfit import Outfit
from ..common.mesh_arrays import basis_of, mesh_of, read_array, read_ints
from ..common.mirror import mirrors_of
from ..common.spatial import extent
from ..common.wording import counted, quoted
from ..scene.character import Character
from ..scene.read.deformer import load_deformer
from ..scene.read.inputs import key_inputs
from ..scene.records.cloth_faces import cloth_of
from ..scene.records.cloth_modifier import mapped_fabric
from ..scene.records.original import RIVAL_MODIFIERS
from ..scene.records.part import part_names
from ..scene.records.result import has_result
from ..scene.records.setup import fabric_of
from ..scene.records.summary import changed_inputs, load_summary
from ..scene.renaming import bone_fault
from ..scene.write.working_copy import is_own
from .places import finding_at

FLAT = 1e-12  # area of a degenerate face, as a share of the square of the mesh's size


def garment_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    for obj, garment in zip(character.garments, outfit.garments, strict=True):
        if not garment.material.influence.any():
            message = (
                f'Nothing of "{obj.name}" is free to drape. Paint its vertex group "drape_influence", '
                "or choose a wider part of the mesh as cloth."
            )
            yield Finding("warning", "nothing-free", obj.name, message)
        yield from _modifier_findings(obj, character.rig)
        yield from _cloth_findings(obj)
        yield from _mesh_findings(obj)


def result_findings(rig: Object, garment: Object) -> Iterator[Finding]:
    if fault := bone_fault(rig, garment):
        yield Finding("warning", "stale-result", garment.name, fault)
    try:
        load_deformer(Character(rig, [], [garment]))
    except DrapeError as error:
        yield Finding("warning", "stale-result", garment.name, str(error))


def key_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    """Drapes that were trained before a key under the cloth moved as it does now."""
    inputs = key_inputs(character) if any(map(has_result, character.garments)) else []
    for garment in character.garments if inputs else ():
        with suppress(DrapeError):  # a damaged result is reported as such
            if (summary := load_summary(garment)) and "keys" in changed_inputs(summary, inputs):
                message = (
                    f'The drape of "{garment.name}" is out of date: a shape key of "{outfit.body.name}" under the '
                    "cloth was animated, driven or edited since. Press Continue, or simulate again."
                )
                yield Finding("warning", "stale-result", garment.name, message)


def _modifier_findings(garment: Object, rig: Object) -> Iterator[Finding]:
    if mirrors_of(garment) or not is_own(mesh_of(garment)):
        cause = "has a Mirror modifier" if mirrors_of(garment) else "has a shared or linked mesh"
        message = f'"{garment.name}" {cause}, so the result goes on a copy of its mesh. Remove brings the mesh back.'
        yield Finding("note", "working-copy", garment.name, message)
    rivals = [
        modifier.name
        for modifier in garment.modifiers
        if modifier.type in RIVAL_MODIFIERS and modifier.show_viewport and getattr(modifier, "object", None) != rig
    ]
    if rivals and not part_names(garment):
        message = f'{quoted(rivals)} would move "{garment.name}" twice, and will be off until the result is removed.'
        yield Finding("note", "modifier-off", garment.name, message)


def _cloth_findings(garment: Object) -> Iterator[Finding]:
    mapped = mapped_fabric(garment)
    taken = [f'its {name} map from the group "{group}"' for name, group in mapped.from_cloth.items()]
    if mapped.fabric.shrink != fabric_of(garment).shrink:
        taken.append(f"a shrink of {mapped.fabric.shrink:.2g}")
    if taken:
        message = (
            f'"{garment.name}" takes {", ".join(taken)}, as set in its Cloth modifier. '
            "To change that, edit the modifier, or paint or set your own under Fabric."
        )
        yield Finding("note", "cloth-settings", garment.name, message)


def _mesh_findings(garment: Object) -> Iterator[Finding]:
    mesh = mesh_of(garment)
    is_cloth = np.isin(np.arange(len(mesh.vertices)), cloth_of(garment).vertices)
    ends = read_array(mesh.edges, "vertices", 2, np.int32)
    corners, sides = read_ints(mesh.loops, "vertex_index"), read_ints(mesh.loops, "edge_index")
    faces = np.bincount(sides, minlength=len(ends))  # at each edge
    forward = np.bincount(sides, corners == ends[sides, 0], minlength=len(ends))  # those that run along it
    sizes = read_ints(mesh.polygons, "loop_total")
    flat = read_array(mesh.polygons, "area", 1).ravel() <= FLAT * extent(basis_of(mesh)) ** 2
    faults: dict[str, tuple[Ints, str]] = {
        "loose": (np.setdiff1d(np.arange(len(is_cloth)), corners), "in no face"),
        "zero-area": (corners[np.repeat(flat, sizes)], "on faces with no area"),
        "non-manifold": (ends[faces > 2], "on edges that more than two faces share"),
        "winding": (ends[(faces == 2) & (forward != 1)], "between faces whose normals disagree"),
    }
    for code, (vertices, where) in faults.items():
        if len(vertices := np.unique(vertices[is_cloth[vertices]])):
            message = (
                f'"{garment.name}" has {counted(len(vertices), "vertex", "vertices")} {where}. '
                "The simulation works round this, and leaves the mesh as it is."
            )
            yield finding_at("note", code, garment, message, vertices)
