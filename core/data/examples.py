"""Cloth to learn from, and the jobs that use it. World space, metres."""

from dataclasses import dataclass, field

from .arrays import Floats
from .deformer import Deformer
from .dynamics import Dynamics
from .job import Report, Settings
from .outfit import Clip, Outfit
from .score import ScoredPoses

MODELS, SIMULATORS = ("keys", "image", "subspace"), ("solver", "cloth")
PHYSICS, GENERATED_FRAMES = 0.25, 480  # the defaults


@dataclass
class Examples:
    """One mesh in the frames of a clip."""

    mesh: str
    clip: Clip
    positions: Floats  # (frames, vertices, 3)
    is_sculpted: bool  # then it is one pose, to be met exactly


@dataclass
class UvLayout:
    """For each of a garment's vertices, at rest."""

    places: Floats  # (vertices, 2) in [0, 1]
    frames: Floats  # (vertices, 3, 3): columns are tangent, normal and bitangent


@dataclass
class LearningJob:
    outfit: Outfit
    clips: list[Clip]
    examples: list[Examples]
    settings: Settings
    physics: float  # 0 follows the examples alone, and 1 ignores them
    start: Deformer | None  # drapes that only get sculpted poses added
    layouts: dict[str, UvLayout] = field(default_factory=dict)  # of the garments that a decoder learns first
    patches: bool = False
    scene_poses: ScoredPoses | None = None  # as in TrainingJob
    subspace: bool = False  # the motion goes through an autoencoder


@dataclass
class LearnReport:
    """Errors are mean distances to the held-out frames of the examples, mm; None where there are none."""

    training: Report | None  # None if sculpted poses were added to a trained drape
    frames: int
    sculpted_poses: int
    error_mm: float | None = None
    skinned_error_mm: float | None = None
    decoder_error_mm: float | None = None
    notes: list[str] = field(default_factory=list)
    motion_error_mm: float | None = None  # as `error_mm`, with the learned motion on top
    subspace_inside_pct: float | None = None  # vertices that random codes leave inside the body, at rest


@dataclass
class Learned:
    deformer: Deformer
    report: LearnReport
    dynamics: Dynamics | None = None  # None if there were too few frames


@dataclass
class GeneratingJob:
    outfit: Outfit
    clips: list[Clip]  # the rig's actions, to draw poses from
    frames: int
    fps: float
    seed: int
    deformer: Deformer | None = None  # the drapes that guide our solver; without them it trains some


@dataclass
class SolvedExamples:
    clips: list[list[Examples]]  # for each, those of each garment


@dataclass
class TeacherSetup:
    """What another simulator needs to make examples."""

    skins: Deformer  # plain skinning, with automatic pins
    clips: list[Clip]  # each starts in the rest pose
