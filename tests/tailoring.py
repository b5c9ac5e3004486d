"""Garments as tailors and pattern programs make them, for the humanoid of `figures`."""

import numpy as np
from figures import grid, merged, tube

from neural_drape.core.data.triangles import boundary_edges, vertex_normals

TURN = 2 * np.pi


def on_cone(angles, heights, lifts=0.0):
    """Points of a flared form round the trunk and thighs. Angle 0 is the front."""
    angles, heights, lifts = np.broadcast_arrays(angles, heights, lifts)
    radii = 0.17 + 0.15 * np.maximum(1.06 - heights, 0) + lifts
    return np.stack([radii * np.sin(angles), -radii * np.cos(angles), heights], axis=-1).astype(np.float32)


def panel(first, last, top=1.06, hem=0.55, columns=12, rows=16, lifts=0.0):
    """Positions and triangles between two angles, top row first."""
    points = on_cone(np.linspace(first, last, columns), np.linspace(top, hem, rows)[:, None], lifts)
    return points.reshape(-1, 3), grid(columns, rows)[1]


def ring(top=1.06, hem=0.55, rows=16, lifts=0.0, around=40):
    """A tube on the form."""
    positions, triangles = tube(rings=rows, around=around)
    angles = np.arctan2(positions[:, 0], -positions[:, 1]).reshape(rows, around)
    return on_cone(angles, np.linspace(top, hem, rows)[:, None], lifts).reshape(-1, 3), triangles


def panelled(gap=0.002, rows=(16, 16, 16, 16)):
    """A skirt of separate panels, with these numbers of rows."""
    ends, trim = np.linspace(0, TURN, len(rows) + 1), gap / 0.5
    return merged(*(panel(ends[i] + trim, ends[i + 1] - trim, rows=count) for i, count in enumerate(rows)))


def coat(overlap=0.03, gap=0.002, columns=60):
    """One sheet of 24 rows whose fronts overlap by this much, or stand that far apart if it is negative."""
    half = overlap / 0.4
    return panel(-half, TURN + half, 1.3, 0.7, columns, 24, gap * np.linspace(0, 1, columns))


def vented(overlap):
    """A coat that is one cloth down to its tenth row, with a slit or a vent below."""
    positions, triangles = coat(overlap)
    seam = np.arange(10) * 60
    positions[seam] = on_cone(0, positions[seam, 2])
    joined = np.arange(len(positions))
    joined[seam + 59] = seam
    return positions, joined[triangles]


def pleated(count=20, rows=12):
    """A skirt with knife pleats of five columns each."""
    along, lifts = np.array([0, 0.5, 1, 1.4, 1.2]), 0.01 * np.array([0, 0.45, 0.8, 1, 0.5])
    angles = (np.arange(count)[:, None] + along).ravel() * TURN / count
    points = on_cone(angles, np.linspace(1.06, 0.55, rows)[:, None], np.tile(lifts, count))
    return points.reshape(-1, 3), tube(rings=rows, around=5 * count)[1]


def stud(height, radius, angle=0.0):
    """A closed disc that lies on the form."""
    ends = on_cone(angle, height, [0.002, 0.005])
    positions, triangles = tube(*ends, radius, rings=2, closed=True)
    positions[-2:] = ends
    return positions, triangles


def flat_pattern():
    """The front and back of a skirt, lying flat before and behind the body, and the (edges, 2) that sew their sides."""
    front, triangles = grid(20, 16, 1, 0.5)
    front[:, 0] *= 0.54 - 0.4 * front[:, 2]
    positions, triangles = merged((front + (0, -0.22, 1.06), triangles), (front + (0, 0.22, 1.06), triangles[:, ::-1]))
    sides = np.arange(320).reshape(16, 20)[:, [0, -1]].ravel()
    return positions.astype(np.float32), triangles, np.c_[sides, sides + 320]


def thickened(positions, triangles, thickness=0.002):
    """As a Solidify modifier leaves it, with the new side outermost and first."""
    count, (start, end) = len(positions), boundary_edges(triangles).T
    sides = np.vstack([np.c_[end, start, start + count], np.c_[end, start + count, end + count]])
    outer = positions + thickness * vertex_normals(positions, triangles)
    return np.vstack([outer, positions]), np.vstack([triangles, triangles[:, ::-1] + count, sides])
