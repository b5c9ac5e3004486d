"""Play recordings on a rig, whatever the rest pose, units and frame rate of either."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import interp1d
from scipy.ndimage import binary_dilation, median_filter
from scipy.spatial.transform import Rotation, Slerp

from ..data.arrays import Bools, Floats
from ..data.errors import DrapeError
from ..data.outfit import Body, Clip, Skeleton
from ..data.recording import Recording, Retargeted
from ..data.triangles import unit
from ..skinning.rig import Rig, rig_of
from .humanoid import Humanoid, Limb, find_humanoid
from .joints import JointPoses, nearest_rotations, skinning_matrices
from .posing import limb_frames
from .source_skeleton import Performer, performer_of

# A glitch turns a bone by over LEAST_JUMP in a frame, and either too fast for anyone or far faster than around it.
LEAST_JUMP, FASTEST_TURN, SUDDEN = 0.6, 28.0, 3.0  # rad, rad/s, a factor
SHORTEST_RUN = 0.25  # s; a shorter run of frames between two jumps is a glitch
SAME_REST = 0.85  # mean cosine between the bones of two skeletons in one pose


def retarget_all(recordings: list[Recording], skeleton: Skeleton, body: Body, fps: float = 30.0) -> Retargeted:
    """For a cleaned body. Recordings that do not fit are left out, unless none does."""
    result = Retargeted([], [])
    if not recordings:
        return result
    rig = rig_of(skeleton, body)
    humanoid = find_humanoid(rig)
    for recording in recordings:
        valid = np.isfinite(recording.rotations).all((1, 2, 3)) & np.isfinite(recording.places).all((1, 2))
        usable = valid.any() and np.isfinite(recording.heads).all() and sum(map(bool, recording.names)) > 1
        played = replace(recording, rotations=recording.rotations[valid], places=recording.places[valid])
        source = performer_of(played) if usable else None
        rotations = source and (_by_anatomy(rig, humanoid, source) or _by_name(rig, source))
        if source is None or not rotations:
            cause = _cause(rig, humanoid, source)
            result.notes.append(f'The clip "{recording.name}" does not fit "{body.name}": {cause}')
            continue
        times = np.flatnonzero(valid) / recording.fps
        ends = [limb.end for limb in (*humanoid.arms, *humanoid.legs)] if humanoid else []
        sound = _glitch_free(np.stack([turn for bone, turn in rotations.items() if bone not in ends], axis=1), times)
        if mended := times[~sound & (times > times[sound][0])].tolist():
            result.notes.append(f'The clip "{recording.name}" jumps at {mended[0]:.1f} s. That was smoothed over.')
        wanted = np.arange(times[sound][0], times[sound][-1] + 1e-6, 1 / fps)
        turned = {bone: _slerped(turn[sound], times[sound], wanted) for bone, turn in rotations.items()}
        path = _resampled(_root_path(rig, humanoid, source)[sound], times[sound], wanted)
        result.clips.append(Clip(recording.name, fps, _matrices(rig, turned, path)))
    if not result.clips:
        raise DrapeError("\n".join(result.notes[:5]))
    return result


def _by_anatomy(rig: Rig, ours: Humanoid | None, source: Performer) -> dict[int, Floats]:
    """(frames, 3, 3) world rotations of our bones, which make each limb point and fold as the performer's does."""
    theirs = source.humanoid
    if ours is None or theirs is None:
        return {}
    facing, played = theirs.axes @ ours.axes.T, source.rotations
    rotations = {rig.root: played[:, source.rig.root] @ facing}
    chest = [source.rig.root, *theirs.spine]
    for chain, other in ((ours.spine, chest), (ours.neck, chest[-1:] + theirs.neck)):
        # The two may have different numbers of vertebrae.
        places = np.linspace(0, len(other) - 1, len(chain) + 1)[1:]
        blended = _resampled(played[:, other].swapaxes(0, 1), np.arange(len(other)), places)
        rotations |= dict(zip(chain, nearest_rotations(blended) @ facing, strict=True))
    for limb, match in zip((*ours.legs, *ours.arms), (*theirs.legs, *theirs.arms), strict=True):
        is_arm = limb in ours.arms
        frames = limb_frames(source.rig, theirs, match, is_arm)
        upper, lower = frames @ limb_frames(rig, ours, limb, is_arm).swapaxes(1, 2)
        rotations[limb.upper] = played[:, match.upper] @ upper
        rotations |= {limb.lower: played[:, match.lower] @ lower, limb.end: played[:, match.end] @ lower}
        if is_arm and limb.girdle and match.girdle:
            rotations[limb.girdle[0]] = played[:, match.girdle[-1]] @ facing
    return rotations


