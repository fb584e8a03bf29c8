"""Proposes the layout of a table, from its words and its shape."""

from collections import Counter

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import numbers, words
from connie_gui.files.reading.cells.names import TOTAL
from connie_gui.files.reading.meaning import headers, measures, time_columns
from connie_gui.files.reading.options import NO_COLUMN, ChoiceNeeded, NotCases
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import MOST_COLUMNS, Columns, Profile
from connie_gui.files.reading.tables.table import Table

_MOST_MEASURES = 50
_SURELY_WIDE = 6  # with more columns than this, one headed "source" is a remark and not a place
PLAUSIBLE = 3  # the fitness of a sheet with times


def fitness(table: Table) -> float:
    """How much a sheet looks like cascades, to choose among those of a workbook."""
    profile = Profile(table)
    if table.cells.height < 2 or len(table.names) < 2:
        return 0
    timed = any(profile.kind(name) in ("date", "number") for name in profile.names)
    dated = any(profile.kind(name) == "date" for name in profile.names) or _has_minus_one(profile)
    dated = dated or bool(dated_headers(table) or words.best(profile.names, "time"))
    roles = sum(words.best(profile.names, role) is not None for role in ("cascade", "node", "time"))
    fit = 1 + 2 * timed + roles + 2 * _has_minus_one(profile) - 1 / table.cells.height.bit_length()
    return fit + 0.5 if dated else min(fit, 2 + fit / 10)


def propose_layout(profile: Profile, account: Account) -> str:
    options, names = account.options, profile.names
    chosen = [col for col in (options.cascade_col, options.node_col, options.time_col) if col]
    if headers.is_pattern(options.count_col, profile.table.names):
        return "counts-row-per-date"
    if options.count_col not in (None, NO_COLUMN):
        several = len(profile.table.find_all(options.count_col, "count_col")) > 1
        wide = several and not options.node_col and _has_row_per_date(profile)
        return "counts-row-per-date" if wide else "counts"
    if not chosen and _is_network(names):
        raise NotCases(
            f"The columns {quote(names)} look like a network, not like cases. Load it as the true "
            "network after opening the cascades, or name the columns that hold the cases.",
            "truth",
        )
    if len(chosen) < 2 and not options.time_col and (matrix := _propose_matrix(profile)):
        return matrix
    if not options.node_col and options.time_col and _has_row_per_date(profile):
        return "counts-row-per-date"
    if not options.time_col and len(dated_headers(profile.table)) >= 3:
        return _propose_matrix(profile) or "list"
    # A list may yet turn out to hold counts, once its other columns are known.
    return "counts" if options.threshold or options.season_start else "list"


def _is_network(names: list[str]) -> bool:
    has = {role: words.best(names, role) for role in ("source", "target", "time")}
    return bool(has["source"] and has["target"]) and not has["time"]


def label_column(profile: Profile) -> str | None:
    """The column that names the rows of a matrix."""
    table = profile.table
    ends = list(dict.fromkeys([*table.names[:3], table.names[-1]]))
    header = dict(zip(table.names, table.headers, strict=True))
    stems = Counter(tuple(words.split(name)[:1]) for name in table.names)
    # One of a series such as node1, node2 holds times, not names.
    named = [
        name
        for name in ends
        if words.known_headers([header[name]]) and stems[tuple(words.split(name)[:1])] == 1
    ]
    if texts := [name for name in ends if profile.kind(name) == "text"]:
        return max(texts, key=lambda name: (profile.uniqueness(name) > 0.9, name in named))
    dated = [name for name in ends if profile.kind(name) == "date"]
    if len(dated) == 1:
        return dated[0]
    unnamed_first = [name for name in ends[:1] if table.header_row and header[name] is None]
    return next(iter([name for name in named if name in ends[:2]] + unnamed_first), None)


def value_columns(profile: Profile, label: str | None) -> list[str]:
    """The columns of a matrix, without row numbers, remarks and totals."""
    table = profile.table
    totals = pl.Series(table.names).str.contains(TOTAL)
    looked_at = {*profile.names, *table.names[-3:]}
    return [
        name
        for name, header, is_total in zip(table.names, table.headers, totals, strict=True)
        if name != label
        and not is_total
        and (header or not table.header_row or name != table.names[0])
        and (name not in looked_at or profile.kind(name) != "text" or profile.holds_amounts(name))
    ]


