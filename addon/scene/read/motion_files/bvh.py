"""Read a BVH file. Blender's importer keys a whole armature, which takes seconds a file, and reads only UTF-8."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .....core.data.arrays import Floats
from .....core.data.recording import Recording
from ....common.text_files import read_text
from .recordings import from_local, kept_frames, rotation_matrices

_HEADER = re.compile(r"\bMOTION\s+Frames\s*:\s*(\d+)\s+Frame\s*Time\s*:\s*(\S+)", re.IGNORECASE)
_WORDS = re.compile(r"\b(?:ROOT|JOINT)\s+[^\s{][^\n{]*|End\s+Site|[{}]|[^\s{}]+", re.IGNORECASE)


@dataclass
class _Joint:
    name: str
    parent: int
    offset: list[float] = field(default_factory=lambda: [0.0] * 3)
    channels: list[str] = field(default_factory=list)


def read_bvh(path: Path) -> Recording:
    """Raises ValueError with the cause."""
    text = read_text(path, "replace")  # only a joint's name could be in another encoding
    header = _HEADER.search(text)
    if header is None:
        raise ValueError('it has no "MOTION" section with "Frames:" and "Frame Time:"')
    joints, step = _hierarchy(text[: header.start()]), _number(header[2])
    width = sum(len(joint.channels) for joint in joints)
    table = _frames(text[header.end() :], text.count("\n", 0, header.end()) + 1, int(header[1]), width)
    frames = kept_frames(len(table), 1 / step if step else 0)
    columns = iter(table[frames].T)
    offsets = np.array([joint.offset for joint in joints])
    rotations, translations = (
        np.tile(np.eye(3), (len(frames), len(joints), 1, 1)),
        np.tile(offsets, (len(frames), 1, 1)),
    )
    for index, joint in enumerate(joints):
        for channel, values in zip(joint.channels, columns, strict=False):
            axis = "xyz".index(channel[0])
            if channel[1:] == "position":
                translations[:, index, axis] = values
            elif channel[1:] == "rotation":
                rotations[:, index] = rotations[:, index] @ rotation_matrices(
                    np.radians(values)[:, None] * np.eye(3)[axis]
                )
    names, parents = [joint.name for joint in joints], np.array([joint.parent for joint in joints])
    return from_local(path.stem, 1 / step / frames.step, names, parents, offsets, rotations, translations)


def _hierarchy(text: str) -> list[_Joint]:
    """An End Site is a joint with no name."""
    joints: list[_Joint] = []
    open_joints, words = [-1], iter(_WORDS.findall(text))
    try:
        for word in words:
            keyword, *rest = word.split(maxsplit=1)
            if rest:
                joints.append(_Joint("" if keyword.lower() == "end" else " ".join(rest[0].split()), open_joints[-1]))
            elif word == "{":
                open_joints.append(len(joints) - 1)
            elif word == "}":
                open_joints.pop()
            elif word.upper() == "OFFSET":
                joints[-1].offset = [_number(next(words)) for _ in range(3)]
            elif word.upper() == "CHANNELS":
                joints[-1].channels = [next(words).lower() for _ in range(int(_number(next(words))))]
    except (IndexError, StopIteration):
        open_joints = []
    if open_joints != [-1] or not joints:
        raise ValueError("its hierarchy is empty, or its braces do not match")
    for joint in joints:
        for channel in joint.channels:
            if not re.fullmatch("[xyz](position|rotation|scale)", channel):
                raise ValueError(f'the joint "{joint.name}" has the unknown channel "{channel}"')
    return joints


def _frames(text: str, first_line: int, count: int, width: int) -> Floats:
    """(frames, channels). Exporters miscount frames and wrap lines, so the numbers alone decide."""
    words = text.rstrip("\x1a\0 \t\n").split()
    try:
        values = np.array(words, float)
    except ValueError:
        lines = enumerate(text.split("\n"), start=first_line)
        values = np.array([_number(word, f"line {line} has ") for line, row in lines for word in row.split()])
    if not width or not len(values) or len(values) % width:
        raise ValueError(
            f"it has {len(values):,} numbers for {count:,} frames of {width} channels, so it may be cut off"
        )
    return values.reshape(-1, width)


def _number(word: str, where: str = "it has ") -> float:
    try:
        return float(word.replace(",", ".").replace("\u2212", "-"))  # BVH has no other use for a comma
    except ValueError:
        raise ValueError(f'{where}"{word[:20]}" in place of a number') from None
