"""The resizer of PBNS: the static objective, with sliders in place of a pose."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...data.arrays import Floats
from ...data.deformer import MAX_FAN_IN, Deformer, Drape, Layer, PoseNetwork, Slider
from ...data.errors import DrapeError
from ...data.fit import LENGTH_KEY, TIGHTNESS_KEY, BodyKey, Fit, misfit
from ...data.job import FitJob, FitResult, Observer
from ...data.outfit import Outfit
from ...geometry.diffused_body import DiffusedBody
from ...models.outfit import OutfitModel
from ...models.pose_features import untrained_layer
from ...models.shape_space import ShapeSpace, on_collider
from ...models.stored_shapes import on_artist
from ...physics.setup import Setup, set_up
from ...poses.sampling import HELD_OUT, PoseSet
from ...skinning.outfit import SkinnedOutfit
from ...training.session import Session
from ...training.static_run import train_static
from .priors import following, lengthening, tightening

HIDDEN, KEYS, SAMPLES = 16, 23, 4096
MOST_BODY_KEYS = 16
LEAST_EFFECT = 5e-4  # m on an adult; a key that moves the cloth less, such as a smile, is left out


def train_resizer(job: FitJob, observer: Observer) -> FitResult:
    session, skeleton = Session(job.settings, observer), job.outfit.skeleton
    session.announce("Following the body's shapes")
    outfit, keys = _as_modelled(job.outfit, job.keys)
    setup = set_up(SkinnedOutfit(outfit))
    scale, skin = setup.system.scale, DiffusedBody(setup.system.body)
    on_body = on_collider(keys, setup)
    followed = np.vstack([following(mesh, skin, on_body, scale) for mesh in setup.meshes]) if keys else on_body[:0]
    kept = np.flatnonzero(np.abs(followed).max((0, 1), initial=0) > LEAST_EFFECT * scale)
    if len(kept) > MOST_BODY_KEYS:
        raise DrapeError(
            f'{len(kept)} shape keys of "{outfit.body.name}" move its clothes. Choose up to {MOST_BODY_KEYS}.'
        )
    sliders = [keys[index].slider for index in kept]
    sliders += [Slider(mesh.name, key, -1, 1, 0) for mesh in setup.meshes for key in (TIGHTNESS_KEY, LENGTH_KEY)]
    cloth = _sizes(setup, skin, len(kept))
    if len(kept):
        cloth[..., : len(kept)] = followed[..., kept]
    shape_space, rng = ShapeSpace(sliders, cloth, on_body[..., kept]), np.random.default_rng(job.settings.seed)
    poses = PoseSet(skeleton.at_rest(SAMPLES), skeleton.at_rest(HELD_OUT), [])
    if idle := [f'"{key.slider.key}"' for key in keys if key.slider not in sliders]:
        poses.notes.append(f"These shape keys do not move the clothes, and were left out: {', '.join(idle[:8])}.")

    def wire(layer: int) -> PoseNetwork:
        """A garment reads the body's keys, its own sliders, and those of the layers beneath it."""
        return _wiring(sliders[: len(kept) + 2 * layer + 2], rng)

    model = OutfitModel(setup, poses.training, rng, shape_space, wire)
    report, _ = train_static(session, model, poses)
    fits = _fits(setup, model.export(), sliders, cloth)
    return FitResult(fits, setup.skinned.plain_skinning(), report)


def _as_modelled(outfit: Outfit, keys: list[BodyKey]) -> tuple[Outfit, list[BodyKey]]:
    """The garments were made either for the body as it stands or for that with its keys at zero: whichever fits."""
    if not any(key.slider.value for key in keys):
        return outfit, keys
    plain = replace(outfit.body, positions=outfit.body.positions - sum(key.slider.value * key.offsets for key in keys))
    points = np.vstack([garment.positions[:: len(garment.positions) // 3000 + 1] for garment in outfit.garments])
    as_it_stands, at_zero = (misfit(DiffusedBody(body).signed_distance(points)[0]) for body in (outfit.body, plain))
    if as_it_stands <= at_zero:
        return outfit, keys
    return replace(outfit, body=plain), [replace(key, slider=replace(key.slider, value=0.0)) for key in keys]


def _sizes(setup: Setup, skin: DiffusedBody, first: int) -> Floats:
    """(vertices, 3, sliders), m, with each garment's tightness and length from the first column on."""
    system = setup.system
    cloth = np.zeros((len(system.rest), 3, first + 2 * len(setup.meshes)), np.float32)
    for layer, (mesh, pin, rows) in enumerate(zip(setup.meshes, setup.skinned.pins, system.rows, strict=True)):
        free = mesh.material.influence[:, None]
        cloth[rows, :, first + 2 * layer] = free * tightening(mesh, skin, pin, system.scale)
        cloth[rows, :, first + 2 * layer + 1] = free * lengthening(mesh, pin, system.scale)
    return cloth


def _wiring(sliders: list[Slider], rng: np.random.Generator) -> PoseNetwork:
    def layer(width: int, *groups: tuple[int, int, int]) -> Layer:
        """Each group is its first input, its size, and how many of it a neuron reads."""
        picks = [first + rng.random((width, size)).argsort(1)[:, :count] for first, size, count in groups]
        return untrained_layer(np.hstack(picks))

    count, half = len(sliders), MAX_FAN_IN // 2
    layers = [layer(HIDDEN, (0, count, MAX_FAN_IN)), layer(KEYS, (0, count, half - 2), (count, HIDDEN, half))]
    return PoseNetwork(np.zeros((0, 4), np.int32), layers, sliders)


def _fits(setup: Setup, trained: Deformer, sliders: list[Slider], cloth: Floats) -> list[Fit]:
    fits, names = [], [mesh.name for mesh in setup.meshes]
    for mesh, rows, result in zip(setup.meshes, setup.system.rows, trained.garments, strict=True):
        own = [slider for slider in sliders if slider.mesh == mesh.name or slider.mesh not in names]
        shapes, correction = on_artist(cloth[rows][..., list(map(sliders.index, own))], mesh), cast(Drape, result.drape)
        correction.still -= np.tensordot([slider.value for slider in own], shapes, 1).astype(np.float32)
        fits.append(Fit(mesh.name, own, shapes, correction))
    return fits
