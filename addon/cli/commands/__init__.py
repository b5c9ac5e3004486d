"""One module a command: its docstring is the help, and it has `add_arguments(parser)` and `run(arguments)`."""

from . import bake, check, demo, doctor, export, remove, simulate, skin

COMMANDS = {
    "check": check,
    "simulate": simulate,
    "bake": bake,
    "export": export,
    "skin": skin,
    "remove": remove,
    "demo": demo,
    "doctor": doctor,
}
