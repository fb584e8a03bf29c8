"""How much is read at most. Each limit is checked before the memory is taken."""

import ctypes
import sys

from connie_gui.model import memory
from connie_gui.model.errors import InputError

FILE_BYTES = 2_000_000_000
DOCUMENT_BYTES = 200_000_000  # GraphML, GML, GEXF, GeoJSON and R's files are parsed into objects
UNPACKED_BYTES = 1_000_000_000
CELLS = 200_000_000
SHEET_CELLS = 30_000_000
COLUMNS = 50_000
NODES = 10_000_000

_BYTES_PER_CELL = 50  # its text, and its share of the arrays made from it


def check(amount: int, limit: int, what: str, advice: str = "Split it into parts.") -> None:
    """`what` says what was counted, with {} for the amount."""
    if amount > limit:
        raise InputError(
            f"{what.format(f'{amount:,}')}, and ConNIe reads at most {limit:,}. {advice}"
        )


def check_table(rows: int, columns: int, limit: int = CELLS) -> None:
    advice = "Delete stray cells far from the table, or give a list with a row per case."
    check(columns, COLUMNS, "The table has {} columns", advice)
    check(rows * columns, limit, "The table spans {} cells", advice)
    check_memory(rows * columns * _BYTES_PER_CELL)


def check_text(characters: int) -> None:
    check(characters, UNPACKED_BYTES, "The cells hold {} characters")
    check_memory(3 * characters)


def check_memory(needed: int) -> None:
    memory.check_memory(needed, "Reading this file")


def hand_back_memory() -> None:
    """glibc keeps what a thread has freed, where the threads of the inference cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
