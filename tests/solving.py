"""Solve small figures in tests. Their drape is hardly trained and has no swing, so the solver does the work."""

from dataclasses import replace

import numpy as np
from figures import garment, grid
from training import at_rest, trained

from neural_drape.addon.common.presets import with_preset
from neural_drape.core.data.bake import BakeJob, BakeSettings, Collider, Shot
from neural_drape.core.data.fabric import Fabric
from neural_drape.core.data.job import Settings
from neural_drape.core.data.outfit import Clip
from neural_drape.core.methods.bake.courses import solve
from neural_drape.core.methods.bake.guide import Guide
from neural_drape.core.methods.bake.preparation import set_up_bake
from neural_drape.core.scoring.intersections import crossing

FPS = 30.0


def preset(name):
    return with_preset(Fabric(), name)


def still(outfit, frames, **others):
    return Shot(Clip("still", FPS, at_rest(outfit, frames)), **others)


def moving(name, mesh, places):
    return Collider(name, mesh[0] + np.array(places, np.float32)[:, None], mesh[1])


def job_of(outfit, shot, steps=0, seed=0, **settings):
    """With no steps of training, the drape is the modelled shape."""
    deformer = trained(outfit, max(steps, 1)).deformer
    for result in deformer.garments if steps == 0 else ():
        result.drape = replace(result.drape, still=0 * result.drape.still, keys=0 * result.drape.keys)
    return BakeJob(outfit, deformer, None, [], shot, BakeSettings(**settings), Settings(seed=seed))


def solved_job(job):
    """Each garment's (frames, vertices, 3), m."""
    guide = Guide(job, set_up_bake(job), job.dynamics)
    sheet = np.stack([positions for frame, positions in solve(guide, None) if frame is not None])
    frames = np.arange(len(sheet))
    return guide.on_artist(guide.unposed(sheet, frames), frames)


def solved(outfit, shot, **options):
    """The first garment's."""
    return solved_job(job_of(outfit, shot, **options))[0]


def level_sheet(columns, rows, width, length, height=0.0):
    """It faces up, and runs from y = 0 towards -Y."""
    positions, triangles = grid(columns, rows, width, length)
    return positions[:, [0, 2, 1]] + np.float32([0, 0, height]), triangles


def unpinned(name, positions, triangles, fabric=None, **maps):
    return garment(name, positions, triangles, fabric, pin=np.zeros(len(positions), np.float32), **maps)


def cut_share(positions, triangles, *others):
    """Of a mesh's triangles, those that cut other (positions, triangles), or else its own."""
    return crossing([(positions, triangles), *others], first_with_itself=not others)[0].mean()
