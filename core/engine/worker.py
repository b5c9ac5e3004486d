"""The engine's side of the protocol: run one job and answer through its folder."""

import faulthandler
import os
import shutil
import traceback
from pathlib import Path

from ..data import archive
from ..data.atomic import write_atomically
from ..data.errors import DrapeError
from ..data.job import Observer, Progress
from ..data.protocol import KINDS, Exit, JobFolder, encode_progress, is_device_full, is_disk_full
from ..data.watchdog import watch_parent
from . import jobs


def main(kind_name: str, path: str, started: str) -> Exit:
    """Run the job in the folder. An error that the user cannot mend is raised, and so lands in the log."""
    faulthandler.enable()
    kind, folder = KINDS[kind_name], JobFolder(Path(path))
    observer = FolderObserver(folder, float(started))
    try:
        payload: object = archive.loads(kind.payload, folder.request.read_bytes())
        write_atomically(folder.result, archive.dumps(jobs.run(kind, payload, observer)))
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


class FolderObserver(Observer):
    def __init__(self, folder: JobFolder, started: float) -> None:
        super().__init__(started)
        self._folder = folder
        self._stop = watch_parent(self._clean_up_and_exit)

    def progress(self, progress: Progress) -> None:
        with self._folder.events.open("ab") as events:
            events.write(encode_progress(progress))

    def preview(self, preview: object) -> None:
        if not self._folder.preview.exists():  # else Blender is still busy with the last one
            write_atomically(self._folder.preview, archive.dumps(preview))

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def _clean_up_and_exit(self) -> None:
        shutil.rmtree(self._folder.path, ignore_errors=True)
        os._exit(1)
