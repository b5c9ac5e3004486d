"""Generate Examples: run our solver over sampled motion, or Blender's Cloth on copies in background Blenders."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.data.errors import DrapeError
from ....core.data.examples import SIMULATORS, Examples, GeneratingJob, SolvedExamples, TeacherSetup
from ....core.data.job import Progress
from ....core.data.outfit import Clip
from ...common.objects import current_scene, fps_of
from ...common.valid import choice, whole_number
from ...engine.run import EngineRun
from ...jobs.arguments import MAX_EXAMPLE_FRAMES, SEED
from ...jobs.character_job import CharacterJob
from ...process.programs import Program, another_blender, launching, scratch_folder
from ...process.run import Run, Stages
from ...scene.character import Character
from ...scene.checks import check_writable
from ...scene.read.motion import read_clips
from ...scene.records.examples import listed_examples, save_examples
from ...scene.records.model import is_trained
from .cloth_scene import write_scene

_PLAYER = "addon.features.learn.cloth_player"


class Generating(CharacterJob):
    def __init__(self, character: Character, frames: int, seed: int, simulator: str = "solver") -> None:
        choice(SIMULATORS).check("simulator", simulator)
        whole_number(1, MAX_EXAMPLE_FRAMES).check("frames", frames)
        SEED.check("seed", seed)
        super().__init__(character)
        for garment in character.garments:
            check_writable(garment)
            listed_examples(garment)  # refuses unreadable examples now, and not after the work
        clips = read_clips(character.rig, self.outfit.skeleton)
        job = GeneratingJob(self.outfit, clips, frames, fps_of(current_scene()), seed)
        if simulator == "cloth":
            self.run = Run(self._stages(job))
        else:
            job.deformer = self._stored_deformer(character.garments) if is_trained(character) else None
            self._start("examples", job)

    def finish(self) -> int:
        """Returns the number of frames that each garment got."""
        garments, found = self._writable().garments, self.run.result().clips
        for of_clip in found:
            for garment, examples in zip(garments, of_clip, strict=True):
                save_examples(garment, examples, self.outfit.skeleton)
        return sum(len(of_clip[0].positions) for of_clip in found)

    def _stages(self, job: GeneratingJob) -> Stages:
        """Returns `SolvedExamples`."""
        with ExitStack() as stack:
            engine = EngineRun("teacher_setup", job)
            stack.callback(engine.cancel)
            while not engine.done:
                engine.poll()
                yield from (Progress("Choosing motion", 0.0, 0.0), None)
            setup: TeacherSetup = engine.result()
            top = Path(stack.enter_context(scratch_folder()))
            clips = {top / str(number): clip for number, clip in enumerate(setup.clips)}
            for folder, clip in clips.items():
                write_scene(self.character().garments, self.outfit, folder, clip, setup)
            yield from _play(list(clips), sum(len(clip.matrices) for clip in setup.clips), stack)
            named = {
                folder: replace(clip, name=f"Generated {job.seed}.{folder.name}") for folder, clip in clips.items()
            }
            return SolvedExamples([self._examples(*pair) for pair in named.items()])

    def _examples(self, folder: Path, clip: Clip) -> list[Examples]:
        with np.load(folder / "cloth.npz") as played:
            tracks = zip(self.outfit.garments, played.values(), strict=True)
            return [Examples(garment.name, clip, np.nan_to_num(track), False) for garment, track in tracks]


def _play(folders: list[Path], frames: int, stack: ExitStack) -> Stages:
    """Blender's Cloth uses little more than one core, so several clips play at once."""
    waiting, started = list(folders), time.monotonic()
    running: dict[Path, Program] = {}
    while waiting or running:
        if waiting and len(running) < min(os.cpu_count() or 1, 8):
            folder = waiting.pop()
            command = [*another_blender(), *launching(_PLAYER, folder)]
            running[folder] = stack.enter_context(Program(command, folder / "log"))
        for folder in [folder for folder, program in running.items() if program.poll() is not None]:
            last_line = running.pop(folder).output().rpartition("\n")[2]
            if not (folder / "cloth.npz").exists():
                raise DrapeError(
                    f"Blender's Cloth failed ({last_line}). Check the garments' Cloth modifiers, or remove them."
                )
        share = sum(path.stat().st_size for folder in folders for path in folder.glob("progress")) / frames
        seconds_left = (time.monotonic() - started) * (1 - share) / share if share else 0.0
        yield from (Progress("Running Blender's Cloth", share, seconds_left), None)
