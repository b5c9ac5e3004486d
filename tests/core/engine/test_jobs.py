import pkgutil
import typing

import pytest

from neural_drape.core.data.protocol import KINDS


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_names_a_handler_from_its_payload_to_its_result(name):
    """The names are text, which neither mypy nor a renaming tool follows."""
    kind = KINDS[name]
    hints = typing.get_type_hints(pkgutil.resolve_name(f"neural_drape.core.{kind.handler}"))
    assert (next(iter(hints.values())), hints["return"]) == (kind.payload, kind.result)
    if kind.preparation:
        assert "prepared" in hints and callable(pkgutil.resolve_name(f"neural_drape.core.{kind.preparation}"))
