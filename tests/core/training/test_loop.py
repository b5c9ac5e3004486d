"""The loop, on a model of one number."""

import numpy as np
import pytest
import torch
from torch import nn
from training import Watcher

from neural_drape.core.data.errors import DrapeError
from neural_drape.core.data.job import Quality, Settings
from neural_drape.core.training.budget import Budget
from neural_drape.core.training.loop import Objective, Training


class Parabola(Objective):
    """Least at 1. It defines no more than an objective must."""

    stage, learning_rate = "Testing", 0.05

    def __init__(self, overflows=()):
        self.x, self.rates, self._overflows = nn.Parameter(torch.zeros(())), [], overflows
        super().__init__(nn.ParameterList([self.x]), "The cause.")

    def loss(self):
        return (self.x - 1) ** 2 * (np.inf if len(self.rates) in self._overflows else 1)

    def apply_gradients(self, rate):
        self.rates.append(rate)
        super().apply_gradients(rate)


def run(objective, steps, observer=None, **options):
    return Training(objective, Budget(Settings(steps=steps)), observer or Watcher()).run(**options)


def test_a_loss_alone_is_minimised_and_reports_no_quality():
    objective, watcher = Parabola(), Watcher()
    assert run(objective, 200, watcher).quality is None
    assert objective.x.item() == pytest.approx(1, abs=0.01)
    assert {(event.stage, event.quality) for event in watcher.events} == {("Testing", None)}


def test_the_learning_rate_warms_up_and_falls_to_nothing():
    rates = run(Parabola(), 200).objective.rates
    assert np.argmax(rates) == Parabola.warm_up - 1
    assert max(rates[0], rates[-1]) < 0.05 * max(rates)


@pytest.mark.parametrize(("keeps_best", "kept"), [(True, 0), (False, 1)])
def test_the_best_or_else_the_latest_checkpoint_is_kept(keeps_best, kept):
    objective = Parabola()
    objective.keeps_best, objective.validate = keeps_best, lambda: Quality(0, 0, 0, objective.x.item() ** 2)
    assert run(objective, 200).quality.energy == pytest.approx(kept, abs=0.02)
    assert objective.x.item() == pytest.approx(kept, abs=0.01)


def test_an_overflow_goes_back_to_the_checkpoint_with_a_lower_rate():
    training, plain = run(Parabola(overflows=[100]), 200), run(Parabola(), 200)
    assert training.restarts == 1
    assert training.objective.x.item() == pytest.approx(1, abs=0.05)
    assert training.objective.rates[150] == pytest.approx(0.3 * plain.objective.rates[150])


def test_the_fourth_overflow_names_its_cause():
    assert run(Parabola(overflows=range(3)), 10).restarts == 3
    with pytest.raises(DrapeError, match="The cause"):
        run(Parabola(overflows=range(4)), 10)


def test_time_for_what_follows_is_set_aside_once_even_after_an_overflow():
    calls = []
    run(Parabola(overflows=[15]), 40, seconds_afterwards=lambda: calls.append(1) or 0.0)
    assert calls == [1]


def test_the_observer_can_stop_it():
    assert run(Parabola(), 200, Watcher(stop_after=7)).budget.steps == 7
