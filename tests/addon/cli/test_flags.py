"""Parsed flags reach the API by their names."""

from argparse import Namespace

import pytest

from neural_drape.addon.cli.flags import call
from neural_drape.addon.cli.main import run


@pytest.mark.parametrize(
    "flags", ["--minutes 0", "--minutes nan", "--minutes 1,5", "--steps 0", "--seed -1", "--minutes 1 --steps 1"]
)
def test_bad_flags(flags, capsys):
    assert run(["simulate", "in.blend", *flags.split()], "neural-drape") == 2
    assert f"argument {flags.split()[-2]}" in capsys.readouterr().err


def test_a_function_gets_the_flags_that_it_takes_unless_they_are_overruled():
    def function(body=None, *, output="keys", seed=0):
        return body, output, seed

    assert call(function, Namespace(body="Body", output="out.blend", json=True), output="cache") == ("Body", "cache", 0)
