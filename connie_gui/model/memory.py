"""Refuses work for which there is not enough memory, before the memory is taken."""

from connie_gui.model.errors import InputError

_ALWAYS_FREE = 100_000_000


def check_memory(needed: float, work: str) -> None:
    """`needed` is in bytes, and `work` begins the message."""
    if needed <= _ALWAYS_FREE:
        return
    import psutil

    free = psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB are "
            "free. Close other programs, or use a part of the data."
        )
