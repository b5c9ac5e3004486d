"""Find the stretches of the skeleton that have cloth around them but no skin, and guess how thick they are."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import perpendicular, unit
from ..geometry.mesh import MeshQuery
from .rig import Rig

# Lengths are metres on an adult.
STEP = 0.02  # between points along a bone
RAYS, REACH = 16, 0.7
ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
BARE_SHARE, WRAPPED_SHARE = 0.2, 0.6  # of the rays: those that meet cloth and no skin, and those that meet either
LEAST_BARE = 0.05  # length of bone; less is a gap at a joint
OVERLAP = 0.07  # how far the stand-in goes on under the skin
WIDEST_TRUNK, WIDEST_HIPS = 0.26, 0.16  # radii; a skirt's width says nothing of the hips'
HIP_HEIGHT = 0.08
LIMB_LENGTHS, WIDEST_LIMB = (0.0, 0.8), (0.1, 0.05)  # radii at these distances from the trunk
TAPER = 0.11  # how fast a limb may thicken from its remaining skin toward the trunk
LIMB_GAP = 0.026  # between two legs
OBLONG = 1.3  # a trunk's longest radius over its median one; a ray that gets further has gone down a sleeve
OFF_CENTRE = 0.3  # nearest over median distance to the cloth; a bone with less is a cloth bone, off to one side


@dataclass
class BoneSamples:
    """Points along the bones, each the centre of a ball that bounds the flesh. Arrays have a row for each."""

    centres: Floats  # (points, 3), m
    axes: Floats  # (points, 3), unit
    bones: Ints
    radii: Floats  # (points, RAYS), m across the axis
    lengths: Floats  # m along it; the trunk's balls are flat, so that it does not reach down between the legs

    @property
    def planes(self) -> Floats:
        """(points, 2, 3) unit vectors across each axis, from which the rays' angles count."""
        first = perpendicular(self.axes)
        return np.stack([first, np.cross(self.axes, first)], axis=1)


def bone_points(rig: Rig, tails: Floats) -> BoneSamples:
    """Points from joint to joint, since imported bones may point anywhere. Their sizes are left empty."""
    paired, parts = rig.paired, []
    for bone in np.flatnonzero(~rig.carriers):
        children = np.flatnonzero((rig.parents == bone) & ~rig.carriers & (paired == paired[bone]))
        ends = rig.heads[children] if len(children) else [rig.tips[bone] if rig.areas[bone] else tails[bone]]
        for end in ends:
            span = end - rig.heads[bone]
            count = min(int(np.ceil(np.linalg.norm(span) / (STEP * rig.scale) - 0.01)), 100)
            parts += [(rig.heads[bone] + span * step / count, unit(span), bone) for step in range(count)]
    centres, axes = (np.reshape([part[column] for part in parts], (-1, 3)) for column in (0, 1))
    return BoneSamples(centres, axes, np.array([part[2] for part in parts], int), np.zeros((0, RAYS)), np.zeros(0))


def distances_around(samples: BoneSamples, target: MeshQuery, scale: float, from_inside: bool = False) -> Floats:
    """(points, rays), m, across each axis to the first face; inf where there is none, or it is met from outside."""
    rays = (np.stack([np.cos(ANGLES), np.sin(ANGLES)], axis=1) @ samples.planes).reshape(-1, 3)
    faces, distances = target.cast(np.repeat(samples.centres, RAYS, axis=0), rays, REACH * scale)
    if from_inside:
        distances[(target.face_normals[faces] * rays).sum(1) < 0] = np.inf
    return distances.reshape(-1, RAYS)


def bare_samples(
    samples: BoneSamples, rig: Rig, to_skin: Floats, to_cloth: Floats, buried: Bools, cloth_bones: Bools
) -> BoneSamples | None:
    """The points that need flesh, with its size. Distances are (points, rays), m; buried is deep in closed skin.

    Cloth bones are the (bones,) that move a garment and are no part of the anatomy.
    """
    lineage, scale = rig.lineage(), rig.scale
    to_either = np.minimum(to_skin, to_cloth)
    room = np.sort(to_either, axis=1)[:, 1]
    wrapped = np.isfinite(to_either).mean(1) >= WRAPPED_SHARE
    leads_to_skin = (rig.areas @ lineage > 0)[samples.bones]
    is_central = (
        np.bincount(samples.bones, room > OFF_CENTRE * np.median(to_either, axis=1)) > np.bincount(samples.bones) / 2
    )
    wrapped &= leads_to_skin | (is_central[samples.bones] & ~cloth_bones[samples.bones])
    bare = wrapped & ~buried & ((np.isinf(to_skin) & np.isfinite(to_cloth)).mean(1) > BARE_SHARE)
    if bare.sum() * STEP < LEAST_BARE:
        return None

    apart = cdist(samples.centres, samples.centres)
    paired = rig.paired[samples.bones]
    from_bottom = apart[np.where(paired | ~wrapped, np.inf, samples.centres[:, 2]).argmin()]
    trunk = np.interp(from_bottom / scale, (HIP_HEIGHT, 2 * HIP_HEIGHT), (WIDEST_HIPS, WIDEST_TRUNK)) * scale
    trunk = np.minimum(trunk, OBLONG * np.median(to_either, axis=1))
    widest = np.where(paired, np.minimum(_widest_limbs(samples, rig, to_skin, apart), 1.6 * room), trunk)
    # Where a ray escapes between cloth and skin, use a typical radius, or the stand-in would bulge.
    typical = np.sort(to_either, axis=1)[:, RAYS // 4, None]
    radii = np.minimum(np.where(np.isfinite(to_either), 1.05 * to_either, 0.9 * typical), widest[:, None])
    lengths = np.where(paired, np.minimum(widest, room), np.minimum(0.8 * room, widest / 2.5))
    needed = wrapped & (apart[:, bare].min(1) < OVERLAP * scale) & (radii.min(1) > 1e-3 * scale)
    if not needed.any():
        return None
    return BoneSamples(*(values[needed] for values in (samples.centres, samples.axes, samples.bones, radii, lengths)))


def _widest_limbs(samples: BoneSamples, rig: Rig, to_skin: Floats, apart: Floats) -> Floats:
    """(points,) radii, m, for when the cloth is too wide to tell. Apart is (points, points), m."""
    further_in = rig.lineage()[samples.bones][:, samples.bones]
    from_trunk = np.where(further_in & rig.paired[samples.bones], apart, 0).max(1)
    usual = np.interp(from_trunk / rig.scale, LIMB_LENGTHS, WIDEST_LIMB) * rig.scale
    girths = np.median(to_skin, axis=1)
    skinned = (np.isfinite(to_skin).mean(1) > 1 - BARE_SHARE) & (girths > 0.02 * rig.scale)  # no fingers
    tapered = np.where(further_in.T & skinned, 1.2 * girths + TAPER * apart, np.inf).min(1)
    if rig.lateral is None:
        return np.minimum(usual, tapered)
    middle = np.mean((rig.heads + rig.heads[rig.twins]) @ rig.lateral) / 2
    from_middle = np.abs(samples.centres @ rig.lateral - middle)
    return np.min([usual, tapered, np.maximum(from_middle - LIMB_GAP * rig.scale / 2, from_middle / 2)], axis=0)
