"""Scores of the artist's own meshes before and after a result, and the poses that they are measured in."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats

SCORED_POSES = 30
VISIBLE_DEPTH = 5e-4  # m; cloth that is deeper than this in the body counts as inside
LEAD_IN = 25  # frames; a shot tends to begin by blending out of the rest pose


@dataclass
class Score:
    """Means over poses."""

    inside_pct: float  # vertices over 0.5 mm inside the body, but not where the body passes through itself
    edge_pct: float  # change of edge length
    cross_pct: float  # triangles that cut through another garment
    crease_pct: float  # hinges bent over 60° from rest


@dataclass
class Comparison:
    before: Score
    after: Score
    poses: int
    frames: list[int]  # of the scene, one for each pose; empty for held-out poses
    artist_skinned: list[str]  # the garments whose own weights are "before"; the others have plain skinning
    modelled_inside_pct: float = 0.0  # the part of `after` that is modelled inside, or held on the artist's skinning


@dataclass
class ScoredPoses:
    matrices: Floats  # (poses, bones, 4, 4) skinning matrices
    frames: list[int]  # as in Comparison
    key_values: Floats | None = None  # (poses, keys) of the job's moving keys; None leaves them as they are


def scored_frames(first: int, last: int) -> list[int]:
    """Evenly spaced frames of a shot, whose first and last are both included."""
    start = first + LEAD_IN if last - first + 1 >= 2 * LEAD_IN else first
    return np.unique(np.linspace(start, last, SCORED_POSES).astype(int)).tolist()
