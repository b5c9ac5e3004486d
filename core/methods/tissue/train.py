"""Train one mesh's soft tissue, for any motion and any values of its shape keys."""

from dataclasses import replace

import numpy as np
import torch

from ...data.arrays import Floats
from ...data.job import Observer, Progress, Settings
from ...data.motion_descriptor import RATE
from ...data.outfit import Body, Clip
from ...data.tissue import Flesh, TissueJob, TissueModel
from ...geometry.body import body_scale
from ...models.pose_code import descriptor_for
from ...models.shape_space import drawn_values
from ...poses.lessons import SHORTEST, at_ticks, training_motion
from ...poses.motion_synthesis import shaken
from ...training.budget import Budget
from ...training.loop import Training
from ...training.regression import Design, Taught, regress
from ...training.sequences import Noise, SequenceObjective
from .flesh import FleshObjective, SimulatedFlesh
from .modes import modes_of

STEPS, STEPS_PER_CLIP = 5000, 25
POSE_CODES, BODY_WEIGHT = 32, 0.03  # flesh feels small moves of its own bones, and touches nothing
BODIES = 3  # that each clip is simulated on


class _TissueObjective(SequenceObjective):
    """Simulated flesh gives all the examples that are wanted, so none is learned by heart."""

    learning_rate, weight_decay, noise = 6e-3, 0.02, Noise()
    size = (24, 12)  # it forgets sooner than cloth


DESIGN = Design(
    "Learning soft tissue", shapes=24, width=96, frequencies=(1.5, 7.0), latent=16, objective=_TissueObjective
)


def train_tissue(job: TissueJob, flesh: Flesh, body: Body, observer: Observer) -> TissueModel:
    """For a cleaned body.

    Examples tune the simulated flesh, which then plays all the other motion on all the bodies. That is the motion
    transfer of section 3.3.2.
    """
    observer.progress(Progress("Simulating flesh", 0.0, 0.0))
    skeleton, steps, rng = job.skeleton, job.settings.steps or STEPS, np.random.default_rng(job.settings.seed)
    cause = f'The soft tissue of "{flesh.mesh.name}" kept overflowing. Check its examples and the rig\'s scale.'
    modes = modes_of(flesh, len(skeleton.names), body_scale(body))
    teacher, shown = SimulatedFlesh(modes, body_scale(body)), np.array([key.slider.value for key in flesh.keys])
    examples = [one for one in flesh.examples if len(one.positions) * min(RATE / one.clip.fps, 1) >= SHORTEST]
    clips = [replace(one.clip, fps=RATE, matrices=at_ticks(one.clip.matrices, one.clip.fps)) for one in examples]
    amplitudes = [at_ticks(teacher.amplitudes(one), one.clip.fps) for one in examples]
    if examples:
        tuning = FleshObjective(teacher, list(map(teacher.forces, clips)), amplitudes, shown, cause, job.settings.seed)
        Training(tuning, Budget(Settings(steps=tuning.steps)), observer).run()

    motion = training_motion(skeleton, body, job.clips, max(steps // STEPS_PER_CLIP, 2), rng)
    motion = shaken(skeleton, body, motion, rng)
    repeats = BODIES if flesh.keys else 1
    drawn = drawn_values([key.slider for key in flesh.keys], repeats * len(motion), rng)
    amplitudes += _simulated(teacher, motion, drawn)
    clips, bodies = clips + motion * repeats, [*[shown] * len(examples), *drawn]
    descriptor = descriptor_for(
        skeleton, body, modes.positions, modes.skin, modes.shares, motion, POSE_CODES, BODY_WEIGHT
    )
    pairs = zip(clips, bodies, strict=True)
    frames = [descriptor.frames(skeleton, clip, np.tile(values, (len(clip.matrices), 1))) for clip, values in pairs]
    # To the regression, the modes' amplitudes are the offsets of a single vertex.
    taught = [Taught(own[:, None], np.ones(len(own), bool)) for own in amplitudes]
    network, shapes, *_ = regress(DESIGN, descriptor, frames, taught, steps, observer, cause, rng)
    on_sheet = (teacher.shapes @ shapes[0]).numpy().transpose(2, 0, 1)
    on_artist = np.stack([modes.to_artist @ shape for shape in on_sheet]) * (flesh.softness > 0)[:, None]
    return TissueModel(network.export(), on_artist.astype(np.float32))


@torch.no_grad()
def _simulated(teacher: SimulatedFlesh, motion: list[Clip], bodies: Floats) -> list[Floats]:
    """The (ticks, modes) amplitudes, m, for each of (rounds times clips, keys) values, with the clips in turn."""
    forces = list(map(teacher.forces, motion)) * (len(bodies) // len(motion))
    played = teacher.play(torch.nn.utils.rnn.pad_sequence(forces), bodies).numpy()
    return [played[: len(own), index] for index, own in enumerate(forces)]
