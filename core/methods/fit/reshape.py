"""Take garments out of a pose or off another body, and untangle them."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...data.arrays import Floats
from ...data.fit import Reshaped, ReshapeJob
from ...data.lbs import Skin
from ...data.outfit import Body, Outfit
from ...geometry.body import body_scale, clean_body
from ...geometry.cloth import ClothMesh, cloth_mesh
from ...geometry.diffused_body import DiffusedBody
from ...geometry.untangle import untangle
from ...skinning.diffused_weights import diffused_weights
from ...skinning.influences import limit_influences
from ...skinning.inverse_lbs import unpose
from ...skinning.outfit import SkinnedOutfit
from .priors import DETAIL, following, smoothed

EASINGS = 4  # smooth pushes off a new body, so that cloth spans its bulges and does not cling to them
NOTED_MOVE = 0.05  # m on an adult


def reshape(job: ReshapeJob) -> Reshaped:
    given, skins = job.outfit, None
    if job.pose is not None:
        shapes, skins = _unposed(given, job.pose)
    elif job.worn_by is not None:
        shapes = _moved(given, job.worn_by)
    else:
        shapes = [garment.positions for garment in given.garments]
    garments = [replace(one, positions=shape) for one, shape in zip(given.garments, shapes, strict=True)]
    skinned = SkinnedOutfit(replace(given, garments=garments))
    body, meshes = skinned.body, skinned.meshes
    eased = shown = [_as_shown(job, mesh) for mesh in meshes]
    for _ in range(EASINGS if job.worn_by is not None else 0):
        pushes = zip(meshes, eased, untangle(meshes, eased, body, rounds=2), strict=True)
        eased = [shape + 2 * smoothed(mesh, push, DETAIL * body_scale(body)) for mesh, shape, push in pushes]
    last = untangle(meshes, eased, body)
    moves: list[Floats] = [eased[layer] + last[layer] - shown[layer] for layer in range(len(meshes))]
    result = Reshaped([], None)
    for garment, shape, mesh, move in zip(given.garments, shapes, meshes, moves, strict=True):
        result.offsets.append(shape - garment.positions + mesh.artist_offsets(move))
        if (furthest := np.linalg.norm(move, axis=1).max()) > NOTED_MOVE * body_scale(body):
            result.notes.append(
                f'Parts of "{garment.name}" had to move {100 * furthest:.0f} cm. Check the order of the layers.'
            )
    if job.pose is not None or job.worn_by is not None:
        result.skins = skinned.plain_skinning()
        for plain, skin in zip(result.skins.garments, skins or [], strict=False):
            plain.skin = skin  # these put the garment back where it was modelled
    return result


def _as_shown(job: ReshapeJob, mesh: ClothMesh) -> Floats:
    """(vertices, 3), m, with the drape that the garment has at rest."""
    skeleton = job.outfit.skeleton
    for result in job.draped.garments if job.draped else ():
        if result.name == mesh.name and result.drape is not None:
            return mesh.positions + mesh.from_artist @ result.drape.offsets(skeleton, skeleton.at_rest())[0]
    return mesh.positions


def _unposed(outfit: Outfit, pose: Floats) -> tuple[list[Floats], list[Skin]]:
    """Each garment's (vertices, 3) rest shape, m, and the weights that it was found with."""
    posed = clean_body(replace(outfit.body, positions=outfit.body.skin.pose(outfit.body.positions, pose)))
    shapes, skins = [], []
    for garment in outfit.garments:
        mesh = cloth_mesh(garment, posed)
        skins.append(limit_influences(mesh.to_artist @ diffused_weights(mesh, posed, len(pose))))
        shapes.append(garment.positions + unpose(garment.positions[None], garment.positions, skins[-1], pose[None])[0])
    return shapes, skins


def _moved(outfit: Outfit, worn_by: Body) -> list[Floats]:
    """Each garment's (vertices, 3), m, on the new body. The two may stand anywhere, and differ in heading and size."""
    start, end = worn_by.positions.astype(np.float64), outfit.body.positions.astype(np.float64)
    centred = [points - points.mean(0) for points in (end, start)]
    linear = Rotation.align_vectors(*centred)[0].as_matrix() * np.linalg.norm(centred[0]) / np.linalg.norm(centred[1])

    def carried(points: Floats) -> Floats:
        return ((points - start.mean(0)) @ linear.T + end.mean(0)).astype(np.float32)

    source = replace(worn_by, positions=carried(start))
    field, clean, shapes = DiffusedBody(source), clean_body(source), []
    for garment in outfit.garments:
        mesh = cloth_mesh(replace(garment, positions=carried(garment.positions)), clean)
        offsets = following(mesh, field, end - source.positions, body_scale(source))
        shapes.append(carried(garment.positions) + mesh.artist_offsets(offsets))
    return shapes
