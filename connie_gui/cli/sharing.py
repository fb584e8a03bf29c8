"""`--deidentify` and `--key`, which mean the same in every command."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from connie_gui.cli.arguments import check_outputs
from connie_gui.cli.console import say
from connie_gui.files.reading.options import ChoiceNeeded, flag
from connie_gui.files.sharing import copy_to_share
from connie_gui.files.sharing.key import usual_key_file
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project
from connie_gui.model.words import count_of


def add_sharing_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("sharing").add_argument
    add(
        "--deidentify",
        action="store_true",
        help="make every output fit to hand on: codes in place of names, and no other column",
    )
    add(
        "--key",
        metavar="FILE",
        type=Path,
        help="the table of codes and names, which is used and added to if it exists "
        "(default: in your own data folder)",
    )


class SharingError(InputError):
    """About the files that the command names. Any other error may quote the data."""


def withheld(error: InputError) -> str:
    """What may be said of an error where the output is to be handed on."""
    if isinstance(error, SharingError):
        return str(error)
    cause = "The data or the options cannot be used."
    if isinstance(error, ChoiceNeeded):
        cause = f"Reading the data needs a choice, such as {flag(error.option)}."
    return f"{cause} The details may quote the data. Leave out --deidentify and --key to see them."


class Sharing:
    """All that a command says or writes of its data passes through here.

    It checks the `outputs` as `check_outputs` does, but a copy may not replace its `project`.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        outputs: Iterable[Path | None],
        inputs: Iterable[Path | None],
        project: Path | None = None,
    ) -> None:
        self.wanted: bool = args.deidentify
        self._key_file: Path | None = args.key
        self._withheld, self._announced = 0, False
        if args.key and not self.wanted:
            raise InputError("--key is the key of --deidentify. Give both, or neither.")
        try:
            check_outputs([*outputs, args.key], inputs, None if self.wanted else project)
        except InputError as error:
            raise SharingError(str(error)) from error

    def remark(self, text: str) -> None:
        """A remark on reading a file, which may quote any cell of it."""
        if self.wanted:
            self._withheld += 1
        else:
            say(text)

    def copy(self, project: Project) -> Project:
        """The project itself, unless a copy is wanted. All the copies have one key."""
        if not self.wanted:
            return project
        self._key_file = self._key_file or usual_key_file(project.dataset)
        try:
            copy = copy_to_share(project, self._key_file)
        except InputError as error:
            raise SharingError(f"{error} --key names the file of the key.") from error
        if not self._announced:
            self._announced, origin = True, project.dataset.origin
            say(f"The key to the codes is {self._key_file}. Keep it to yourself.")
            if count := self._withheld + len(origin.notes) + len(origin.left_out):
                say(
                    f"Not shown: {count_of(count, 'remark')} on reading the data, which may quote "
                    "them. Leave out --deidentify to see everything."
                )
        return copy
