"""Proposes the layout of a table and the roles of its columns, from its words and its shape."""

from collections import Counter

import polars as pl

from connie_gui.files.reading import dates, words
from connie_gui.files.reading.options import NO_COLUMN, ChoiceNeeded
from connie_gui.files.reading.profile import MOST_COLUMNS, Profile
from connie_gui.files.reading.remarks import Record, quote
from connie_gui.files.reading.table import Table
from connie_gui.model.errors import InputError

_TIME_KINDS = ("date", "number")
_ROLES = ("cascade", "node", "time", "recovery", "count", "population")


def fitness(table: Table) -> float:
    """How much a sheet looks like cascades, to choose among those of a workbook."""
    profile = Profile(table)
    if table.cells.height < 2 or len(table.names) < 2:
        return 0
    timed = any(profile.kind(name) in _TIME_KINDS for name in profile.names)
    roles = sum(words.best(profile.names, role) is not None for role in _ROLES[:3])
    return 1 + 2 * timed + roles + 2 * _has_minus_one(profile) - 1 / table.cells.height.bit_length()


def propose_layout(profile: Profile, record: Record) -> str:
    options, names = record.options, profile.names
    chosen = [col for col in (options.cascade_col, options.node_col, options.time_col) if col]
    if options.count_col not in (None, NO_COLUMN):
        return "counts"
    if not chosen and _is_network(names):
        raise InputError(
            f"The columns {quote(names)} look like a network, not like cases. Load it as the true "
            "network after opening the cascades, or name the columns that hold the cases."
        )
    if len(chosen) < 2 and (matrix := _propose_matrix(profile)):
        return matrix
    # Whether they are counts shows once the other columns are known.
    return "list"


def _is_network(names: list[str]) -> bool:
    has = {role: words.best(names, role) for role in ("source", "target", "time")}
    return bool(has["source"] and has["target"]) and not has["time"]


def label_column(profile: Profile) -> str | None:
    """The column that names the rows of a matrix."""
    front = list(zip(profile.names, profile.table.headers, strict=False))[:3]
    for name, _ in front:
        if profile.kind(name) == "text":
            return name
    stems = Counter(tuple(words.split(name)[:1]) for name in profile.names)
    for name, header in front[:2]:
        # One of a series such as node1, node2 holds times, not names.
        if header and words.known_headers([header]) and stems[tuple(words.split(name)[:1])] == 1:
            return name
    name, header = front[0]
    dated = profile.kind(name) == "date" and profile.kind(profile.names[-1]) == "number"
    return name if dated or (profile.table.header_row and header is None) else None


def dated_headers(table: Table) -> list[str]:
    headers = pl.Series(table.headers, dtype=pl.String)
    return pl.Series(table.names).filter(dates.looks_like_date(headers)).to_list()


def _propose_matrix(profile: Profile) -> str | None:
    label = label_column(profile)
    dated = dated_headers(profile.table)[:MOST_COLUMNS]
    if len(dated) >= 3 and all(profile.kind(name) in ("number", "blank") for name in dated):
        return "counts-row-per-node"
    body = profile.names[profile.names.index(label) + 1 :] if label else profile.names
    kinds = {profile.kind(name) for name in body} - {"blank"}
    if len(body) < 2 or kinds not in ({"date"}, {"number"}):
        return None
    # Among nodes named by letters, t is no time.
    if any(words.rank(name, "time") and (len(name) > 1 or len(body) < 5) for name in body):
        return None
    if sum(map(words.describes_a_place, body)) >= len(body) / 2:
        return None
    if label is None:
        return _propose_unlabelled(profile, body)
    if profile.uniqueness(label) < 0.9:
        return None
    if kinds == {"number"} and (profile.kind(label) == "date" or words.rank(label, "time")):
        # `date, fips, cases` is a list, but `date, ward A, ward B` is not.
        plain_list = any(words.rank(name, "count") == 2 for name in body) and not _says(
            "count", body
        )
        return None if plain_list or words.best(body, "cascade") else "counts-row-per-date"
    years = pl.Series(body).str.contains(r"^(1[89]|20)\d\d$").all()
    if years and all(map(profile.is_whole, body)) and not _has_minus_one(profile):
        question = "Are the numbers under each year counts of cases, or times of infection?"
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
    corner = label if label and profile.table.headers[profile.names.index(label)] else ""
    rows = profile.sample(label).head(50).to_list() if label else []
    for across, down in (([], [corner]), (body, rows)):
        lean = _says("cascade", down) + _says("node", across)
        lean -= _says("node", down) + _says("cascade", across)
        if lean and words.split(down[0] if down else "") != ["id"]:
            return "row-per-cascade" if lean > 0 else "row-per-node"
    if _has_minus_one(profile):
        return "row-per-cascade"
    cells = profile.table.cells.head(1000)
    if label and not corner and any((cells.get_column(name) == "NA").any() for name in body):
        return "row-per-node"
    raise ChoiceNeeded(
        "This looks like a matrix of times. Is each row an outbreak, or a node?",
        "layout",
        "row-per-cascade",
        "row-per-node",
        "list",
    )


