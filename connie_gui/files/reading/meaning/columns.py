"""Proposes the roles of a list's columns, from their words and their shape."""

from collections import Counter

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.options import NO_COLUMN, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import Profile
from connie_gui.model.errors import InputError

_ROLES = ("cascade", "node", "time", "recovery", "count", "population")


def propose_columns(profile: Profile, account: Account, layout_is_open: bool) -> None:
    """Settles every column of a list of cases or of counts, and says which were assumed."""
    asked = account.options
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
        account.settle(**{f"{role}_col": roles[role] or NO_COLUMN for role in roles})
    if roles.get("count") and layout_is_open:
        account.settle(layout="counts")
    for column, uses in Counter(filter(None, roles.values())).items():
        if uses > 1:
            twice = [role for role in _ROLES if roles.get(role) == column]
            raise ChoiceNeeded(
                f"The column '{column}' cannot be both the {twice[0]} and the {twice[1]}.",
                f"{twice[1]}_col",
            )
    assumed = {role: name for role in _ROLES if role not in given and (name := roles.get(role))}
    headers = profile.table.headers
    if any(name.lower() != role or headers.count(name) > 1 for role, name in assumed.items()):
        listed = ", ".join(f"'{name}' as the {role}" for role, name in assumed.items())
        account.note(f"Took {listed.replace('as the cascade', 'as the outbreak')}.")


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
        counts = _are_counts(profile, count, keys, time)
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


def _are_counts(profile: Profile, count: str, keys: list[str], time: str) -> bool:
    """Counts form a series in each place, whereas a number beside an onset stands alone."""
    if words.rank(count, "count") < 2:
        series = profile.uniqueness(*keys) < 0.8 and profile.uniqueness(*keys, time) > 0.98
        return series and profile.distinct(count) > 2
    zeros = bool((profile.numbers(count) == 0).any())
    return profile.uniqueness(*keys) < (1 if zeros else 0.8)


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
            kind == "date" or said == 4,
            profile.filled(name) > 0.5,
            bool(said),
            kind == "date",
            said > 1 and words.rank(name, "beginning"),
            said,
            0 if said or kind == "date" else not profile.is_whole(name),
            # Among named times the earlier stage comes first; an unnamed time comes last.
            profile.names.index(name) * (-1 if said or kind == "date" else 1),
        )

    timed = [name for name in names if profile.kind(name) in ("date", "number")]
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
            -len(set(words.split(name)) - {"id", "name", "code"}),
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