def _is_numeric(profile: Profile, name: str) -> bool:
    return profile.kind(name) == "blank" or profile.holds_amounts(name)


def dated_headers(table: Table) -> list[str]:
    undated = set(table.undated_names)
    return [name for name in table.names if name not in undated]


def time_of_rows(profile: Profile) -> Columns:
    """The columns that date the rows of a matrix. The first may be unnamed, if it holds years."""
    first = profile.names[0]
    if profile.kind(first) == "number" and not words.has_role(first.replace("column", "")):
        years = profile.values(first)
        if ((years >= 1500) & (years <= 2100)).all() and (np.diff(years) > 0).all():
            return (first,)
    ends = list(dict.fromkeys([*profile.names[:5], *profile.names[-2:]]))
    try:
        time = time_columns.propose(profile, ends)
    except time_columns.NoTimes:
        return ()
    said = profile.kind(time[-1]) == "date" or len(time) > 1 or words.rank(time[0], "time") > 1
    return time if said else ()


def outbreak_of_rows(profile: Profile, time: Columns) -> Columns:
    """The columns that name the outbreak in a matrix with a row per date."""
    texts = [name for name in profile.names if profile.kind(name) == "text"]
    named = [n for n in texts if words.rank(n, "cascade") or profile.is_season(n)]
    named += [n for n in profile.names[:3] if n not in named and _is_only(n, "cascade")]
    named = [name for name in named if profile.groups(name) > 1 or profile.is_season(name)]
    part = profile.table.part
    repeated = part and profile.uniqueness(*dict.fromkeys([*named, *time])) < 0.9
    return (*named, part) if part and repeated else tuple(named)


def place_columns(profile: Profile, taken: Columns) -> list[str]:
    """The columns of a matrix with a row per date, without other forms of that date."""
    return [
        name
        for name in value_columns(profile, None)
        if name not in taken
        and (name not in profile.names or not profile.holds_dates(name))
        and not _is_only(name, "time")
        and not words.says(name, "version")
    ]


def _is_only(header: str, role: str) -> bool:
    """Whether a header has only known words, as "week" has but not "ward A". "" is any role."""
    parts = words.split(header)
    known = all(map(words.has_role, parts)) and not any(map(str.isdigit, header))
    return bool(parts and known and (not role or words.rank(header, role)))


def _has_row_per_date(profile: Profile) -> bool:
    if len(profile.names) < 3 or not profile.table.header_row or profile.height < 2:
        return False
    dated = [name for name in profile.names if profile.kind(name) == "date"]
    if len(dated) > max(1, len(profile.names) / 2) or _has_minus_one(profile):
        return False
    apart = [name for name in profile.names if words.says(name, "version")]
    for name in profile.names:
        if profile.kind(name) == "text" and not profile.holds_amounts(name):
            if _says_what_is_counted(profile, name):
                apart.append(name)
                continue
            beside = words.says(name, "cascade", "time")
            remark = profile.filled(name) < 0.3 or profile.groups(name) == 1
            remark = remark or (words.says(name, "remark") and len(profile.names) > _SURELY_WIDE)
            known = beside or remark or profile.is_season(name) or name == profile.table.part
            if not known or words.rank(name, "node"):
                return False
    # `date, fips, cases` is a list, but `date, ward A, ward B` is not.
    if len(profile.names) == 3 and any(_is_only(name, "node") for name in profile.names):
        return False
    if not (time := time_of_rows(profile)):
        return False
    rows = tuple(dict.fromkeys([*time, *outbreak_of_rows(profile, time)]))
    body = place_columns(profile, rows)[:MOST_COLUMNS]
    plain = sum(_is_only(name, "") or words.describes_a_place(name) for name in body)
    if len(body) < 2 or plain > (0 if len(body) <= 4 else len(body) / 4):
        return False
    return profile.uniqueness(*dict.fromkeys([*rows, *apart])) >= 0.9


