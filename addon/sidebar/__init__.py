"""What the sidebar needs beyond the API: things that it shows and remembers, none of which is saved in a file."""

from . import changes, overlay, preview, sliders

_PARTS = (changes, overlay, preview, sliders)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
