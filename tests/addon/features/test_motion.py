"""Clips on other skeletons, in other units and at other rates, end up with the limbs pointing the same way."""

from pathlib import Path

import bpy
import figures
import numpy as np
import pytest
from blender_figures import LAST_FRAME, outfit_of
from scipy.spatial.transform import Rotation

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.common.actions import assign
from neural_drape.addon.scene.read.motion_files.folder import read_folder
from neural_drape.core.data.triangles import unit
from neural_drape.core.methods.static import preparation
from neural_drape.core.poses.retarget import retarget_all

pytestmark = pytest.mark.usefixtures("engine_here")
CAPTURES = Path(__file__).parents[4] / "shared" / "bvh"
LIMBS = [f"{bone}.{side}" for bone in ("thigh", "shin", "upper_arm", "forearm") for side in "LR"]


def bvh_text(frames=121, glitch=None):
    """A T-posed figure, Y up, in cm, at 120 fps. Its left thigh rises forward to level, and its left arm drops."""
    bones, order = figures.humanoid_bones(arm_drop=0), []

    def offset(end, start):
        x, y, z = 100 * np.subtract(end, start)
        return f"OFFSET {x:.4f} {z:.4f} {-y:.4f}"

    def joint(name):
        parent, head, tail, _ = bones[name]
        order.append(name)
        lines = [f"{'JOINT' if parent else 'ROOT'} {name}", "{", offset(head, bones[parent][1] if parent else head)]
        lines += [f"CHANNELS {'3' if parent else '6 Xposition Yposition Zposition'} Zrotation Xrotation Yrotation"]
        children = [line for child in bones if bones[child][0] == name for line in joint(child)]
        return [*lines, *(children or ["End Site", "{", offset(tail, head), "}"]), "}"]

    lines, table = ["HIERARCHY", *joint("hips")], np.zeros((frames, len(bones) + 1, 3))
    table[:, 0] = np.linspace((0, 92, 0), (0, 92, 100), frames)
    table[:, 1 + order.index("thigh.L"), 1] = table[:, 1 + order.index("upper_arm.L"), 0] = np.linspace(0, -90, frames)
    if glitch:
        table[glitch, 1 + order.index("thigh.R"), 0] = 150
    rows = [" ".join(f"{value:.4f}" for value in row.ravel()) for row in table]
    return "\n".join([*lines, "MOTION", f"Frames: {frames}", "Frame Time: 0.00833333", *rows, ""])


def directions(rig, frame):
    bpy.context.scene.frame_set(frame)
    return {name: np.array(rig.pose.bones[name].vector.normalized()) for name in LIMBS}


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_bvh_becomes_an_action(character, tmp_path, encoding, newline):
    (tmp_path / "Kick é.BVH").write_text(bvh_text(glitch=slice(60, 66)), encoding, newline=newline)
    (action,), (note,) = neural_drape.retarget(tmp_path)
    assert action == "Kick é" and "jumps at 0.4 s" in note
    assert bpy.data.actions[action].frame_range[1] == pytest.approx(25, abs=1)  # one second at the scene's 24 fps
    assign(character.rig.animation_data, bpy.data.actions[action])
    assert directions(character.rig, 13)["thigh.R"] == pytest.approx((0, 0, -1), abs=0.06)
    last = directions(character.rig, 25)
    for name, way in {"thigh.L": (0, -1, 0), "forearm.L": (0, 0, -1), "forearm.R": (-1, 0, 0)}.items():
        assert last[name] == pytest.approx(way, abs=0.1)
    assert character.rig.pose.bones["hips"].head[:] == pytest.approx((0, -0.95, 0.92), abs=0.06)


