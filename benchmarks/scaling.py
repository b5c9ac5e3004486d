"""Time and peak memory of a fixed number of steps, as the demo's skirt is cut ever finer. Linux only."""

import argparse
import resource
import subprocess
import sys
import time

CUTS = (0, 2, 9)  # per edge: 1, 9 and 100 times the vertices


def measure(cuts: int, steps: int) -> None:
    import bpy  # noqa: I001  (bmesh exists only once bpy is loaded)
    import bmesh

    import neural_drape
    from neural_drape.addon.demo.mannequin import build_mannequin
    from neural_drape.addon.mesh_arrays import mesh_of

    bpy.ops.wm.read_homefile(use_empty=True)
    build_mannequin()
    skirt, mesh = mesh_of(bpy.data.objects["Skirt"]), bmesh.new()
    mesh.from_mesh(skirt)
    bmesh.ops.subdivide_edges(mesh, edges=list(mesh.edges), cuts=cuts, use_grid_fill=True)
    mesh.to_mesh(skirt)
    mesh.free()
    started = time.monotonic()
    neural_drape.simulate(garments=["Skirt"], steps=steps)
    seconds = time.monotonic() - started
    blender, engine = (
        resource.getrusage(who).ru_maxrss / 2**20 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"{len(skirt.vertices)} vertices: {seconds:.0f} s, Blender {blender:.2f} GB, engine {engine:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--cuts", type=int, help="measure this size alone")
    arguments = parser.parse_args()
    if arguments.cuts is not None:
        measure(arguments.cuts, arguments.steps)
        return
    for cuts in CUTS:  # a process each, since a peak cannot be reset
        subprocess.run([sys.executable, __file__, f"--steps={arguments.steps}", f"--cuts={cuts}"], check=True)


if __name__ == "__main__":
    main()
