"""Jobs for the networks that serve every garment, and their weights."""

from dataclasses import dataclass, field

from .arrays import Floats
from .deformer import Deformer
from .job import Report, Settings
from .outfit import Outfit


@dataclass
class GeneralModel:
    """The content of a model file. Each network is its arrays by name."""

    drape: dict[str, Floats]  # after DeePSD
    pose: dict[str, Floats]  # after GenSim
    design: int = 1  # of the networks and their inputs


@dataclass
class InstantJob:
    outfit: Outfit
    model: GeneralModel | None = None  # None for the one that ships


@dataclass
class PoseJob:
    outfit: Outfit
    pose: Floats  # (bones, 4, 4) skinning matrices
    shown: Deformer | None  # the results that some of the garments have
    model: GeneralModel | None = None


@dataclass
class PretrainingJob:
    settings: Settings  # of both networks together, without making the outfits
    outfits: int  # how many to generate
    wardrobe: list[Outfit] = field(default_factory=list)
    fine_tunes: bool = False  # start from a model, not from nothing
    start: GeneralModel | None = None  # None for the one that ships


@dataclass
class Pretrained:
    model: GeneralModel
    drape_report: Report
    pose_report: Report
