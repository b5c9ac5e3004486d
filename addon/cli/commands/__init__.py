"""One module a command: its docstring is the help, and it has `add_arguments(parser)` and `run(arguments)`."""

from . import (
    bake,
    check,
    demo,
    doctor,
    drape,
    export,
    fit,
    pretrain,
    remove,
    retarget,
    simulate,
    skin,
    smpl,
    unpose,
    untangle,
)

COMMANDS = {
    "check": check,
    "simulate": simulate,
    "bake": bake,
    "export": export,
    "drape": drape,
    "pretrain": pretrain,
    "fit": fit,
    "untangle": untangle,
    "unpose": unpose,
    "retarget": retarget,
    "smpl": smpl,
    "skin": skin,
    "remove": remove,
    "demo": demo,
    "doctor": doctor,
}
