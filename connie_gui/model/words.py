"""Numbers as they are written in sentences."""

from collections.abc import Sequence


def count_of(count: int, noun: str) -> str:
    """Such as "1 edge" or "1,024 edges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded(value: float) -> str:
    """Three significant digits, written out in full up to a billion."""
    short = f"{value:.3g}"
    return f"{float(short):,.0f}" if 999 < value < 1e9 else short


def listed(items: Sequence[str], most: int | None = None) -> str:
    """Such as "a, b and c", or beyond the `most` that are named, "a, b and 3 more".

    If an item has a comma of its own, semicolons part them.
    """
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) > 1 and any(", " in item for item in items):
        return f"{'; '.join(items[:-1])}; and {items[-1]}"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
