"""What was made of each column of a table."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from connie_gui.files.reading.remarks import quote

CARRIED, IGNORED = "carried along", "ignored"
COORDINATE, ADDED, FILTER = "coordinate", "added up", "chooses rows"
WITH_NODES = (CARRIED, COORDINATE, "label", "group")
_TITLES = {"cascade": "outbreak"}
_OF_A_MATRIX = 4  # columns are enough to name

Uses = Mapping[str, str]


def of_columns(names: list[str], *given: Mapping[str, Collection[str]]) -> Uses:
    """The use of each column. Each of `given` has the columns of some uses, and the first wins."""
    found: dict[str, str] = {}
    for uses in given:
        for use, columns in uses.items():
            found |= {name: _TITLES.get(use, use) for name in columns if name not in found}
    return {name: found.get(name, IGNORED) for name in names}


def by_use(uses: Uses, most_named: int = 200) -> dict[str, str]:
    """For each use the names of its columns, with those carried and ignored last and in full."""
    groups = defaultdict(list)
    for name, use in uses.items():
        groups[use].append(name)
    shown = {}
    for use in sorted(groups, key=lambda use: (use == IGNORED, use == CARRIED)):
        names, most = groups[use], most_named if use in (CARRIED, IGNORED) else _OF_A_MATRIX
        shown[use] = quote(names, most) + f" ({len(names):,} columns)" * (len(names) > most)
    return shown
