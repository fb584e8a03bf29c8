"""Proposes the columns that name the nodes and the outbreaks."""

import numpy as np
import polars as pl

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import timing
from connie_gui.files.reading.options import AND, NO_COLUMN, Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import examples, quote
from connie_gui.files.reading.tables.profile import Columns, Profile

Roles = dict[str, Columns]  # the columns of each role, such as "node" or "time"

_TELLING_PAIRS = 5  # so many expected coincidences are not all absent by chance
_CLOSE = 0.3  # times vary within an outbreak by less than this share of their whole variance


def taken(roles: Roles) -> set[str]:
    """The columns that have a role."""
    return {name for names in roles.values() for name in names}


def cell_key(roles: Roles) -> Columns:
    """The columns that say which outbreak, place and date a count is of."""
    return tuple(name for role in ("cascade", "node", "time") for name in roles.get(role, ()))


def at_most_one(name: str | None) -> Columns:
    return (name,) if name else ()


def can_label(profile: Profile, name: str) -> bool:
    """Whether a column holds names, rather than amounts, times or row numbers."""
    table, kind = profile.table, profile.kind(name)
    if kind == "blank" or _cites(profile, name):
        return False
    if kind == "number" and (words.rank(name, "trait") or words.says_cases(name)):
        return False
    if kind == "number" and len(words.split(name)) > 3 and not words.rank(name, "code"):
        return False
    if words.says(name, "cascade", "node"):
        return kind != "date" or not words.rank(name, "time")
    if table.header_row and table.headers[0] is None and name == table.names[0]:
        return kind == "text"
    if kind == "text":
        return not (profile.holds_amounts(name) and len(profile.numbers(name)))
    return profile.is_whole(name) and not profile.holds_dates(name)


def _cites(profile: Profile, name: str) -> bool:
    """Whether a column cites sources. In a table without places, a link may be what spreads."""
    if len(profile.names) <= 3 or not any(words.rank(n, "place_size") for n in profile.names):
        return False
    links = profile.sample(name).str.contains(r"(?i)^(https?://|www\.|doi:|10\.\d{4,}/)|\bet al\b")
    return words.says(name, "citation") or links.sum() > len(links) / 4


def looks_like_codes(profile: Profile, name: str) -> bool:
    """Numbers that name things have one length or leave few gaps, which sizes do not."""
    if profile.kind(name) != "number" or words.rank(name, "code"):
        return True
    values = profile.values(name)
    span = float(np.nanmax(values, initial=0) - np.nanmin(values, initial=np.inf))
    return profile.sample(name).str.len_chars().n_unique() == 1 or span < 3 * profile.distinct(name)


def by_words(profile: Profile, names: list[str], role: str) -> str | None:
    named = [name for name in names if words.rank(name, role)]
    return max(
        named,
        key=lambda name: (
            profile.filled(name) > 0.5,
            profile.distinct(name) > 1,
            words.rank(name, role),
            profile.filled(name) > 0.9,
            -len(set(words.split(name)) - {"id", "name", "code"}),
        ),
        default=None,
    )


def named_outbreaks(profile: Profile, labels: list[str]) -> Columns:
    """The column whose header names outbreaks, or else one of seasons such as 2017/18."""
    fitting = [n for n in labels if words.rank(n, "cascade") and not names_cases(profile, n)]
    seasons = (n for n in labels if not words.has_role(n) or words.period_of(n) == "years")
    best = by_words(profile, fitting, "cascade") or next(filter(profile.is_season, seasons), None)
    return at_most_one(best)


def names_cases(profile: Profile, name: str) -> bool:
    """Whether it is a case's id, new in nearly every row. A plain list's outbreaks may be too."""
    spare = len(profile.names) > 3 + bool(words.best(profile.names, "recovery"))
    # In tables of genomes, "strain" is the name of each sequence.
    plain = words.rank(name, "cascade") and not spare and "strain" not in words.split(name)
    trusted = plain or name.lower() == "cascade"
    return not trusted and profile.height > 4 and profile.uniqueness(name) > 0.85


def is_seasonal(profile: Profile, name: str) -> bool:
    return words.says(name, "season") or profile.is_season(name)