@pytest.mark.parametrize("width, rate_key", [(156, "mocap_framerate"), (165, "mocap_frame_rate")])
def test_amass_stands_upright_and_bends_a_knee(character, tmp_path, width, rate_key):
    poses = np.zeros((50, width))
    poses[:, 0] = poses[:, 3 * 4] = np.pi / 2  # its world is Z up, and its skeleton Y up
    np.savez(tmp_path / "walk_poses.npz", poses=poses, trans=np.tile((0, 0, 0.9), (50, 1)), **{rate_key: 100.0})
    np.savez(tmp_path / "shape.npz", betas=np.zeros(16))
    (action,), (note,) = neural_drape.retarget(tmp_path)
    assert "'shape.npz' cannot be used" in note
    assign(character.rig.animation_data, bpy.data.actions[action])
    found = directions(character.rig, 5)
    for name, way in {"shin.L": (0, 1, 0), "shin.R": (0, 0, -1), "upper_arm.L": (1, 0, 0)}.items():
        assert found[name] == pytest.approx(way, abs=0.15)


def test_fbx_plays_as_it_was_exported_and_leaves_nothing_behind(character, tmp_path):
    rig, scene = character.rig, bpy.context.scene
    scene.frame_end = LAST_FRAME
    bpy.ops.export_scene.fbx(
        filepath=str(tmp_path / "take.fbx"), bake_anim_use_all_actions=False, bake_anim_use_nla_strips=False
    )
    wanted, before = (
        directions(rig, 6),
        [set(blocks) for blocks in (bpy.data.objects, bpy.data.scenes, bpy.data.armatures)],
    )
    (action,), _ = neural_drape.retarget(tmp_path / "take.fbx")
    assert [set(blocks) for blocks in (bpy.data.objects, bpy.data.scenes, bpy.data.armatures)] == before
    assert len(bpy.data.actions) == 2
    assign(rig.animation_data, bpy.data.actions[action])
    for name, way in directions(rig, 6).items():
        assert way == pytest.approx(wanted[name], abs=0.02)


@pytest.mark.slow
def test_training_gets_the_folders_clips(character, tmp_path, monkeypatch):
    (tmp_path / "kick.bvh").write_text(bvh_text())
    given, choose = [], preparation.choose_poses
    monkeypatch.setattr(
        preparation, "choose_poses", lambda *all, **named: given.extend(all[2]) or choose(*all, **named)
    )
    neural_drape.simulate(steps=1, clips=tmp_path)
    assert "kick" in [clip.name for clip in given]


def test_bad_folders_name_the_cause(character, tmp_path):
    with pytest.raises(DrapeError, match="holds no BVH"):
        neural_drape.retarget(tmp_path)
    text = bvh_text()
    damaged = {"cut off": text[:-30], "braces": text.replace("}", "", 1), 'line .* "oops"': text + "oops", "MOTION": ""}
    for cause, content in damaged.items():
        (tmp_path / "clip.bvh").write_text(content)
        with pytest.raises(DrapeError, match=f"clip.bvh.*{cause}"):
            neural_drape.retarget(tmp_path)


@pytest.mark.skipif(not CAPTURES.exists(), reason="needs the shared captures")
def test_two_converters_of_one_capture_agree(character):
    outfit = outfit_of(character)
    recordings = [read_folder(CAPTURES / f"05_20-{name}.bvh", [])[0] for name in ("daz", "mb")]
    result, skeleton = retarget_all(recordings, outfit.skeleton, outfit.body), outfit.skeleton
    bones = [skeleton.names.index(name) for name in LIMBS]
    daz, mb = (
        np.einsum("fbij,bj->fbi", clip.matrices[:, bones, :3, :3], unit(skeleton.tails - skeleton.heads)[bones])
        for clip in result.clips
    )
    assert np.degrees(np.arccos((daz * mb).sum(2).clip(-1, 1))).mean() < 12
    assert len(result.notes) == 2 and all("jumps at" in note for note in result.notes)
    for clip in result.clips:
        turns = clip.matrices[:, bones, :3, :3]
        assert (
            Rotation.from_matrix((turns[1:] @ turns[:-1].swapaxes(2, 3)).reshape(-1, 3, 3)).magnitude().max() < 0.8
        )  # the glitches are 0.84 and 1.58
