"""The ``cpl`` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import cpl
from cpl.commands import app, run, score, simulate
from cpl.commands.remedies import FlagSpelling
from cpl.commands.repeated_flags import OneValue

_COMMANDS = {
    "app": (app, "open the dashboard"),
    "run": (run, "analyse a study: whom to treat, and at what harm and welfare"),
    "score": (score, "decide for a file of new people with a saved policy"),
    "simulate": (simulate, "run the methods in one of the paper's simulated worlds"),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.register("action", None, OneValue)  # for every flag that names no action of its own

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    # Abbreviations are off, so that a flag added later cannot change what a script means.
    parser = _Parser("cpl", description="Whom to treat, if at most a share alpha may be harmed.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=cpl.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module, purpose) in _COMMANDS.items():
        command_parser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(command_parser)
        command_parser.set_defaults(run=module.run, spell=FlagSpelling(name, commands.choices).spell)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status 0 on success, 2 on bad input, 130 on an interruption."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a terminal that cannot show a letter must not end the run
    options = build_parser().parse_args(arguments)
    try:
        options.run(options)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    except cpl.InputError as error:
        return _refuse(options.command, options.spell(error.message))
    except OSError as error:
        return _refuse(options.command, str(error))
    except MemoryError:
        return _refuse(options.command, "Out of memory. Use fewer columns, or a sample of rows.")
    return 0


def _refuse(command: str, reason: str) -> int:
    print(f"cpl {command}: error: {reason}", file=sys.stderr)
    return 2
