"""Examples in other axes, units and spaces are kept where they were meant to be, or refused."""

import struct

import bpy
import figures
import numpy as np
import pytest
from blender_figures import LAST_FRAME, add_mesh, add_object, outfit_of, reshape, shown
from mathutils import Matrix
from scipy.spatial.transform import Rotation

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.point_cache import add_mesh_cache, point_cache
from neural_drape.addon.scene.records.examples import listed_examples, load_examples

pytestmark = pytest.mark.usefixtures("engine_here")
WAIST = np.array([0, 0, 1.06])
Y_UP, SWAPPED = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]), np.eye(3)[[0, 2, 1]]


@pytest.fixture
def skirt(character):
    """The only garment, with its origin at the waist."""
    bpy.data.objects.remove(character.garments.pop())
    bpy.context.scene.frame_end = LAST_FRAME
    (skirt,) = character.garments
    skirt.data.transform(Matrix.Translation(-WAIST))
    skirt.location = WAIST
    return skirt


@pytest.fixture
def track(character, skirt):
    """(frames, vertices, 3) in world space: held at the hips, with a hem that swings by 15 cm."""
    rest, hips, frames = shown(skirt), character.rig.pose.bones["hips"], []
    for frame in range(1, LAST_FRAME + 1):
        bpy.context.scene.frame_set(frame)
        pose = np.array(hips.matrix @ hips.bone.matrix_local.inverted())
        swing = 0.15 * ((WAIST[2] - rest[:, 2:]) / np.ptp(rest[:, 2])) ** 2 * (np.sin(frame), np.cos(frame), 0.3)
        frames.append((rest + swing) @ pose[:3, :3].T + pose[:3, 3])
    return np.array(frames)


def written(folder, positions, suffix=".pc2"):
    header = struct.pack(">2i", *positions.shape[:2])
    mdd = header + np.r_[np.arange(len(positions)) / 24, positions.ravel()].astype(">f4").tobytes()
    (path := folder / f"cache{suffix}").write_bytes(mdd if suffix == ".mdd" else point_cache(positions, 1))
    return path


def kept(character):
    """The positions, and the note."""
    (garment,) = character.garments
    (examples,) = load_examples(garment, outfit_of(character).skeleton, len(garment.data.vertices))
    return examples.positions, listed_examples(garment)[0].get("note", "")


@pytest.mark.parametrize(
    ("suffix", "origin", "matrix", "said"),
    [
        (".pc2", WAIST, np.eye(3), ""),
        (".pc2", WAIST, Y_UP, "own space, with Y up and Z to the front,"),
        (".mdd", 0, np.eye(3), "world space, with Z up and -Y to the front,"),
        (".mdd", 0, 100 * SWAPPED, "world space, with Y up and -Z to the front, with mirrored axes, scaled by 0.01,"),
        (".pc2", WAIST, np.diag([-1, 1, 1]), "with Z up and -Y to the front, with mirrored axes,"),
        (".pc2", 0, np.diag([-1, -1, 1]) / 0.0254, "with Z up and Y to the front, scaled by 0.0254,"),
    ],
)
def test_a_cache_is_read_as_it_was_meant(character, skirt, track, tmp_path, suffix, origin, matrix, said):
    neural_drape.add_examples(skirt, written(tmp_path, (track - origin) @ matrix.T, suffix))
    positions, note = kept(character)
    assert np.abs(positions - track).max() < 1e-4
    assert said in note and bool(said) == bool(note)


def test_a_scale_that_is_no_unit_is_measured(character, skirt, track, tmp_path):
    neural_drape.add_examples(skirt, written(tmp_path, 2.5 * track))
    assert np.abs(kept(character)[0] - track).max() < 0.02


@pytest.mark.parametrize("change", ["shrunk", "blown up"])
def test_unusual_cloth_in_the_right_space_is_left_as_it_is(character, skirt, track, tmp_path, change):
    if change == "shrunk":
        track = WAIST + 0.8 * (track - WAIST)
    else:
        track[3:] += np.random.default_rng(0).normal(0, 3, track[3:].shape)
    neural_drape.add_examples(skirt, written(tmp_path, track - WAIST))
    positions, note = kept(character)
    assert np.abs(positions - track).max() < 1e-3 and not note


def test_the_space_of_a_rig_that_stands_elsewhere_is_found(character, skirt, track, tmp_path):
    skirt.parent, character.rig.location, character.rig.rotation_euler.z = character.rig, (2, 1, 0), 0.7
    neural_drape.add_examples(skirt, written(tmp_path, track))
    positions, note = kept(character)
    assert np.abs(positions - track @ Rotation.from_euler("z", 0.7).as_matrix().T - (2, 1, 0)).max() < 1e-4
    assert "the rig's space" in note


def test_an_object_that_was_imported_lying_down_is_stood_up(character, skirt, track):
    example = add_object("Example", skirt.data.copy())
    reshape(example, track[4] @ Y_UP.T)
    neural_drape.add_example_pose(skirt, example, frame=5)
    assert np.abs(kept(character)[0] - track[4]).max() < 1e-4


def test_an_alembic_file_in_centimetres_is_scaled(character, skirt, track, tmp_path):
    example = add_object("Example", skirt.data.copy())
    add_mesh_cache(example, "Cache", written(tmp_path, track), 1)
    example.select_set(True)
    options = {"selected": True, "start": 1, "end": LAST_FRAME, "global_scale": 100, "as_background_job": False}
    bpy.ops.wm.alembic_export(filepath=str(tmp_path / "cm.abc"), **options)
    neural_drape.add_examples(skirt, tmp_path / "cm.abc")
    assert np.abs(kept(character)[0] - track).max() < 1e-4


@pytest.mark.slow
def test_learn_reads_the_garments_own_cache_right_and_says_how(character, skirt, track, tmp_path):
    add_mesh_cache(skirt, "Cache", written(tmp_path, (track - WAIST) @ Y_UP.T), 1)
    assert any("Y up" in note for note in neural_drape.learn("Body", "Skirt", steps=1).notes)
    assert np.abs(kept(character)[0] - track).max() < 1e-4


def test_what_fits_in_no_way_is_refused_with_the_cause(skirt, track, tmp_path):
    wandering = np.linspace(0.5, 3, LAST_FRAME)[:, None, None] * (1, 0.4, 0)
    causes = {
        "moved or turned as a whole": track + (0.7, 0.3, 0),
        "the rig's action": track + wandering,
        "in another order": np.random.default_rng(0).permutation(track - WAIST, axis=1),
    }
    for cause, positions in causes.items():
        with pytest.raises(DrapeError, match=f"'cache.pc2' .*\"Skirt\".*{cause}"):
            neural_drape.add_examples(skirt, written(tmp_path, positions))
    assert not listed_examples(skirt)


def test_two_readings_that_fit_alike_are_refused(character, tmp_path):
    character.rig.animation_data_clear()
    for bone in character.rig.pose.bones:
        bone.rotation_euler = (0, 0, 0)
    positions, triangles = figures.grid(4, 8, width=0.08, height=0.3)
    tie = add_mesh("Tie", positions + (0, -0.16, 1.35), triangles)
    edgeways = positions[:, [1, 0, 2]] + (0.02, -0.16, 1.35)  # as near to the tie as to its mirror image
    with pytest.raises(DrapeError, match="both .*mirrored.*unclear"):
        neural_drape.add_examples(tie, written(tmp_path, edgeways[None] @ Y_UP.T), frames=(1, 1))