def _by_name(rig: Rig, source: Performer) -> dict[int, Floats]:
    """For a creature's own clips, whose rest pose must be the rig's."""
    matches = _namesakes(rig, source)
    if 2 * len(matches) <= len(rig.names):
        return {}
    ends = np.array([(rig.parents[bone], bone) for bone in matches if rig.parents[bone] in matches]).reshape(-1, 2)
    ours = unit(np.diff(rig.heads[ends], axis=1)[:, 0])
    theirs = unit(np.diff(source.rig.heads[[matches[bone] for bone in ends.ravel()]].reshape(-1, 2, 3), axis=1)[:, 0])
    # The best rotation of one onto the other leaves the sum of the singular values as the sum of the cosines.
    is_alike = np.linalg.norm(ours.T @ theirs, "nuc") >= SAME_REST * np.square(ours).sum()
    return {bone: source.rotations[:, match] for bone, match in matches.items()} if is_alike else {}


def _namesakes(rig: Rig, source: Performer) -> dict[int, int]:
    theirs = {name.rpartition(":")[2]: bone for bone, name in enumerate(source.rig.names)}
    return {bone: theirs[own] for bone, name in enumerate(rig.names) if (own := name.rpartition(":")[2]) in theirs}


def _cause(rig: Rig, humanoid: Humanoid | None, source: Performer | None) -> str:
    """What could not be matched, and the fix."""
    if source is None:
        return "it has fewer than two joints, or no frame of valid numbers. Export it again."
    if humanoid is not None:
        return f"{source.unmatched}. Export it with a T-pose as its rest pose, and the usual joint names."
    matches = _namesakes(rig, source)
    if 2 * len(matches) > len(rig.names):
        return "the rig is no humanoid, and the clip has its bones in another rest pose. Export it from this rig."
    missing = [f'"{name}"' for bone, name in enumerate(rig.names) if bone not in matches]
    return (
        f"the rig is no humanoid, and the clip lacks {len(missing)} of its {len(rig.names)} bones, such as "
        f"{', '.join(missing[:3])}. Use a clip with the rig's own bone names."
    )


def _glitch_free(rotations: Floats, times: Floats) -> Bools:
    """(frames,) for (frames, bones, 3, 3) rotations at these times, s. A leading T-pose counts as a glitch too."""
    cosines = (np.einsum("fbij,fbij->fb", rotations[1:], rotations[:-1]) - 1) / 2
    steps = np.arccos(cosines.clip(-1, 1))
    plausible = np.minimum(FASTEST_TURN * np.diff(times)[:, None], SUDDEN * median_filter(steps, (7, 1)))
    jumps = (steps > np.maximum(plausible, LEAST_JUMP)).any(1)
    if not jumps.any():
        return np.ones(len(times), bool)
    runs = np.append(0, jumps.cumsum())
    sound = np.bincount(runs)[runs] * np.median(np.diff(times)) >= SHORTEST_RUN
    sound &= ~binary_dilation(np.append(False, jumps), iterations=2)
    return sound if sound.mean() > 0.5 else np.ones(len(times), bool)  # else it is a library of separate poses


def _resampled(values: Floats, times: Floats, wanted: Floats) -> Floats:
    """Along the first axis."""
    if len(times) == 1:
        return values.repeat(len(wanted), axis=0)
    return interp1d(times, values, axis=0)(np.clip(wanted, times[0], times[-1]))


def _slerped(rotations: Floats, times: Floats, wanted: Floats) -> Floats:
    """As _resampled, for (frames, 3, 3) rotations, which may be half a turn apart across a glitch."""
    if len(times) == 1:
        return _resampled(rotations, times, wanted)
    return Slerp(times, Rotation.from_matrix(rotations))(np.clip(wanted, times[0], times[-1])).as_matrix()


def _root_path(rig: Rig, humanoid: Humanoid | None, source: Performer) -> Floats:
    """(frames, 3), m, from the root's place at rest. Strides scale with the legs, and the feet keep to the floor."""
    path = source.places[:, source.rig.root]
    if humanoid is None or source.humanoid is None:
        return (path - path[0]) * rig.scale

    def length(heads: Floats, leg: Limb) -> float:
        return float(np.linalg.norm(np.diff(heads[leg.joints], axis=0), axis=1).sum())

    ours, theirs = humanoid.legs, source.humanoid.legs
    hips = source.places[:, [leg.upper for leg in theirs]].mean(1)
    floor = np.quantile(source.places[:, [leg.end for leg in theirs], 2].min(1), 0.1)
    hips = hips - (*hips[min(len(hips) - 1, 1), :2], floor)
    hips = hips * length(rig.heads, ours[0]) / length(source.rig.heads, theirs[0])
    return hips - (0, 0, rig.heads[ours[0].upper, 2] - rig.heads[ours[0].end, 2])


def _matrices(rig: Rig, rotations: dict[int, Floats], path: Floats) -> Floats:
    """(frames, bones, 4, 4). A bone with no world rotation of its own goes with its parent."""
    world = np.tile(np.eye(3), (len(path), len(rig.names) + 1, 1, 1))  # the last is the root's parent
    for bone in rig.order:
        world[:, bone] = rotations.get(bone, world[:, rig.parents[bone]])
    poses = JointPoses(world[:, rig.parents].swapaxes(2, 3) @ world[:, :-1], np.zeros((len(path), len(rig.names), 3)))
    poses.translations[:, rig.root] = path
    return skinning_matrices(rig, poses)
