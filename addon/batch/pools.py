"""Where jobs run: on this machine, or on the workers of a Dask cluster."""

import os
import socket
import uuid
from typing import NamedTuple

from ...core.data.errors import DrapeError
from ..process.programs import output_of
from ..process.run import Run, Stages
from .attempt import attempt
from .job import BatchJob, JobResult

CONNECT_SECONDS = 20


class Slot(NamedTuple):
    """Runs one job at a time."""

    worker: str
    gpu: str | None


class Machine(NamedTuple):
    name: str
    gpus: list[str]  # as CUDA_VISIBLE_DEVICES takes them


def this_machine() -> Machine:
    listing = os.environ.get("CUDA_VISIBLE_DEVICES")
    if listing is None:
        listing = output_of("nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader", seconds=20)
    return Machine(socket.gethostname(), [gpu for gpu in listing.replace(",", " ").split() if gpu != "-1"])


def slots_of(workers: dict[str, Machine]) -> list[Slot]:
    """One for each GPU, shared out among the workers that see it, and one for each worker that has none."""
    slots, taken = [Slot(worker, None) for worker, machine in workers.items() if not machine.gpus], set()
    for machine in workers.values():
        for gpu in (gpu for gpu in machine.gpus if (machine.name, gpu) not in taken):
            seeing = [worker for worker, other in workers.items() if other.name == machine.name and gpu in other.gpus]
            slots.append(Slot(min(seeing, key=lambda worker: sum(slot.worker == worker for slot in slots)), gpu))
            taken.add((machine.name, gpu))
    return slots


class LocalPool:
    def __init__(self, count: int | None) -> None:
        gpus = this_machine().gpus
        self._slots = [
            Slot(str(index), gpus[index % len(gpus)] if gpus else None) for index in range(count or len(gpus) or 1)
        ]

    def slots(self) -> list[Slot]:
        return self._slots

    def start(self, job: BatchJob, slot: Slot) -> Run:
        return Run(attempt(job, slot.gpu))

    def close(self) -> None:
        """Nothing is held."""


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise DrapeError(
                "--scheduler needs Dask. Use the neural-drape program, installed with its extra [cluster]."
            ) from error
        self._address, self._machines, self._slots = address, dict[str, Machine](), list[Slot]()
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DrapeError(f"No Dask scheduler answers at '{address}' ({error}). Check the address.") from error

    def slots(self) -> list[Slot]:
        """Workers may come and go. A slot keeps its worker for as long as that lives."""
        try:
            workers = list(self._client.nthreads())
            new = [worker for worker in workers if worker not in self._machines]
            answers = self._client.run(this_machine, workers=new, on_error="return") if new else {}
        except Exception as error:  # Dask's own have no common base
            raise DrapeError(
                f"The cluster at '{self._address}' fails ({error}). Check it, and Neural Drape on its workers."
            ) from error
        for worker in (worker for worker, answer in answers.items() if isinstance(answer, ImportError)):
            raise DrapeError(f"The worker '{worker}' lacks Neural Drape ({answers[worker]}). Install it there.")
        self._machines |= {worker: answer for worker, answer in answers.items() if isinstance(answer, Machine)}
        kept = [slot for slot in self._slots if slot.worker in workers]
        held = {(self._machines[slot.worker].name, slot.gpu or slot.worker) for slot in kept}
        fresh = slots_of({worker: self._machines[worker] for worker in workers if worker in self._machines})
        self._slots = kept + [
            slot for slot in fresh if (self._machines[slot.worker].name, slot.gpu or slot.worker) not in held
        ]
        return self._slots

    def start(self, job: BatchJob, slot: Slot) -> Run:
        """The run fails only if the worker does."""
        return Run(self._follow(job, slot))

    def close(self) -> None:
        self._client.close()

    def _follow(self, job: BatchJob, slot: Slot) -> Stages:
        # Tied to the worker, so that Dask never starts a job again by itself.
        future = self._client.submit(_run, job, slot.gpu, workers=[slot.worker], key=f"neural-drape-{uuid.uuid4()}")
        try:
            while not future.done() and slot in self._slots:
                yield None
            if future.done():
                return future.result()
        except Exception as error:  # whatever went wrong on a worker, the other jobs go on
            raise DrapeError(f"its worker failed with {error!r}") from error
        finally:
            if not future.done():
                future.cancel()
        raise DrapeError("its worker was lost")


def _run(job: BatchJob, gpu: str | None) -> JobResult:
    return Run(attempt(job, gpu)).wait()
