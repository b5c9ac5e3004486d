"""The public surface, one promise a line. Run as a script, it prints them."""

import argparse
import dataclasses
import inspect
import os

import bpy

import neural_drape
from neural_drape.addon.cli.main import build_parser


def promises():
    return sorted({*_names(), *_operators(), *_flags()})


def _names():
    for name in neural_drape.__all__:
        thing = getattr(neural_drape, name)
        yield f"name {name}"
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            for place, one in enumerate(inspect.signature(thing).parameters.values()):
                default = "required" if one.default is one.empty else f"= {one.default!r}"
                yield f"argument {name} {'keyword' if one.kind is one.KEYWORD_ONLY else place} {one.name} {default}"


def _operators():
    for cls in (getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("NEURAL_DRAPE_OT_")):
        if "INTERNAL" not in getattr(cls, "bl_options", ()):
            yield f"operator {cls.bl_idname}"
            for one in getattr(bpy.ops.neural_drape, cls.bl_idname.partition(".")[2]).get_rna_type().properties[1:]:
                if not one.is_hidden:
                    yield f"property {cls.bl_idname} {one.identifier} {one.type}"


def _flags():
    (commands,) = build_parser("neural-drape")._subparsers._group_actions
    for command, parser in commands.choices.items():
        yield f"command {command}"
        for action in (
            action for action in parser._actions if action.help != argparse.SUPPRESS and action.dest != "help"
        ):
            for flag in action.option_strings or [action.metavar]:
                count = 1 if action.nargs is None else action.nargs
                yield f"flag {command} {flag} takes {count}{' required' * action.required}"
                yield from (f"choice {command} {flag} {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    neural_drape.register()
    print("\n".join(promises()), flush=True)
    os._exit(0)
