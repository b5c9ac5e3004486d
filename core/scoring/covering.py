"""Find the skin that the clothes cover in every pose."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.covering import Covering, CoveringJob
from ..data.job import Observer, Progress
from ..data.triangles import joined_meshes, unit
from ..geometry.body import body_scale, clean_body
from ..geometry.cleaning import clean_surface
from ..geometry.mesh import MeshQuery, closest_points, distances_along, distances_to_rim
from ..poses.sampling import choose_poses

POSES, RAYS = 100, 4  # rays from each vertex in each pose, in new directions every time
# Skin that one of those shows is tested with more. A glimpse up the slit between a hem and the skin does not count.
MORE_RAYS, GLIMPSE = 48, 0.1  # and the share of them that may get out
# Lengths are metres on an adult.
POKING = 0.04  # skin that stands this far through the cloth is still its to cover
HEM = 0.03  # unless that cloth is this near an open edge
MARGIN = 0.02  # along the skin, from any that was seen
FOLD = 0.04  # along the skin, from any that faces cloth; the inside of a mouth is further, and stays
LIFT = 5e-4  # of a ray's start


def find_covering(job: CoveringJob, observer: Observer) -> Covering:
    outfit, rng = job.outfit, np.random.default_rng(0)
    body, skeleton = clean_body(outfit.body), outfit.skeleton
    scale, poses = body_scale(body), choose_poses(skeleton, body, job.clips, POSES, rng, broad=True).training
    cloth = clean_surface(
        outfit.garments[0].name, *joined_meshes([(one.positions, one.triangles) for one in outfit.garments])
    )
    to_rim = np.minimum(distances_to_rim(cloth.positions, cloth.triangles), scale)
    faces_cloth = _faces_cloth(
        MeshQuery(body.positions, body.triangles), MeshQuery(cloth.positions, cloth.triangles), scale
    )
    is_clothed = distances_along(body.positions, body.triangles, np.flatnonzero(faces_cloth)) < FOLD * scale
    is_covered = np.ones(len(body.positions), bool)
    for number, pose in enumerate(np.concatenate([skeleton.at_rest(2), poses])):
        observer.progress(Progress("Looking for skin that shows", number / len(poses), 0.0))
        pairs = zip(job.deformer.garments, outfit.garments, strict=True)
        worn = np.vstack([result.predict(one.positions, skeleton, pose[None])[0] for result, one in pairs])
        skin = MeshQuery(body.skin.pose(body.positions, pose), body.triangles)
        rows = np.flatnonzero(is_covered)
        clothes = MeshQuery(cloth.from_source @ worn, cloth.triangles)
        is_covered[rows] = _is_hidden(skin, skin.positions[rows], skin.normals[rows], clothes, to_rim, scale, rng)
    is_covered &= distances_along(body.positions, body.triangles, np.flatnonzero(~is_covered)) > MARGIN * scale
    carry = closest_points(outfit.body.positions, body.positions, body.triangles).interpolation
    return Covering(carry @ (is_covered & is_clothed) > 0.99)


def _faces_cloth(skin: MeshQuery, cloth: MeshQuery, scale: float) -> Bools:
    """(the skin's vertices,): whether cloth comes before other skin along the normal, or lies just beneath."""
    starts = skin.positions + LIFT * scale * skin.normals
    to_cloth, to_skin = (mesh.cast(starts, skin.normals, scale)[1] for mesh in (cloth, skin))
    return (to_cloth < to_skin) | (cloth.cast(starts, -skin.normals, POKING * scale)[0] >= 0)


def _is_hidden(
    skin: MeshQuery,
    points: Floats,
    normals: Floats,
    cloth: MeshQuery,
    to_rim: Floats,
    scale: float,
    rng: np.random.Generator,
) -> Bools:
    """For (points, 3) on the skin, m. To_rim is the cloth's (vertices,) distances to an open edge, m."""
    starts = points + LIFT * scale * normals

    def open_share(rows: Ints, rays: int) -> Floats:
        owners = np.repeat(rows, rays)
        ways = unit(normals[owners] + unit(rng.standard_normal((len(owners), 3))))
        is_out = cloth.cast(starts[owners], ways, 2 * scale)[0] < 0
        is_out[is_out] = skin.cast(starts[owners[is_out]], ways[is_out], 2 * scale)[0] < 0
        return is_out.reshape(-1, rays).mean(1)

    seen = np.flatnonzero(open_share(np.arange(len(points)), RAYS))
    seen = seen[open_share(seen, MORE_RAYS) > GLIMPSE]
    # Skin that pokes through is what the mask is for.
    faces = cloth.cast(starts[seen], -normals[seen], POKING * scale)[0]
    pokes = (faces >= 0) & (to_rim[cloth.triangles[faces]].min(1) > HEM * scale)
    return ~np.isin(np.arange(len(points)), seen[~pokes])
