"""All that comes before a bake and needs no torch."""

from ...data.bake import BakeJob
from ...data.baked import BakeRequest
from ...data.errors import DrapeError
from ...physics.setup import Setup, set_up
from ...skinning.outfit import SkinnedOutfit


def set_up_bake(job: BakeJob) -> Setup:
    setup = set_up(SkinnedOutfit(job.outfit), job.deformer, job.training.membrane)
    for mesh, drape in zip(setup.meshes, setup.drapes, strict=True):
        if drape is None:
            raise DrapeError(f'"{mesh.name}" has no trained drape that fits its mesh and rig. Simulate it first.')
    return setup


def prepare(request: BakeRequest) -> Setup:
    setup = set_up_bake(request.job)
    setup.skinned.skins  # noqa: B018 - the comparison needs them, and here they cost no time
    return setup
