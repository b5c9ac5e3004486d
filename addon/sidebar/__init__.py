"""What the sidebar needs beyond the API: things that it shows and remembers, none of which is saved in a file."""

from . import changes, overlay, preview, role_colours, sliders

_PARTS = (changes, overlay, preview, role_colours, sliders)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
