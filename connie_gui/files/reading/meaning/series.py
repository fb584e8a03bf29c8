"""Finds the series in a table of counts, and which columns tell them apart."""

import numpy as np

from connie_gui.files.reading.cells import names, words
from connie_gui.files.reading.meaning import labels, repeats, timing
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.tables.profile import Columns, Profile

_NEARLY_ALL = 0.995
_STEADY = 0.7  # in a grid, this share of rows is followed by one for the table's next date
_MOST_KEYS = 25
_MOST_UNITS = 6


def find_key(profile: Profile, candidates: list[str], time: Columns, kept: Columns) -> Columns:
    """The columns of `kept`, and the fewest `candidates` that, with the time, tell rows apart."""
    named = [name for name in candidates if profile.kind(name) == "text" or _is_code(profile, name)]
    dated = [name for name in candidates if profile.kind(name) == "date" and name not in named]
    named = [name for name in named if name not in kept and profile.groups(name) > 1]
    named = [name for name in named if not (time and labels.names_cases(profile, name))]
    key = sorted(named, key=lambda name: _preference(profile, name))[-_MOST_KEYS:]
    rows = profile.groups(*kept, *key, *time)
    if rows < 0.9 * profile.height and time:
        numbers = [n for n in candidates if n not in key and labels.looks_like_codes(profile, n)]
        numbers = [n for n in numbers[:_MOST_KEYS] if n in dated or not words.has_role(n)]
        if steady := [n for n in numbers if is_grid(profile, (*kept, *key, n), time)]:
            key.append(
                min(steady, key=lambda n: (not words.says(n, "version"), profile.distinct(n)))
            )
            rows = profile.groups(*kept, *key, *time)
    for name in list(key):
        others = (*kept, *(other for other in key if other != name))
        if words.names_a_place(name):
            # Even one pair of namesakes must stay apart.
            spare = profile.groups(*others) == profile.groups(*others, name)
        else:
            spare = profile.groups(*others, *time) >= _NEARLY_ALL * rows and bool(others)
        if spare:
            key.remove(name)
    return (*kept, *reversed(key))


def is_grid(profile: Profile, key: Columns, time: Columns) -> bool:
    """Whether several series run side by side, each with one row for date after date."""
    series = profile.codes(*key)
    count = int(series.max(initial=0)) + 1
    if count < 2 or profile.height < 2.5 * count:
        return False
    if profile.groups(*key, *time) < 0.9 * profile.height:
        return False
    if profile.height < 1.4 * profile.groups(*time):
        return False
    ranks = timing.ranks(profile, time)
    order = np.lexsort((ranks, series))
    steps = np.diff(ranks[order])[np.diff(series[order]) == 0]
    return bool((steps == 1).mean() >= _STEADY)


def has_every_date(profile: Profile, where: Columns, time: Columns) -> bool:
    """Whether each place has the same number of rows for each date, as no list of cases has."""
    sizes, dates = np.bincount(profile.codes(*where, *time)), profile.groups(*time)
    full = len(sizes) >= 0.9 * profile.groups(*where) * dates
    return bool(dates > 3 and full and (sizes == np.median(sizes)).mean() > 0.9)


def name_series(profile: Profile, roles: Roles, key: Columns, candidates: list[str]) -> None:
    """Adds the node and the outbreak to `roles`."""
    asked = "cascade" in roles
    named = [name for name in candidates if not _is_amount(profile, name, key, roles.get("time"))]
    cascade = roles["cascade"] if asked else _outbreaks(profile, key, named)
    rest = [name for name in key if name not in cascade and name not in roles.get("node", ())]
    if "node" not in roles:
        rest = [n for n in rest if profile.kind(n) != "date" and not words.says(n, "version")]
        roles["node"] = _places(profile, rest, [n for n in candidates if n not in cascade])
    if not asked and profile.table.part in rest and profile.table.part not in roles["node"]:
        cascade += (profile.table.part,)
    roles["cascade"] = cascade


def telling_names(profile: Profile, node: Columns, candidates: list[str]) -> Columns:
    """The names in place of their codes, if they show that some codes stand for no place."""
    codes = profile.codes(*node)
    for name in candidates:
        cells = profile.cells.get_column(name)
        if name in node or profile.kind(name) != "text" or not words.names_a_place(name):
            continue
        real = ~names.is_placeholder(cells).to_numpy()
        if real.all() or cells.has_nulls() or not all(map(profile.is_whole, node)):
            continue
        places = len(np.unique(codes[real]))
        if places == cells.filter(real).n_unique() and profile.determines(node, name) == 1:
            return (name,)
    return node


def _is_code(profile: Profile, name: str) -> bool:
    if words.says(name, "count", "effort", "tested", "outcome", "rate"):
        return False
    said = words.says(name, "node", "cascade", "code", "trait")
    return said or profile.sample(name).str.contains(r"^0\d+$").any()


def _preference(profile: Profile, name: str) -> tuple[float, ...]:
    """Of columns that say the same, the last in this order stays."""
    return (
        max(words.rank(name, "node"), 3 * words.says(name, "cascade")),
        profile.filled(name) > 0.95,
        "NA" not in profile.cells.get_column(name),
        -len(set(words.split(name)) - {"id", "name", "code"}),
        words.rank(name, "node") or (profile.kind(name) == "text" and not words.rank(name, "code")),
        -profile.names.index(name),
    )


def _is_amount(profile: Profile, name: str, key: Columns, time: Columns | None) -> bool:
    """Whether a header such as `animals_in_outbreak` is over numbers, and not outbreaks' names."""
    if name in key or not words.rank(name, "cascade") or not profile.holds_amounts(name):
        return False
    parts = set(words.split(name)) - {"number", "num"}
    if labels.is_seasonal(profile, name) or words.rank(name, "code"):
        return False
    if all(words.rank(word, "cascade") for word in parts):
        return False
    return all(profile.determines(columns, name) < 1 for columns in (key, time or ()))


def _names_units(profile: Profile, name: str) -> bool:
    """A `unit` is a place in a hospital, but not where it is "N" or "per 100k"."""
    values = profile.sample(name).unique()
    return len(values) <= _MOST_UNITS and any(
        words.rank(value, "rate") or "%" in value for value in values
    )


def _outbreaks(profile: Profile, key: Columns, candidates: list[str]) -> Columns:
    """Every named column that the series need, or else the best, and then the season."""
    plain = [name for name in candidates if not labels.is_seasonal(profile, name)]
    needed = tuple(name for name in plain if name in key and words.rank(name, "cascade"))
    seasons = [name for name in candidates if name not in plain][:1]
    strains = needed or labels.named_outbreaks(profile, plain)
    if not needed and strains and profile.groups(*strains) == 1:
        strains = ()  # the name of the one disease would stand in the way of its seasons
    return (*strains, *seasons)


def _places(profile: Profile, key: list[str], candidates: list[str]) -> Columns:
    key = [name for name in key if not _names_units(profile, name)] or key
    if places := [name for name in key if words.names_a_place(name)]:
        return tuple(sorted(places, key=lambda name: words.rank(name, "place_size")))
    fitting = [name for name in key if not repeats.divides_people(profile, name)]
    fitting = [name for name in fitting if name != profile.table.part] or fitting
    if best := labels.by_words(profile, fitting or candidates, "node"):
        return (best,)
    if not fitting:
        raise ChoiceNeeded("Which column names the places? A network needs several.", "node_col")
    best = max(fitting, key=profile.distinct)
    # Namesakes are few, whereas a strain or a measure comes in nearly every place.
    around = [name for name in fitting if 0.6 < profile.determines((best,), name) < 1]
    return (best, *around[:1])
