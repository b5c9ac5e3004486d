"""One module a command: its docstring is the help, and it has `add_arguments(parser)` and `run(arguments)`."""

from . import demo, remove, simulate, skin

COMMANDS = {"simulate": simulate, "skin": skin, "remove": remove, "demo": demo}
