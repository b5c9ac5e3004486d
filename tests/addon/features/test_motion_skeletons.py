"""A motion is retargeted alike whatever axes, names and extra joints its file has, and wherever it is cut."""

from dataclasses import replace
from pathlib import Path

import figures
import numpy as np
import pytest
from bvh_files import Take, bvh_of, own_axes
from scipy.spatial.transform import Rotation

from neural_drape import DrapeError
from neural_drape.addon.scene.read.motion_files.bvh import read_bvh
from neural_drape.addon.scene.read.motion_files.recordings import from_local
from neural_drape.core.poses.retarget import retarget_all

CAPTURES = Path(__file__).parents[4] / "shared" / "bvh"
OUTFIT = figures.humanoid()
LIMBS = [f"{bone}.{side}" for bone in ("thigh", "shin", "upper_arm", "forearm") for side in "LR"]
BELOW_LIMBS = [f"{bone}.{side}" for bone in ("shin", "foot", "forearm", "hand") for side in "LR"]


def tumbling(clavicle=0.17):
    """A figure in cm that strides, bows and swings its arms, and turns a cartwheel. It is never in a T-pose."""
    bones = figures.humanoid_bones(arm_drop=0)
    names = list(bones)
    parents = [names.index(parent) if parent else -1 for parent, *_ in bones.values()]
    heads = [head for _, head, *_ in bones.values()]
    for side, sign in ("L", 1), ("R", -1):
        heads[names.index(f"shoulder.{side}")] = (sign * (0.2 - clavicle), 0, 1.41)
    for leaf in set(range(len(names))) - set(parents):
        names, parents, heads = [*names, ""], [*parents, leaf], [*heads, list(bones.values())[leaf][2]]
    heads = 100 * np.array(heads)[:, [0, 2, 1]] * (1, 1, -1)
    time, vectors = np.linspace(0, 2 * np.pi, 48), np.zeros((48, len(names), 3))
    swing, (x, y, z) = np.sin(2 * time + 1)[:, None], np.eye(3)
    turns = {"hips": time[:, None] * z, "spine": (0.3 + 0.2 * swing) * x, "head": 0.4 * swing * y}
    for side, sign in ("L", 1), ("R", -1):
        turns |= {f"thigh.{side}": (0.6 * sign * swing - 0.3) * x, f"shin.{side}": (0.7 + 0.5 * sign * swing) * x}
        turns |= {f"upper_arm.{side}": 0.5 * swing * y - sign * z, f"forearm.{side}": (0.4 * swing - 0.9 * sign) * y}
    for name, vector in turns.items():
        vectors[:, names.index(name)] = vector
    offsets = heads - np.array([heads[parent] if parent >= 0 else (0, 0, 0) for parent in parents])
    local = Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix().reshape(48, -1, 3, 3)
    moves = np.tile(offsets, (48, 1, 1))
    moves[:, 0, 2] += 20 * time
    played = from_local("", 30, names, np.array(parents), offsets, local, moves)
    return Take(names, parents, heads, played.rotations.astype(float), played.places.astype(float))


@pytest.fixture
def played(tmp_path):
    def play(text, outfit=OUTFIT):
        (tmp_path / "clip.bvh").write_text(text, "utf-8")
        return retarget_all([read_bvh(tmp_path / "clip.bvh")], outfit.skeleton, outfit.body).clips[0].matrices

    return play


def degrees_apart(one, other, bones):
    """The most, over the frames and these bones of two (frames, bones, 4, 4) motions."""
    first, second = (motion[:, list(map(OUTFIT.skeleton.names.index, bones)), :3, :3] for motion in (one, other))
    return np.degrees(Rotation.from_matrix((first @ second.swapaxes(2, 3)).reshape(-1, 3, 3)).magnitude().max())