def _says(role: str, names: list[str]) -> bool:
    return sum(words.rank(name, role) > 0 for name in names) > len(names) / 2


def _has_minus_one(profile: Profile) -> bool:
    """Whether −1 is the only negative number, and so stands for 'never'."""
    values = pl.concat([profile.numbers(name) for name in profile.names[:50]])
    return bool((values == -1).any() and not ((values < 0) & (values != -1)).any())


def propose_columns(profile: Profile, record: Record, layout_is_open: bool) -> None:
    """Settles every column of a list of cases or of counts, and says which were assumed."""
    asked = record.options
    roles: dict[str, str | None] = {}
    for role in _ROLES:
        if (wanted := getattr(asked, f"{role}_col")) is not None:
            absent = wanted == NO_COLUMN and wanted not in profile.table.names
            if absent and role in ("node", "time"):
                raise ChoiceNeeded(f"A {role} column is needed.", f"{role}_col")
            roles[role] = None if absent else profile.table.find(wanted, f"{role}_col")
    given = set(roles)
    try:
        _fill_roles(profile, roles, asked.layout == "counts", layout_is_open)
    finally:
        record.settle(**{f"{role}_col": roles[role] or NO_COLUMN for role in roles})
    if roles.get("count") and layout_is_open:
        record.settle(layout="counts")
    for column, uses in Counter(filter(None, roles.values())).items():
        if uses > 1:
            twice = [role for role in _ROLES if roles.get(role) == column]
            raise ChoiceNeeded(
                f"The column '{column}' cannot be both the {twice[0]} and the {twice[1]}.",
                f"{twice[1]}_col",
            )
    assumed = {role: name for role in _ROLES if role not in given and (name := roles.get(role))}
    if any(name.lower() != role for role, name in assumed.items()):
        listed = ", ".join(f"'{name}' as the {role}" for role, name in assumed.items())
        record.note(f"Took {listed.replace('as the cascade', 'as the outbreak')}.")


def _fill_roles(
    profile: Profile, roles: dict[str, str | None], counts: bool, may_be_counts: bool
) -> None:
    def free(*kinds: str) -> list[str]:
        names = [name for name in profile.names if name not in roles.values()]
        return [name for name in names if profile.kind(name) in kinds]

    def fill(role: str, name: str | None) -> None:
        if name and role not in roles:
            roles[role] = name

    if len(profile.names) < 2:
        raise InputError(
            f"Found only one column, {quote(profile.names)}. A node and a time are needed, "
            "separated by commas, semicolons or tabs."
        )
    if "time" not in roles:
        roles["time"] = _time_column(profile, free("date", "number", "text"))
    time = roles["time"] or ""
    amounts = [name for name in free("number") if not words.rank(name, "node") or counts]
    count = words.best(amounts, "count")
    labels = [name for name in free("text", "number", "date") if _can_label(profile, name)]
    if "cascade" not in roles:
        fill("cascade", _by_words(profile, [n for n in labels if n != count], "cascade"))
    labels = [n for n in labels if n not in roles.values() and (n != count or len(labels) == 1)]
    if "node" not in roles:
        _fill_node(profile, roles, labels, time)
    node = roles["node"] or ""
    count = roles.get("count", count if count != node else None)
    if may_be_counts and count and not counts:
        keys = [name for name in (roles.get("cascade"), node) if name]
        counts = profile.uniqueness(*keys) < 0.8 or bool((profile.numbers(count) == 0).any())
    if counts:
        fill("count", count or next(iter(free("number")), None))
        if not roles.get("count"):
            raise ChoiceNeeded("Which column holds the counts?", "count_col")
        roles.setdefault("population", words.best(free("number"), "population"))
    else:
        if "cascade" not in roles:
            fill("cascade", _cascade_by_shape(profile, [n for n in labels if n != node], node))
        like_time = free(profile.kind(time), "date")
        roles.setdefault("recovery", words.best(like_time, "recovery"))
    roles.setdefault("cascade", None)


