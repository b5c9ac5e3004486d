"""The engine's side of the protocol: run one job and answer through its folder."""

import faulthandler
import os
import shutil
import threading
import traceback
from pathlib import Path

from ..data import archive
from ..data.deformer import Deformer
from ..data.errors import DrapeError
from ..data.job import Progress
from ..data.protocol import KINDS, Exit, JobFolder, encode_progress, is_device_full, is_disk_full
from . import jobs


def serve(kind_name: str, path: Path, started: float) -> Exit:
    """Run the job in the folder. An error that the user cannot mend is raised, and so lands in the log."""
    faulthandler.enable()
    kind, folder = KINDS[kind_name], JobFolder(path)
    observer = FolderObserver(folder, _watch_parent(folder))
    try:
        payload: object = archive.loads(kind.payload, folder.request.read_bytes())
        _publish(folder.result, getattr(jobs, kind.handler)(payload, observer, started))
    except DrapeError as error:
        folder.refusal.write_text(str(error), encoding="utf-8")
        return Exit.REFUSED
    except Exception as error:
        exhausted = exhausted_resource(error)
        if exhausted is None:
            raise
        if exhausted is not Exit.DISK_FULL:
            traceback.print_exc()
        return exhausted
    return Exit.DONE


def exhausted_resource(error: Exception) -> Exit | None:
    if is_disk_full(error):
        return Exit.DISK_FULL
    message = str(error).lower() if isinstance(error, RuntimeError) else ""
    if isinstance(error, MemoryError) or "defaultcpuallocator" in message:
        return Exit.OUT_OF_MEMORY
    return Exit.OUT_OF_DEVICE_MEMORY if is_device_full(error) else None


class FolderObserver:
    def __init__(self, folder: JobFolder, stop: threading.Event) -> None:
        self._folder = folder
        self._stop = stop

    def progress(self, progress: Progress) -> None:
        with self._folder.events.open("ab") as events:
            events.write(encode_progress(progress))

    def preview(self, deformer: Deformer) -> None:
        if not self._folder.preview.exists():  # else Blender is still busy with the last one
            _publish(self._folder.preview, deformer)

    def should_stop(self) -> bool:
        return self._stop.is_set()


def _publish(path: Path, data: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(archive.dumps(data))
    partial.replace(path)


def _watch_parent(folder: JobFolder) -> threading.Event:
    """Return an event that is set when Blender asks to stop. End this process when Blender is gone."""
    # On Windows a pending read on standard input blocks the loading of DLLs, so the pipe is moved aside.
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    stop = threading.Event()

    def watch() -> None:
        while os.read(pipe, 64):
            stop.set()
        shutil.rmtree(folder.path, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    return stop
