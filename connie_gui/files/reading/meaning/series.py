"""Finds the series in a table of counts, and which columns tell them apart."""

import numpy as np

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import labels, timing
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded
from connie_gui.files.reading.tables.profile import Columns, Profile

_NEARLY_ALL = 0.995
_STEADY = 0.7  # of a series' rows are followed by one for the table's next date
_MOST_KEYS = 25
_MOST_FILTERS = 6
_GROUPS_OF_PEOPLE = r"(?i)^(\p{L}{0,5} ?\d+ ?(-|–|_|to|\+).*|[<>≤≥]=? ?\d+.*|[mfw]|(fe)?male)$"


def find_key(profile: Profile, candidates: list[str], time: Columns, kept: Columns) -> Columns:
    """The columns of `kept`, and the fewest `candidates` that, with the time, tell rows apart."""
    named = [name for name in candidates if profile.kind(name) == "text" or _is_code(profile, name)]
    named = [name for name in named if name not in kept and profile.groups(name) > 1]
    named = [name for name in named if not (time and labels.names_cases(profile, name))]
    key = sorted(named, key=lambda name: _preference(profile, name))[-_MOST_KEYS:]
    rows = profile.groups(*kept, *key, *time)
    if rows < 0.9 * profile.height and time:
        numbers = [n for n in candidates if n not in key and labels.looks_like_codes(profile, n)]
        numbers = [n for n in numbers[:_MOST_KEYS] if not words.has_role(n)]
        if steady := [n for n in numbers if is_grid(profile, (*kept, *key, n), time)]:
            key.append(min(steady, key=profile.distinct))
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


def divide(profile: Profile, roles: Roles, key: Columns, candidates: list[str]) -> Columns:
    """Adds the node and the outbreak to `roles`. Returns the columns whose counts are added up."""
    asked, spelt_out = "cascade" in roles, roles.keys() >= {"cascade", "node"}
    cascade = roles["cascade"] if asked else _outbreaks(profile, key, candidates)
    rest = [name for name in key if name not in cascade and name not in roles.get("node", ())]
    guessed = False
    if "node" not in roles:
        roles["node"] = _places(profile, rest, [n for n in candidates if n not in cascade])
        guessed = not any(words.rank(name, "node") for name in roles["node"])
    node, time = roles["node"], roles.get("time", ())
    rest = [name for name in rest if name not in node]
    if not asked and profile.table.part in rest:
        cascade += (rest.pop(rest.index(profile.table.part)),)
    added = profile.table.find_all(profile.options.add_up, "add_up")
    cell = (*cascade, *node, *time)
    for name in sorted(rest, key=lambda name: not _names_measures(profile, name)):
        crossed = profile.groups(*cell, name) >= 1.2 * profile.groups(*cell)
        # Whoever names both columns means the others to be added, but not tests to cases.
        meant = spelt_out and not _names_measures(profile, name)
        if crossed and not (meant or name in added or _divides_people(profile, name)):
            raise _what_is(profile, name, cascade, node, guessed)
    roles["cascade"] = cascade
    return tuple(rest)


def _is_code(profile: Profile, name: str) -> bool:
    if any(words.rank(name, role) for role in ("count", "effort", "tested", "outcome", "rate")):
        return False
    said = any(words.rank(name, role) for role in ("node", "cascade", "code", "trait"))
    return said or profile.sample(name).str.contains(r"^0\d+$").any()


def _preference(profile: Profile, name: str) -> tuple[float, ...]:
    """Of columns that say the same, the last in this order stays."""
    return (
        max(words.rank(name, "node"), 3 * bool(words.rank(name, "cascade"))),
        profile.filled(name) > 0.95,
        "NA" not in profile.cells.get_column(name),
        -len(set(words.split(name)) - {"id", "name", "code"}),
        words.rank(name, "node") or (profile.kind(name) == "text" and not words.rank(name, "code")),
        -profile.names.index(name),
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
    if places := [name for name in key if words.names_a_place(name)]:
        return tuple(sorted(places, key=lambda name: words.rank(name, "place_size")))
    fitting = [name for name in key if not _divides_people(profile, name)]
    fitting = [name for name in fitting if name != profile.table.part] or fitting
    if best := labels.by_words(profile, fitting or candidates, "node"):
        return (best,)
    if not fitting:
        raise ChoiceNeeded("Which column names the places? A network needs several.", "node_col")
    best = max(fitting, key=profile.distinct)
    # Namesakes are few, whereas a strain or a measure comes in nearly every place.
    around = [name for name in fitting if 0.6 < profile.determines((best,), name) < 1]
    return (best, *around[:1])


def _divides_people(profile: Profile, name: str) -> bool:
    if words.rank(name, "trait") or words.names_a_place(name):
        return True
    fits = profile.sample(name).unique().str.contains(_GROUPS_OF_PEOPLE)
    return fits.sum() >= 0.6 * len(fits)


def _names_measures(profile: Profile, name: str) -> bool:
    """Whether a column says what each row counts: cases, tests, deaths or a rate."""
    values = profile.sample(name).unique().head(20)
    return any(words.rank(v, role) for v in values for role in ("tested", "rate", "outcome"))


def _what_is(
    profile: Profile, name: str, cascade: Columns, node: Columns, guessed: bool
) -> ChoiceNeeded:
    options, answers = profile.options, []
    values = profile.cells.get_column(name).drop_nulls().unique(maintain_order=True)
    if len(values) <= _MOST_FILTERS:
        before = options.only or ()
        answers += [Answer(f"Only {value}", only=(*before, f"{name}={value}")) for value in values]
    apart = Answer("Each is an outbreak of its own", cascade_col=AND.join((*cascade, name)))
    answers.insert(len(answers) if _names_measures(profile, name) else 0, apart)
    if guessed:
        title = f"They are the places, and '{AND.join(node)}' names the outbreaks"
        answers.insert(1, Answer(title, cascade_col=AND.join((*cascade, *node)), node_col=name))
    elif len(values) > profile.groups(*node):
        answers.insert(0, Answer("They are the places", node_col=name))
    answers.append(Answer("Add them up", add_up=AND.join(filter(None, [options.add_up, name]))))
    return ChoiceNeeded(
        f"A place and date has a count for each '{name}': {labels.examples(profile, name)}. "
        "How should they be read?",
        "cascade_col",
        *answers,
    )
