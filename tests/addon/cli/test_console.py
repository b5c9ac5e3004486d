import io

from neural_drape.addon.cli.console import ProgressBar
from neural_drape.core.data.job import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_log_gets_a_line_a_tenth():
    log = io.StringIO()
    with ProgressBar(log) as bar:
        for step in range(1000):
            bar(Progress("Training", step / 1000, 125))
    assert len(log.getvalue().splitlines()) == 10
    assert log.getvalue().startswith("  0%  2:05 left  Training\n")


def test_a_terminal_gets_one_line_that_is_cleared():
    terminal = Terminal()
    with ProgressBar(terminal) as bar:
        bar(Progress("Training", 0.5, 5))
    _, drawn, cleared, _ = terminal.getvalue().split("\r")
    assert drawn == "[############............]  50%  0:05 left  Training"
    assert cleared == " " * len(drawn)
