"""Whether a stored dynamic model still fits. It is apart from the training, which is slow to import."""

import hashlib
from typing import cast

import numpy as np

from ...data.bake import BakeJob
from ...data.deformer import Drape
from ...physics.setup import Setup


def needs_training(job: BakeJob, setup: Setup) -> bool:
    """Every garment must have a drape."""
    return job.settings.motion != 0 and (job.dynamics is None or job.dynamics.static_digest != digest_of(job, setup))


def digest_of(job: BakeJob, setup: Setup) -> str:
    """Changes with whatever a dynamic model depends on. Networks are stored exactly, so they stand for the drapes."""
    arrays = [job.outfit.gravity]
    for garment, drape in zip(job.outfit.garments, setup.drapes, strict=True):
        arrays += [layer.weights for layer in cast(Drape, drape).network.layers]
        arrays += [values for values in vars(garment.material).values() if values is not None]
    return hashlib.sha256(b"".join(np.asarray(array, np.float32).tobytes() for array in arrays)).hexdigest()
