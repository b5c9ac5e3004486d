"""Parse a command line, run the command, and turn what happens into output and an exit code."""

import argparse
import json
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import nullcontext
from enum import IntEnum

from ...core.data.errors import DrapeError
from ..scene.lookup import NoClothError
from ..scene.roles.pieces import describe, pieces_of
from .commands import COMMANDS
from .console import Outcome, ProgressBar, blender_silenced, claim_stdout, saved
from .files import edited_file
from .flags import switch
from .roles import with_roles

JSON_FORMAT = 1


class ExitCode(IntEnum):
    OK = 0
    FAILED = 1
    USAGE = 2  # argparse's own
    BUG = 3
    INTERRUPTED = 130


def main() -> int:
    """The `neural-drape` program, where Blender is a Python module."""
    from ... import register, unregister

    register()
    try:
        return run(sys.argv[1:], "neural-drape")
    finally:
        unregister()


def run(argv: Sequence[str], program: str) -> int:
    """Run one command. It takes over standard output for the rest of the process."""
    try:
        arguments = build_parser(program).parse_args(argv)
    except SystemExit as leaving:  # Blender wants a number, not an exception
        return int(ExitCode.USAGE if leaving.code else ExitCode.OK)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Blender's handler would only set a flag
    with claim_stdout() as stdout:
        code, outcome = _attempt(arguments)
        succeeded = code is ExitCode.OK
        if not succeeded and not outcome.failed:
            print(f"{program}: {outcome.data['error']}", file=sys.stderr)
        if arguments.json:
            head = {"format": JSON_FORMAT, "command": arguments.command, "ok": succeeded}
            print(json.dumps(head | outcome.data), file=stdout)
        elif succeeded or outcome.failed:
            print(outcome.text, file=stdout)
    return int(code)


def build_parser(program: str) -> argparse.ArgumentParser:
    # No abbreviations, since a later flag would make them ambiguous.
    parser = argparse.ArgumentParser(program, description="Live cloth for rigged characters.", allow_abbrev=False)
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__, allow_abbrev=False)
        subparser.epilog = getattr(command, "EPILOG", None)
        for add_flag in (*command.FLAGS, switch("--json", "print the result as one JSON object")):
            add_flag(subparser)
    return parser


def _run_command(arguments: argparse.Namespace) -> Outcome:
    command = COMMANDS[arguments.command]
    quiet = nullcontext() if arguments.command == "batch" else blender_silenced()  # a job's log keeps everything
    with quiet, ProgressBar(sys.stderr) as arguments.progress:
        if "overwrite" not in arguments:
            return command.run(arguments)
        arguments.output = arguments.output or arguments.input
        with edited_file(arguments.input, arguments.output, arguments.overwrite):
            return saved(command.run(arguments), output=arguments.output)


def _attempt(arguments: argparse.Namespace) -> tuple[ExitCode, Outcome]:
    try:
        outcome = _run_command(arguments)
        return ExitCode.FAILED if outcome.failed else ExitCode.OK, outcome
    except DrapeError as error:
        for note in getattr(error, "__notes__", ()):
            print(note, file=sys.stderr)
        code, message = ExitCode.FAILED, str(error)
        if isinstance(error, NoClothError) and "role" in arguments:
            pieces = pieces_of(error.role_map)
            print(describe(pieces), file=sys.stderr)
            return code, with_roles(Outcome(message, {"error": message}), pieces)
    except KeyboardInterrupt:
        code, message = ExitCode.INTERRUPTED, "Interrupted."
    except Exception as error:
        traceback.print_exc()
        code, message = ExitCode.BUG, f"Unexpected {error!r}. Please report it, with the traceback, as a bug."
    return code, Outcome(message, {"error": message})
