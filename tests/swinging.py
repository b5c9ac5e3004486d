"""A swing with random weights, so that everything around it can be tested without training."""

import numpy as np
import torch
from blender_figures import outfit_of

from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.read.moving_keys import keys_of_shot
from neural_drape.addon.scene.records.model import save_dynamics
from neural_drape.core.data.dynamics import Dynamics, GarmentDynamics, Swing, digest_of, networks_of, shaping_of
from neural_drape.core.data.outfit import Clip
from neural_drape.core.models.pose_code import descriptor_for
from neural_drape.core.models.recurrent import RecurrentModel, ResidualUnit
from neural_drape.core.poses.joints import rotation_matrices

SHAPES = 8


def lively(skeleton, fps=30.0, seconds=2.0):
    """The same smooth motion at any frame rate: every bone rocks, while the figure turns and travels."""
    times = np.arange(round(fps * seconds) + 1)[:, None, None] / fps
    rates = np.random.default_rng(0).uniform(2, 8, (len(skeleton.names), 3))
    matrices = skeleton.at_rest(len(times))
    matrices[..., :3, :3] = rotation_matrices(times * (0, 0, 3)) @ rotation_matrices(0.2 * np.sin(rates * times))
    matrices[..., :3, 3] = np.sin(times * (2, 3, 9)) * (0.5, 0.3, 0.05)
    return Clip("lively", fps, matrices)


def random_model(outfit, shaping=lambda clip: np.zeros((len(clip.matrices), 0))):
    """With two residual units, and what it reads of `lively` motion."""
    rng, body, clip = np.random.default_rng(0), outfit.body, lively(outfit.skeleton)
    descriptor = descriptor_for(outfit.skeleton, body, body.positions, body.skin, np.ones(len(body.positions)), [clip])
    inputs = descriptor.frames(outfit.skeleton, clip, shaping(clip)).ticks().inputs()
    model = RecurrentModel(descriptor, inputs, 6, 16, (0.5, 2), rng)
    model.units.append(ResidualUnit(6, model.context_count, SHAPES, rng))
    for parameter in model.units.parameters():
        parameter.data += torch.tensor(rng.normal(0, 0.1, parameter.shape), dtype=torch.float32)
    return model, inputs


def random_swing(outfit, deformer):
    model, _ = random_model(outfit, lambda clip: shaping_of(networks_of(deformer), outfit.skeleton, clip, {}))
    waves = np.arange(1, SHAPES + 1)[:, None, None]
    garments = [
        GarmentDynamics(one.name, (0.01 * np.sin(waves * one.positions[:, ::-1])).astype(np.float32), None, place)
        for place, one in enumerate(outfit.garments)
    ]
    swing = Swing(model.export(), np.full(SHAPES, -3.0), np.full(SHAPES, 4.0), len(garments))
    return Dynamics(digest_of(outfit, deformer), garments, swing)


def give_swing(character):
    """For a character with a drape."""
    deformer = load_deformer(character)
    outfit = keys_of_shot(character, outfit_of(character), deformer)[0]
    save_dynamics(character.garments, random_swing(outfit, deformer))
