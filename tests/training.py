"""Train small figures in tests."""

import numpy as np
from figures import GRAVITY, garment, grid, rigged

from neural_drape.core.data.job import Observer, Settings, TrainingJob
from neural_drape.core.data.outfit import Clip, Outfit
from neural_drape.core.methods.static.train import train


class Watcher(Observer):
    def __init__(self, stop_after=None):
        super().__init__()
        self.events, self.previews, self._polls_left = [], [], stop_after

    def progress(self, progress):
        self.events.append(progress)

    def preview(self, deformer):
        self.previews.append(deformer)

    def should_stop(self):
        if self._polls_left is None:
            return False
        self._polls_left -= 1
        return self._polls_left < 0


def trained(outfit, steps, observer=None, start=None, focus=None, **settings):
    return train(TrainingJob(outfit, [], Settings(steps=steps, **settings), start, focus), observer or Watcher())


def at_rest(outfit, frames=1):
    return outfit.skeleton.at_rest(frames)


def shown(outfit, deformer, matrices=None):
    """Each garment's vertices in one pose; by default the rest pose."""
    matrices = at_rest(outfit) if matrices is None else matrices[None]
    pairs = zip(outfit.garments, deformer.garments, strict=True)
    return [result.predict(one.positions, outfit.skeleton, matrices)[0] for one, result in pairs]


def on_a_post(*garments):
    """An outfit whose body is one upright post, well clear of cloth near the origin."""
    return Outfit(*rigged({"post": (None, (0, 0.8, -1.2), (0, 0.8, 0.5), 0.06)}), list(garments), GRAVITY)


def carried(outfit, places, fps=30.0):
    """A clip in which the character is carried along Y through these places, m."""
    matrices = at_rest(outfit, len(places))
    matrices[:, :, 1, 3] = np.asarray(places)[:, None]
    return Clip("carried", fps, matrices)


def curtain(fabric=None, columns=4, rows=11, width=0.15, height=0.5):
    """Hangs from its top row."""
    positions, triangles = grid(columns, rows, width, height)
    return garment("Curtain", positions, triangles, fabric, pin=(positions[:, 2] == 0).astype(np.float32))