def _says_what_is_counted(profile: Profile, name: str) -> bool:
    """As "Confirmed" and "Deceased" do, and not "General Hospital" among other places."""
    values = profile.sample(name).unique()
    if words.rank(name, "node") or len(values) > _MOST_MEASURES:
        return False
    said = sum(bool(words.rank(v, "count") or measures.is_beside_cases(v)) for v in values)
    places = any(map(words.names_a_place, values))
    return said >= len(values) / 2 and not places


def _propose_matrix(profile: Profile) -> str | None:
    dated = dated_headers(profile.table)[: MOST_COLUMNS - 20]
    if len(dated) >= 3 and all(_is_numeric(profile, name) for name in dated):
        return "counts-row-per-node"
    if _has_row_per_date(profile):
        return "counts-row-per-date"
    label = label_column(profile)
    body = value_columns(profile, label)[:MOST_COLUMNS]
    kinds = {profile.kind(name) for name in body} - {"blank"}
    if len(body) < 2 or kinds not in ({"date"}, {"number"}):
        return None
    # Among nodes named by letters, t is no time.
    if any(words.rank(name, "time") and (len(name) > 1 or len(body) < 5) for name in body):
        return None
    texts = [name for name in profile.names if profile.kind(name) == "text"]
    if len(texts) > 2 or words.best(body, "other_time"):
        return None
    if sum(map(words.describes_a_place, body)) >= len(body) / 2:
        return None
    if label is None:
        return _propose_unlabelled(profile, body)
    if profile.uniqueness(label) < 0.9:
        return None
    if kinds == {"number"} and (profile.kind(label) == "date" or words.rank(label, "time")):
        return None
    years = pl.Series(body).str.contains(r"^(1[89]|20)\d\d$").all()
    # An outbreak has a source or two at time 0, whereas counts are 0 all over.
    zeros = sum((profile.values(name) == 0).sum() for name in body)
    numbered = pl.Series(body).str.contains(r"^\p{L}{0,3} ?\d+$").all()
    counted = years or (numbered and zeros > 1.5 * max(len(body), profile.height))
    if counted and all(map(profile.is_whole, body)) and not _has_minus_one(profile):
        question = "Are the numbers in this table counts of cases, or times of infection?"
        raise ChoiceNeeded(question, "layout", "counts-row-per-node", "row-per-node")
    return _orient(profile, label, body)


def _propose_unlabelled(profile: Profile, body: list[str]) -> str | None:
    if _has_minus_one(profile):
        return "row-per-cascade"
    if sum(map(profile.is_whole, body[:2])) == 2 and len(body) <= 3:
        return None
    return _orient(profile, None, body)


def _orient(profile: Profile, label: str | None, body: list[str]) -> str:
    """A matrix read the wrong way round gives a network of outbreaks, so it takes evidence."""
    corner = label if label and profile.table.headers[profile.table.names.index(label)] else ""
    rows = profile.sample(label).head(50).to_list() if label else []
    cells = profile.table.cells.head(1000)
    gaps = _has_minus_one(profile) or any(numbers.is_blank(cells[name]).any() for name in body)
    # A few full columns of numbers may as well be facts about each case.
    clues: list[tuple[list[str], list[str]]] = [(body, [])]
    if gaps or len(body) > 4:
        clues = [([], [corner]), (body, rows)]
    for across, down in clues:
        lean = _says("cascade", down) + _says("node", across)
        lean -= _says("node", down) + _says("cascade", across)
        if lean and words.split(down[0] if down else "") != ["id"]:
            return "row-per-cascade" if lean > 0 else "row-per-node"
    if _has_minus_one(profile):
        return "row-per-cascade"
    if label and not corner and any((cells.get_column(name) == "NA").any() for name in body):
        return "row-per-node"
    raise ChoiceNeeded(
        "This looks like a matrix of times. Is each row an outbreak, or a node?",
        "layout",
        "row-per-cascade",
        "row-per-node",
        *(["counts-row-per-date"] if all(map(profile.is_whole, body)) and len(body) > 1 else []),
        "list",
    )


def _says(role: str, names: list[str]) -> bool:
    return sum(words.rank(name, role) > 0 for name in names) > len(names) / 2


def _has_minus_one(profile: Profile) -> bool:
    """Whether −1 is the only negative number, and so stands for 'never'."""
    values = pl.concat([profile.numbers(name) for name in profile.names[:50]])
    return bool((values == -1).any() and not ((values < 0) & (values != -1)).any())
