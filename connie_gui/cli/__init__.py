"""The `connie` command: the work of the window, without a display."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from connie_gui.cli import compare, evaluate, forecast, infer, reproduce, simulate, tune
from connie_gui.cli.console import fit_encoding, say, silence
from connie_gui.cli.sharing import withheld
from connie_gui.model.errors import Cancelled, InputError
from connie_gui.version import __version__

BAD_INPUT = 2
# What a shell reports for a program stopped by SIGINT and by SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141
_OBJECTS_PER_SEARCH = 100_000


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if argv is None:
        # The process is ours. Searching the libraries' objects for garbage, as they are imported
        # and again on exit, would take a fifth of a short run.
        gc.set_threshold(_OBJECTS_PER_SEARCH)
        atexit.register(gc.freeze)
    args = argparse.Namespace()
    try:
        args = _parser().parse_args(argv)
        return int(args.run(args))
    except SystemExit as done:  # after --help or --version
        return int(done.code or 0)
    except InputError as error:
        text = withheld(error) if getattr(args, "deidentify", False) else error
        for line in f"connie: {text}".splitlines():
            say(line)
        return BAD_INPUT
    except MemoryError:
        say("connie: There is not enough memory. Close other programs, or use a larger machine.")
        return 1
    except (KeyboardInterrupt, Cancelled):
        say("connie: Stopped.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader has what it wants, as `head` does
        silence(sys.stderr)
        return PIPE_CLOSED


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation in someone's script would break as soon as a similar option is added.
        super().__init__(**{"allow_abbrev": False, **options})

    def format_help(self) -> str:
        return fit_encoding(super().format_help(), sys.stdout.encoding)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="connie",
        description="Recover a hidden network from who was infected when, across many outbreaks.",
        epilog="connie-gui opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"ConNIe {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (infer, forecast, compare, simulate, evaluate, tune, reproduce):
        command.add_parser(commands)
    return parser
