"""Time and peak memory of a fixed number of steps, as the demo's skirt is cut ever finer."""

import time
from collections.abc import Iterator

import bpy

# bmesh exists only once bpy is imported.
# isort: split
import bmesh
from subject import Figures, Subject, peak_memory

import neural_drape
from neural_drape.addon.common.mesh_arrays import mesh_of
from neural_drape.addon.demo.mannequin import build_mannequin

CUTS = (0, 2, 6, 9)  # of each edge; rising, since a peak cannot be reset
STEPS = 100


def scaling(_: Subject) -> Iterator[Figures]:
    for cuts in CUTS:
        bpy.ops.wm.read_homefile(use_empty=True)
        build_mannequin()
        skirt, mesh = mesh_of(bpy.data.objects["Skirt"]), bmesh.new()
        mesh.from_mesh(skirt)
        bmesh.ops.subdivide_edges(mesh, edges=list(mesh.edges), cuts=cuts, use_grid_fill=True)
        mesh.to_mesh(skirt)
        mesh.free()
        started = time.monotonic()
        neural_drape.simulate(garments=["Skirt"], steps=STEPS, device="cpu")
        method = f"{STEPS} steps, {len(skirt.vertices):,} vertices"
        yield {"method": method, "seconds": time.monotonic() - started} | peak_memory()