def fill_for_cases(profile: Profile, roles: Roles, labels: list[str]) -> None:
    """Adds the node and the outbreak of a list of cases, where `roles` lacks them."""
    open_outbreak = "cascade" not in roles
    cascade = roles["cascade"] if "cascade" in roles else named_outbreaks(profile, labels)
    labels = [name for name in labels if name not in cascade]
    if "node" not in roles:
        node = _node(profile, labels, roles["time"], bool(cascade), open_outbreak)
        _refuse_one_series(profile, node, roles["time"])
        roles["node"] = _with_container(profile, _without_naming(profile, node, labels), labels)
    labels = [name for name in labels if name not in roles["node"]]
    if open_outbreak and cascade:
        roles["cascade"] = _with_second_name(profile, cascade, roles["node"], labels)
    elif open_outbreak:
        roles["cascade"] = _outbreaks_by_shape(profile, labels, roles["node"], roles["time"])


def _node(
    profile: Profile, labels: list[str], time: Columns, has_outbreaks: bool, may_have: bool
) -> str:
    labels = [name for name in labels if not words.rank(name, "trait")] or labels
    labels = [name for name in labels if name != profile.table.part] or labels
    if profile.height > 4:
        varied = [n for n in labels if profile.distinct(n) > 1 or words.rank(n, "node")]
        labels = varied or labels
    if not labels:
        raise ChoiceNeeded("Which column names the person or the place?", "node_col")
    named = [name for name in labels if words.rank(name, "node")]
    unique = [name for name in labels if profile.uniqueness(name) == 1]
    if has_outbreaks:
        # A network needs nodes that come again in other outbreaks, which case numbers do not.
        recurring = [n for n in labels if n not in unique and profile.distinct(n) > 1]
        return (
            by_words(profile, [n for n in recurring if n in named], "node")
            or by_words(profile, [n for n in named if words.rank(n, "node") > 1], "node")
            or max(recurring or labels, key=lambda n: (n in named, profile.distinct(n)))
        )
    if named:
        # The cases of one outbreak are its nodes, if they are people and not mere row numbers.
        people = [n for n in named if n in unique and words.split(n) != ["id"]]
        people = [n for n in people if not words.rank(n, "cascade")]
        stacked = profile.table.part and len(people) < len(named)
        return by_words(profile, named if stacked or not people else people, "node") or named[0]
    labels = [n for n in labels if n not in unique or not words.rank(n, "cascade")] or labels
    if profile.table.header_row and not _is_bare(profile, time):
        labels = [name for name in labels if looks_like_codes(profile, name)] or labels
    if may_have and len(labels) > 1 and labels[0] not in unique:
        first, second = labels[:2]
        if profile.table.header_row and len(profile.names) > 3:
            return max((first, second), key=lambda n: (profile.kind(n), _spread(profile, n, time)))
        # The cases of an outbreak lie close in time; those of a node do not.
        swapped = 0 < _spread(profile, second, time) < _spread(profile, first, time) / 2
        return first if swapped else second
    return max(labels, key=profile.distinct)


def _without_naming(profile: Profile, node: str, labels: list[str]) -> str:
    """A person's id in place of their name, which every picture would show."""
    if "name" not in words.split(node) or words.names_a_place(node):
        return node
    for other in labels:
        is_id = words.rank(other, "code") and words.split(other) != ["id"]
        if is_id and 0 < words.rank(other, "node") < words.PLACE:
            alike = (
                profile.groups(other) == profile.groups(node, other) < 1.1 * profile.groups(node)
            )
            if alike:
                return other
    return node


def _is_bare(profile: Profile, time: Columns) -> bool:
    """Three columns of which no word says anything are an outbreak, a node and a time."""
    wordless = not any(map(words.has_role, profile.names)) and profile.kind(time[0]) == "number"
    return len(profile.names) == 3 and (wordless or not profile.table.header_row)


def _refuse_one_series(profile: Profile, node: str, time: Columns) -> None:
    """The numbers beside a run of dates are an epidemic curve, and name nobody."""
    if profile.kind(node) != "number" or words.rank(node, "node") or not profile.table.header_row:
        return
    dated = profile.kind(time[0]) == "date" or len(time) > 1 or words.period_of(time[0])
    filled = sum(profile.kind(name) != "blank" for name in profile.names)
    zeros = filled == 1 + len(time) and (profile.values(node) == 0).sum() > 1
    if dated and (zeros or profile.groups(*time) == profile.height > 8):
        raise ChoiceNeeded(
            "The table has dates and numbers but no column of names, like the counts of a single "
            "place. A network needs several. Which column names the people or places?",
            "node_col",
            "NAME",
            *[Answer("None: each column is a place", layout="counts-row-per-date")] * (filled > 3),
        )


