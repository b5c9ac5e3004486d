"""How Blender and the engine talk: through a job folder, the engine's standard input and its exit code.

Blender writes the request and starts the engine. The engine appends events to a file, which Blender can read
without blocking on every platform. A byte on the engine's input asks it to stop early; the end of that input
means that Blender is gone.
"""

import errno
import json
from dataclasses import asdict, dataclass
from enum import IntEnum
from pathlib import Path

from .baked import BakeRequest, BakeResult
from .deformer import Deformer
from .diagnosis import Diagnosis
from .examples import Learned, LearningJob, TeacherSetup, TeacherSetupJob
from .fit import Reshaped, ReshapeJob
from .instant import InstantJob, PoseJob, Pretrained, PretrainingJob
from .job import FitJob, FitResult, Progress, Quality, TrainingJob, TrainingResult
from .network_export import ExportedFile, NetworkExport
from .outfit import Outfit
from .recording import Retargeted, RetargetJob
from .smpl import SmplBody, SmplRequest
from .tissue import TissueJob, TissueResult


@dataclass(frozen=True)
class JobKind:
    payload: type
    result: type
    handler: str  # a function of core/engine/jobs.py
    packages: tuple[str, ...]  # modules that the engine's Python must have


_GEOMETRY = ("numpy", "scipy", "igl")
_TRAINING = (*_GEOMETRY, "torch", "numba")
KINDS = {
    "skin": JobKind(Outfit, Deformer, "run_skin", _GEOMETRY),
    "train": JobKind(TrainingJob, TrainingResult, "run_train", _TRAINING),
    "onnx": JobKind(NetworkExport, ExportedFile, "run_onnx", ("numpy", "onnx")),
    "bake": JobKind(BakeRequest, BakeResult, "run_bake", _TRAINING),
    "doctor": JobKind(Outfit, Diagnosis, "run_doctor", _TRAINING),
    "fit": JobKind(FitJob, FitResult, "run_fit", _TRAINING),
    "reshape": JobKind(ReshapeJob, Reshaped, "run_reshape", _GEOMETRY),
    "retarget": JobKind(RetargetJob, Retargeted, "run_retarget", _GEOMETRY),
    "instant": JobKind(InstantJob, Deformer, "run_instant", _GEOMETRY),
    "pose": JobKind(PoseJob, Reshaped, "run_pose", _GEOMETRY),
    "pretrain": JobKind(PretrainingJob, Pretrained, "run_pretrain", _TRAINING),
    "learn": JobKind(LearningJob, Learned, "run_learn", _TRAINING),
    "teacher_setup": JobKind(TeacherSetupJob, TeacherSetup, "run_teacher_setup", _GEOMETRY),
    "tissue": JobKind(TissueJob, TissueResult, "run_tissue", _TRAINING),
    "smpl": JobKind(SmplRequest, SmplBody, "run_smpl", ("numpy", "scipy", "torch", "smplx")),
}


class Exit(IntEnum):
    """Failures are exit codes, since an engine without disk or memory may be unable to write a word."""

    DONE = 0
    REFUSED = 10  # a DrapeError; its message is in the folder
    DISK_FULL = 11
    OUT_OF_MEMORY = 12
    OUT_OF_DEVICE_MEMORY = 13
    BROKEN_PACKAGES = 14  # launch.py repeats this number, as it must work without numpy


class JobFolder:
    """The files of one run."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.request = path / "request.npz"
        self.events = path / "events.jsonl"
        self.preview = path / "preview.npz"  # Blender deletes it once read, which asks for the next
        self.result = path / "result.npz"
        self.refusal = path / "refusal.txt"
        self.log = path / "engine.log"


def encode_progress(progress: Progress) -> bytes:
    return json.dumps(asdict(progress), default=float).encode() + b"\n"


def decode_progress(line: bytes) -> Progress:
    fields = json.loads(line)
    quality = fields.pop("quality")
    return Progress(**fields, quality=quality and Quality(**quality))


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_device_full(error: BaseException) -> bool:
    """Torch has no error type that covers every device, so its messages are read."""
    return isinstance(error, RuntimeError) and "out of memory" in str(error).lower()
