"""Compare an awkward character with its clean twin, with no training."""

import bpy
import numpy as np
from blender_figures import outfit_of, shown
from random_deformers import random_deformer

from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.addon.scene.results import write_deformer

FRAME = 7


def assert_same(outfit, twin, tolerance=1e-5):
    """Tolerance in metres."""
    for mesh, other in zip((outfit.body, *outfit.garments), (twin.body, *twin.garments), strict=True):
        assert np.abs(mesh.positions - other.positions).max() < tolerance
        assert np.allclose(area_vectors(mesh).sum(0), area_vectors(other).sum(0), atol=10 * tolerance)
        assert np.isclose(volume(mesh), volume(other), atol=10 * tolerance)
    assert np.abs(outfit.skeleton.tails - twin.skeleton.tails).max() < tolerance
    assert np.allclose(outfit.gravity, twin.gravity)


def area_vectors(mesh):
    corners = mesh.positions[mesh.triangles]
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def volume(mesh):
    """Signed, so it tells which way the faces are wound."""
    return np.linalg.det(mesh.positions[mesh.triangles]).sum() / 6


def dress(character, seed=0):
    """Write a random result. Returns where the engine thinks that each garment's cloth is at FRAME, in world metres."""
    outfit = outfit_of(character)
    deformer = random_deformer(outfit, seed)
    write_deformer(character, deformer)
    matrices = read_frames(character.rig, outfit.skeleton, FRAME, FRAME).matrices
    return [
        result.predict(garment.positions, outfit.skeleton, matrices)[0] + outfit.skeleton.origin
        for garment, result in zip(outfit.garments, deformer.garments, strict=True)
    ]


def playback_error(character):
    """The most, in metres, by which Blender shows a random result elsewhere than the engine would."""
    expected = dress(character)
    return max(np.abs(shown(obj, FRAME) - cloth).max() for obj, cloth in zip(character.garments, expected, strict=True))


def body_error(character):
    """The same for the body."""
    outfit = outfit_of(character)
    (matrices,) = read_frames(character.rig, outfit.skeleton, FRAME, FRAME).matrices
    trained = outfit.body.skin.pose(outfit.body.positions, matrices) + outfit.skeleton.origin
    return np.abs(np.vstack([shown(body, FRAME) for body in character.bodies]) - trained).max()


def join(target, other):
    with bpy.context.temp_override(active_object=target, selected_editable_objects=[target, other]):
        bpy.ops.object.join()