def _with_container(profile: Profile, node: str, labels: list[str]) -> Columns:
    """Counties of different states may share a name, and so may the wards of two hospitals."""
    size = words.rank(node, "place_size")
    for other in labels if size else ():
        larger = words.rank(other, "place_size") > size and profile.filled(other) > 0.95
        if larger and (nested := profile.determines((node,), other)) < 1:
            is_ward = size == 1 and words.rank(other, "place_size") == 2
            if nested >= 0.5 or is_ward:
                return node, other
    return (node,)


def _with_second_name(
    profile: Profile, cascade: Columns, node: Columns, labels: list[str]
) -> Columns:
    """Adds a column such as the season, since a strain that comes back is a new outbreak."""
    for other in labels:
        is_year = words.period_of(other) == "years"
        if words.rank(other, "cascade") or is_year or other == profile.table.part:
            seasonal = is_seasonal(profile, other) != is_seasonal(profile, cascade[0])
            splits = profile.groups(*cascade, other) > profile.groups(*cascade)
            recurs = profile.groups(*cascade, *node) > 0.9 * profile.height
            apart = not recurs and not profile.agreeing_pairs(*cascade, other, *node)
            grouped = profile.groups(*cascade, other) <= profile.height / 2
            if splits and grouped and profile.filled(other) > 0.95 and (seasonal or apart):
                return (*cascade, other)
    return cascade


def _outbreaks_by_shape(
    profile: Profile, labels: list[str], node: Columns, time: Columns
) -> Columns:
    """Outbreaks recur among the same nodes, reach each node once, and are compact in time."""
    table = profile.table
    if _is_bare(profile, time):
        return tuple(name for name in labels if profile.uniqueness(name) < 1)
    if profile.groups(*node) > 0.95 * profile.height:
        return ()
    likely, possible = [], []
    alone = len(profile.names) == 2 + len(time)
    for name in labels:
        reached = profile.groups(name, *node)
        small = reached <= (1 if alone and reached == profile.height else 1.3) * profile.groups(
            name
        )
        if small or reached == profile.groups(*node):
            continue
        other_role = words.says(name, "trait", "time", "count", "source")
        if other_role or words.names_a_place(name) or not looks_like_codes(profile, name):
            continue
        repeats, by_chance = coincidences(profile, (name,), node)
        close = _spread(profile, name, time) < _CLOSE * _spread(profile, None, time)
        once = repeats <= by_chance / 10
        telling = once and by_chance >= _TELLING_PAIRS
        if name == table.part or telling or (alone and (once or close)):
            likely.append(name)
        elif alone or once or close:
            possible.append(name)
    if likely or not possible:
        return (min(likely, key=profile.distinct),) if likely else ()
    answers = [
        Answer(f"Each value of '{n}' is an outbreak: {examples(profile.cells[n])}", cascade_col=n)
        for n in possible[:3]
    ]
    raise ChoiceNeeded(
        f"The same {quote([AND.join(node)])} has several cases. Are they of different outbreaks?",
        "cascade_col",
        *answers,
        Answer("One outbreak, in which the first case of each counts", cascade_col=NO_COLUMN),
    )


def coincidences(profile: Profile, one: Columns, other: Columns) -> tuple[float, float]:
    """The pairs of rows that agree on both, and how many would if the two were unrelated."""
    all_pairs = max(profile.height * (profile.height - 1) / 2, 1)
    by_chance = profile.agreeing_pairs(*one) * profile.agreeing_pairs(*other) / all_pairs
    return profile.agreeing_pairs(*one, *other), by_chance


def never_coincide(profile: Profile, one: Columns, other: Columns) -> bool:
    """Whether no two rows agree on both, though many would by chance."""
    repeats, by_chance = coincidences(profile, one, other)
    return not repeats and by_chance >= 2 * _TELLING_PAIRS


def _spread(profile: Profile, group: str | None, time: Columns) -> float:
    """The mean variance of the ranks of the times, within the groups of a column."""
    ranks = pl.Series(timing.ranks(profile, time), nan_to_null=True).rank()
    groups = profile.codes(group) if group else profile.codes()
    frame = pl.DataFrame({"group": groups, "rank": ranks})
    spreads = frame.group_by("group").agg(pl.col("rank").var())["rank"].drop_nulls()
    return float(spreads.to_numpy().mean()) if len(spreads) else 0.0