CONVENTIONS = {
    "along X": lambda take: bvh_of(take, own_axes(take)),
    "along Y, no names": lambda take: bvh_of(take.nameless(), own_axes(take, mirrored=False, axis=1)),
    "twist joints": lambda take: bvh_of(more := take.with_twist_joints(BELOW_LIMBS).nameless(), own_axes(more)),
    "twist leaves, a locator": lambda take: bvh_of(
        more := take.with_twist_joints(BELOW_LIMBS[1:], 0.7, inline=False).with_locator().nameless(), own_axes(more)
    ),
    "T-pose with empty ends": lambda take: bvh_of(take.nameless()),
}


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize("frames", [slice(None), slice(7, 8), slice(20, 30)], ids=str)
def test_every_convention_gives_the_same_motion(played, convention, frames):
    take = tumbling(clavicle=0.19)[frames]
    wanted, found = played(bvh_of(take, end_sites=True)), played(CONVENTIONS[convention](take))
    assert degrees_apart(wanted, found, [*LIMBS, "hips", "chest", "hand.L", "hand.R"]) < 3
    assert degrees_apart(wanted, found, ["foot.L", "foot.R"]) < 20
    assert np.abs(wanted[:, 0, :3, 3] - found[:, 0, :3, 3]).max() < 0.02


def test_chains_for_a_skirt_are_not_taken_for_limbs(played):
    plain = take = tumbling()
    for angle in np.arange(0.4, 6.2, np.pi / 4):
        parent, outward = 0, np.array([np.cos(angle), 0, np.sin(angle)])
        for link in range(3):
            take = take.with_joint("Skirt", parent, (12 + link**2 * 3) * outward + (0, 92 - 38 * link, 0))
            parent = len(take.names) - 1
    found = played(bvh_of(take.nameless(), own_axes(take)))
    assert degrees_apart(played(bvh_of(plain, end_sites=True)), found, LIMBS) < 3


def test_a_head_turns_as_the_performers_does(played):
    take, to_z_up = tumbling(), Rotation.from_euler("x", 90, degrees=True).as_matrix()
    found = played(bvh_of(take, own_axes(take)))[:, OUTFIT.skeleton.names.index("head"), :3, :3]
    assert found == pytest.approx(to_z_up @ take.rotations[:, take.names.index("head")] @ to_z_up.T, abs=0.02)


@pytest.mark.parametrize(("lost", "cause"), [("hand", '"thigh.L" > "shin.L" > "foot.L".* arms'), ("foot", "legs")])
def test_a_missing_joint_is_refused_and_not_made_up_for_with_another(played, lost, cause):
    take = tumbling(clavicle=0.19)
    take = replace(take, names=["" if name.startswith(lost) else name for name in take.names])
    with pytest.raises(DrapeError, match=f'"clip" does not fit "Body": .*{cause}'):
        played(bvh_of(take, own_axes(take)))


def test_a_rig_that_is_no_humanoid_takes_its_own_bones_only_in_its_rest_pose(played):
    take = tumbling()
    stump = {
        name: bone
        for name, bone in figures.humanoid_bones(0).items()
        if not name.startswith(("thigh", "shin", "foot", "toe"))
    }
    skeleton, body = figures.rigged(stump)
    outfit, legless = (
        replace(OUTFIT, skeleton=skeleton, body=body),
        replace(take, names=["" if name.startswith("thigh") else name for name in take.names]),
    )
    assert len(played(bvh_of(take, end_sites=True), outfit)) == len(take.places)
    with pytest.raises(DrapeError, match="another rest pose"):
        played(bvh_of(legless, own_axes(legless)), outfit)
    with pytest.raises(DrapeError, match='lacks 13 of its 13 bones, such as "hips"'):
        played(bvh_of(take.nameless()), outfit)


@pytest.mark.skipif(not CAPTURES.exists(), reason="needs the shared captures")
def test_a_studios_jog_is_the_ordinary_one(played):
    ordinary, studio = (played((CAPTURES / f"02_03_jog{end}.bvh").read_text()) for end in ("", "-joint-axes"))
    cuts = (ordinary[start : start + len(studio)] for start in range(len(ordinary) - len(studio) + 1))
    ordinary = min(cuts, key=lambda cut: degrees_apart(cut, studio, LIMBS))
    assert degrees_apart(ordinary, studio, LIMBS) < 2
    assert degrees_apart(ordinary, studio, OUTFIT.skeleton.names) < 15
