"""Takes the trainer's place in an installed copy: sends a random preview, and ends when it is stopped."""

import time

from ...data.job import Progress, Quality, Report, TrainingResult
from .random_deformers import random_deformer


def train(job, observer, prepared):
    deformer = random_deformer(job.outfit)
    for step in range(1, 15):
        quality = Quality(0.3 / step, 3, 0.2, 1 / step**0.3)
        observer.progress(Progress("Training", step / 30, 75, quality))
    observer.preview(deformer)
    while not observer.should_stop():
        time.sleep(0.02)
    notes = [f"Continued: {job.start is not None}. Focused: {job.focus is not None}."]
    return TrainingResult(deformer, Report(quality, Quality(1.7, 7.8, 1.4, 2), "cpu", 1, 1.0, 1, 1, notes))
