"""Pose networks to be written as ONNX."""

from dataclasses import dataclass

from .arrays import Ints
from .deformer import PoseNetwork


@dataclass
class NamedNetwork:
    garment: str
    morphs: list[str]  # the key that is always on, then one for each output of the network
    network: PoseNetwork


@dataclass
class NetworkExport:
    bone_names: list[str]
    networks: list[NamedNetwork]


@dataclass
class ExportedFile:
    content: Ints  # (bytes,), uint8
