"""The key of a copy to share: which code stands for which name."""

import csv
import hashlib
import os
import random
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from connie_gui.files.atomic import atomic_text
from connie_gui.home import in_home
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError

_PREFIXES = {"node": "N", "outbreak": "O", "column": "group"}
_HEADER = ["kind", "code", "name"]
_OWNER_ONLY = 0o600


class Key:
    """Codes are drawn by lot, so they follow neither from a name nor from its place in a list."""

    def __init__(self) -> None:
        self._codes: dict[str, dict[str, str]] = {kind: {} for kind in _PREFIXES}

    def codes(self, kind: str, names: Sequence[str]) -> list[str]:
        """A name keeps the code that it has, and any other gets a new one."""
        known = self._codes[kind]
        new, taken = [name for name in set(names) if name not in known], set(known.values())
        random.SystemRandom().shuffle(new)
        numbered = (f"{_PREFIXES[kind]}{n + 1}" for n in range(len(known) + len(new)))
        known.update(zip(new, (code for code in numbered if code not in taken), strict=False))
        return [known[name] for name in names]

    @classmethod
    def load(cls, path: Path) -> "Key":
        """An empty key if there is no such file yet."""
        key = cls()
        try:
            with path.open(encoding="utf-8-sig", newline="") as stream:
                key._take(filter(None, csv.reader(stream)))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise InputError(f"Cannot read the key '{path}': {error.strerror or error}.") from error
        except (ValueError, csv.Error) as error:
            cause = "it is not UTF-8 text" if isinstance(error, UnicodeError) else error
            raise InputError(
                f"'{path}' is not a key that ConNIe wrote: {cause}. It was left as it is."
            ) from error
        return key

    def save(self, path: Path) -> None:
        with atomic_text(path) as stream:
            with suppress(OSError):  # some disks keep no permissions
                os.chmod(stream.name, _OWNER_ONLY)
            writer = csv.writer(stream)
            writer.writerow(_HEADER)
            for kind, codes in self._codes.items():
                writer.writerows((kind, code, name) for name, code in codes.items())

    def _take(self, rows: Iterable[list[str]]) -> None:
        rows, seen = iter(rows), set()
        if next(rows, _HEADER) != _HEADER:
            raise ValueError(f"its header is not {','.join(_HEADER)}")
        for number, row in enumerate(rows, start=2):
            kind, code, name = row if len(row) == len(_HEADER) else ("", "", "")
            if kind not in _PREFIXES or not re.fullmatch(f"{_PREFIXES[kind]}[1-9][0-9]*", code):
                raise ValueError(f"row {number} is not a kind, a code and a name")
            if name in self._codes[kind] or code in seen:
                raise ValueError(f"row {number} repeats a code or a name")
            self._codes[kind][name] = code
            seen.add(code)


def usual_key_file(dataset: Dataset) -> Path:
    """One for each file of data, in the user's own folder, and so never beside a copy.

    Its name is shown, so it does not tell that of the data. The folder is made if it can be.
    """
    folder = in_home(platformdirs.user_data_path) / "keys"
    with suppress(OSError):  # writing the key will say so
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    source = next(iter(dataset.origin.paths), dataset.origin.name)
    return folder / f"{hashlib.sha256(ascii(source).encode()).hexdigest()[:12]}.key.csv"
