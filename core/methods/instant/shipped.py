"""The model that ships, and the check of any other."""

from pathlib import Path

import numpy as np

from ...data import archive
from ...data.errors import DrapeError
from ...data.instant import GeneralModel
from . import drape_network, pose_network

PATH = Path(__file__).with_name("weights.npz")


def model_or_shipped(model: GeneralModel | None) -> GeneralModel:
    if model is None:
        return archive.loads(GeneralModel, PATH.read_bytes())
    if model.design > GeneralModel.design:
        raise DrapeError("The model file comes from a newer Neural Drape. Update the add-on.")
    for weights, network in ((model.drape, drape_network), (model.pose, pose_network)):
        expected = {name: array.shape for name, array in network.initial_weights(np.random.default_rng(0)).items()}
        found = {
            name: array.shape for name, array in weights.items() if array.dtype.kind == "f" and np.isfinite(array).all()
        }
        if found != expected:
            raise DrapeError("The model file is damaged. Make it again with neural-drape pretrain.")
    return model