def _time_column(profile: Profile, names: list[str]) -> str:
    def score(name: str) -> tuple[float, ...]:
        kind, said = profile.kind(name), words.rank(name, "time")
        spoken_for = not said and (words.known_headers([name]) > 0 or words.describes_a_place(name))
        # "Infected" may hold yes or no, and "infector" a case number.
        flag = kind == "number" and profile.distinct(name) <= 2 < profile.table.cells.height / 4
        other = words.rank(name, "other_time") or (words.rank(name, "source") and kind != "date")
        other = other or (kind != "date" and words.rank(name, "count") == 2)
        return (
            not (other or flag or spoken_for) or (kind == "date" and not other),
            kind == "date",
            bool(said) and profile.filled(name) > 0.5,
            said,
            bool(words.unit_of(name)) or "time" in words.split(name),
            0 if said or kind == "date" else not profile.is_whole(name),
            # Among named times the earlier stage comes first; an unnamed time comes last.
            profile.names.index(name) * (-1 if said or kind == "date" else 1),
        )

    timed = [name for name in names if profile.kind(name) in _TIME_KINDS]
    named = [name for name in names if words.rank(name, "time")]
    best = max(timed, key=score, default=None)
    # Unreadable times are better reported than passed over for a column of other numbers.
    if named and not (best and (words.rank(best, "time") or profile.kind(best) == "date")):
        return max(named, key=lambda name: words.rank(name, "time"))
    unnamed = best and profile.kind(best) == "number" and not words.rank(best, "time")
    if best is None or not score(best)[0] or (unnamed and len(profile.names) > 3):
        raise ChoiceNeeded(
            f"None of the columns {quote(profile.names, 8)} looks like times of infection. "
            "Which holds them?",
            "time_col",
        )
    return best


def _can_label(profile: Profile, name: str) -> bool:
    if words.rank(name, "cascade") or words.rank(name, "node"):
        return profile.kind(name) != "date" or not words.rank(name, "time")
    row_numbers = profile.table.header_row and profile.table.headers[0] is None
    if row_numbers and name == profile.names[0] and profile.kind(name) == "number":
        return False
    return profile.kind(name) == "text" or profile.is_whole(name)


def _by_words(profile: Profile, names: list[str], role: str) -> str | None:
    named = [name for name in names if words.rank(name, role)]
    return max(
        named,
        key=lambda name: (
            profile.filled(name) > 0.5,
            profile.distinct(name) > 1,
            words.rank(name, role),
            -len(words.split(name)),
        ),
        default=None,
    )


def _fill_node(
    profile: Profile, roles: dict[str, str | None], labels: list[str], time: str
) -> None:
    if not labels:
        raise ChoiceNeeded("Which column names the person or the place?", "node_col")
    named = [name for name in labels if words.rank(name, "node")]
    unique = [name for name in labels if profile.uniqueness(name) == 1]
    if roles.get("cascade"):
        # A network needs nodes that come again in other outbreaks, which case numbers do not.
        recurring = [n for n in labels if n not in unique and profile.distinct(n) > 1]
        roles["node"] = (
            _by_words(profile, [n for n in recurring if n in named], "node")
            or _by_words(profile, [n for n in named if words.rank(n, "node") > 1], "node")
            or max(recurring or labels, key=lambda n: (n in named, profile.distinct(n)))
        )
    elif named:
        one_each = [name for name in named if name in unique]
        roles["node"] = _by_words(profile, one_each or named, "node")
    elif "cascade" not in roles and len(labels) > 1 and labels[0] not in unique:
        first, second = labels[:2]
        # The cases of an outbreak lie close in time; those of a node do not.
        swapped = 0 < profile.spread_within(second, time) < profile.spread_within(first, time) / 2
        roles["node"], roles["cascade"] = (first, second) if swapped else (second, first)
    else:
        roles["node"] = max(labels, key=profile.distinct)


def _cascade_by_shape(profile: Profile, labels: list[str], node: str) -> str | None:
    """If nodes come again, the column within whose values they do not."""
    if profile.uniqueness(node) > 0.95:
        return None
    fitting = [
        name
        for name in labels
        if profile.uniqueness(name) < 1
        and profile.distinct(name, node) > profile.distinct(node)
        and (len(profile.names) == 3 or profile.uniqueness(name, node) > 0.95)
    ]
    return min(fitting, key=profile.distinct, default=None)
