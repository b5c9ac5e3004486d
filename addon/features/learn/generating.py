"""Generate Examples: Blender's Cloth modifier over sampled motion, in other Blenders, on copies."""

import os
import subprocess
import tempfile
import time
from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.data.errors import DrapeError
from ....core.data.examples import Examples, TeacherSetup, TeacherSetupJob
from ....core.data.job import Progress
from ...common.evaluation import current_scene
from ...engine.run import EngineRun
from ...jobs.arguments import MAX_EXAMPLE_FRAMES, MAX_SEED, check_whole_number
from ...jobs.character_job import CharacterJob
from ...process.programs import blender_running, start_program
from ...process.stages import StagedRun
from ...scene.character import Character
from ...scene.read.motion import read_clips
from ...scene.records.examples import listed_examples, save_examples
from .cloth_scene import write_scene

_PLAYER = Path(__file__).with_name("cloth_player.py")


class Generating(CharacterJob):
    run: Any

    def __init__(self, character: Character, frames: int, seed: int) -> None:
        check_whole_number("frames", frames, 1, MAX_EXAMPLE_FRAMES)
        check_whole_number("seed", seed, 0, MAX_SEED)
        super().__init__(character)
        for garment in character.garments:
            listed_examples(garment)
        render = current_scene().render
        job = TeacherSetupJob(
            self.outfit, read_clips(character.rig, self.outfit.skeleton), frames, render.fps / render.fps_base, seed
        )
        self._seed, self.run = seed, StagedRun(self._stages(job))

    def finish(self) -> int:
        """Returns the number of frames that each garment got."""
        garments, found = self._writable().garments, self.run.result()
        for of_clip in found:
            for garment, examples in zip(garments, of_clip, strict=True):
                save_examples(garment, examples, self.outfit.skeleton)
        return sum(len(of_clip[0].positions) for of_clip in found)

    def _stages(self, job: TeacherSetupJob) -> Generator[Progress, None, list[list[Examples]]]:
        with ExitStack() as stack:
            engine = EngineRun("teacher_setup", job)
            stack.callback(engine.cancel)
            while not engine.done:
                yield Progress("Choosing motion", 0.0, 0.0)
            teacher_setup: TeacherSetup = engine.wait()
            top = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="neural-drape-", ignore_cleanup_errors=True))
            )
            folders = [top / str(number) for number in range(len(teacher_setup.clips))]
            for folder, clip in zip(folders, teacher_setup.clips, strict=True):
                write_scene(self.character().garments, self.outfit, folder, clip, teacher_setup)
            yield from _play(folders, sum(len(clip.matrices) for clip in teacher_setup.clips), stack)
            found = []
            for folder, clip in zip(folders, teacher_setup.clips, strict=True):
                kept = replace(clip, name=f"Generated {self._seed}.{folder.name}")
                with np.load(folder / "cloth.npz") as played:
                    tracks = [np.nan_to_num(track) for track in played.values()]
                found.append(
                    [
                        Examples(one.name, kept, track, False)
                        for one, track in zip(self.outfit.garments, tracks, strict=True)
                    ]
                )
            return found


def _play(folders: list[Path], frames: int, stack: ExitStack) -> Generator[Progress, None, None]:
    """Blender's Cloth uses little more than one core, so several clips play at once."""
    waiting, started = list(folders), time.monotonic()
    running: dict[Path, subprocess.Popen[bytes]] = {}
    while waiting or running:
        if waiting and len(running) < min(os.cpu_count() or 1, 8):
            folder = waiting.pop()
            running[folder] = stack.enter_context(start_program(blender_running(_PLAYER, str(folder)), folder / "log"))
        for folder in [folder for folder, process in running.items() if process.poll() is not None]:
            del running[folder]
            if not (folder / "cloth.npz").exists():
                words = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
                raise DrapeError(
                    f"Blender's Cloth failed ({words}). Check the garments' Cloth modifiers, or remove them."
                )
        share = (
            sum((folder / "progress").stat().st_size for folder in folders if (folder / "progress").exists()) / frames
        )
        yield Progress(
            "Running Blender's Cloth", share, (time.monotonic() - started) * (1 - share) / share if share else 0.0
        )
