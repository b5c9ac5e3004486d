"""What `neural-drape doctor` finds out about the engine."""

from dataclasses import dataclass


@dataclass
class BackendCheck:
    """Errors are relative, against the reference energy on the CPU. They are 0 where the back end did not run."""

    device: str
    backend: str  # "kernels" or "torch"
    fault: str  # empty if it is sound
    batch: int = 0
    poses_per_second: float = 0.0  # of the energy and its gradient
    energy_error: float = 0.0
    gradient_error: float = 0.0


@dataclass
class Diagnosis:
    torch: str
    threads: int
    checks: list[BackendCheck]  # training uses the first
