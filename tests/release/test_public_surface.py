"""Programs written against a release keep working. Lines are added to public-surface.txt, and never taken out."""

from pathlib import Path

from public_surface import promises

RELEASED = set(Path(__file__).with_name("public-surface.txt").read_text().splitlines())


def test_every_released_name_operator_and_flag_is_still_there(enabled):
    assert RELEASED - set(promises()) == set()


def test_nothing_becomes_public_by_accident(enabled):
    assert set(promises()) - RELEASED == set()
