"""Settles the roles of a list's columns, from what the user said, its words and its structure."""

from dataclasses import dataclass, field

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import (
    doubts,
    kinds,
    labels,
    measures,
    repeats,
    series,
    time_columns,
)
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import AND, NO_COLUMN, ChoiceNeeded, NotCases
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.model.errors import InputError

_ROLES = ("cascade", "node", "time", "recovery", "count", "population")
_AGES = 120


@dataclass(frozen=True)
class Plan:
    """The columns of each role. Counts are added up over the values of `groups`.

    With `is_grid`, each series has one row per date, so a copy of a row is a mistake. `matrix`
    has the columns of a matrix's values, under what each stands for, such as "place".
    """

    roles: Roles
    groups: Columns = ()
    is_grid: bool = False
    matrix: Roles = field(default_factory=dict)

    @property
    def identity(self) -> Columns:
        """The columns that tell the rows of counts apart."""
        version = self.roles.get("version", ())
        return tuple(dict.fromkeys((*labels.cell_key(self.roles), *version, *self.groups)))


def propose_columns(profile: Profile, account: Account, layout_is_open: bool) -> Plan:
    """Settles every column of a list of cases or of counts, and says which were assumed."""
    roles = given_roles(profile, account, _ROLES)
    for role in ("node", "time"):
        if roles.get(role) == ():
            raise ChoiceNeeded(f"A {role} column is needed.", f"{role}_col")
    given = dict(roles)
    try:
        plan = _fill_roles(profile, roles, account, layout_is_open)
    finally:
        settle_roles(roles, account)
    _refuse_double_use(roles)
    assumed = {role: roles[role] for role in _ROLES if roles.get(role, ()) != given.get(role, ())}
    headers = profile.table.headers
    if any(
        AND.join(names).lower() != role or headers.count(names[0]) > 1
        for role, names in assumed.items()
    ):
        account.note(describe(assumed))
    return plan


def given_roles(profile: Profile, account: Account, wanted: tuple[str, ...]) -> Roles:
    given = {role: getattr(account.options, f"{role}_col") for role in wanted}
    return {
        role: profile.table.find_all(names, f"{role}_col")
        for role, names in given.items()
        if names is not None
    }


def settle_roles(roles: Roles, account: Account) -> None:
    chosen = {role: AND.join(names) or NO_COLUMN for role, names in roles.items()}
    account.settle(**{f"{role}_col": chosen[role] for role in _ROLES if role in chosen})
    if "version" in chosen:
        account.settle(latest=chosen["version"])


def describe(roles: Roles) -> str:
    parts = [
        f"{' with '.join(quote([name]) for name in names)} as the {role}"
        for role, names in roles.items()
        if names
    ]
    return f"Took {', '.join(parts).replace('as the cascade', 'as the outbreak')}."


def _refuse_double_use(roles: Roles) -> None:
    """A season or a year may both name the outbreak and help to give the date."""
    seen: dict[str, str] = {}
    for role in _ROLES:
        names = roles.get(role, ())
        for name in names[-1:] if role == "time" else names:
            if name in seen:
                raise ChoiceNeeded(
                    f"The column '{name}' cannot be both the {seen[name]} and the {role}.",
                    f"{role}_col",
                )
            seen[name] = role


def _fill_roles(profile: Profile, roles: Roles, account: Account, layout_is_open: bool) -> Plan:
    def free() -> list[str]:
        taken = labels.taken(roles)
        return [name for name in profile.names if name not in taken]

    if len(profile.names) < 2:
        raise InputError(
            f"Found only one column, {quote(profile.names)}. A node and a time are needed, "
            "separated by commas, semicolons or tabs."
        )
    if "time" not in roles:
        roles["time"] = _time(profile, free())
    elif len(roles["time"]) == 1:
        roles["time"] = time_columns.complete(profile, roles["time"][0])
    time = roles["time"]
    seasons = [name for name in time[:-1] if profile.is_season(name)]
    names = [name for name in (*free(), *seasons) if labels.can_label(profile, name)]
    counted = account.options.layout == "counts"
    searched = layout_is_open and "count" not in roles and _has_amounts(profile, free())
    if counted or searched:
        kept = (*roles.get("node", ()), *roles.get("cascade", ()))
        key = series.find_key(profile, [n for n in free() if _may_be_key(profile, n)], time, kept)
        amounts = measures.candidates(profile, free(), key, time)
        is_grid = series.is_grid(profile, key, time)
        if counted or _are_counts(profile, amounts, key, names, is_grid):
            account.settle(layout="counts")
            if not roles.get("count"):
                roles["count"] = (measures.choose(profile, amounts, key, time),)
            kinds.check_counts(profile, roles, key, account)
            names = [name for name in names if name not in amounts]
            series.name_series(profile, roles, key, names)
            people = words.population_among([n for n in free() if profile.kind(n) == "number"])
            roles.setdefault("population", labels.at_most_one(people))
            groups = repeats.settle(profile, roles, key, free(), account)
            if not account.options.node_col:
                roles["node"] = series.telling_names(profile, roles["node"], names)
            roles["end of the period"] = kinds.period_ends(
                profile, time, free(), account.options.add_up
            )
            return Plan(roles, groups, is_grid)
    labels.fill_for_cases(profile, roles, names)
    if layout_is_open:
        doubts.check_for_counts(profile, roles, amounts if searched else [], account)
    kinds.check_cases(profile, roles, account)
    timed = [name for name in free() if profile.kind(name) in (profile.kind(time[0]), "date")]
    roles.setdefault("recovery", labels.at_most_one(words.best(timed, "recovery")))
    return Plan(roles)


def _time(profile: Profile, names: list[str]) -> Columns:
    try:
        return time_columns.propose(profile, names)
    except time_columns.NoTimes:
        axes = words.best(names, "x") and words.best(names, "y")
        if not (axes or any(map(words.describes_a_place, names))):
            raise
    raise NotCases(
        f"The columns {quote(names, 6)} look like a table of places, with no times of infection. "
        "Open the cases first, and then load this file as their node table.",
        "node_table",
    )


def _has_amounts(profile: Profile, names: list[str]) -> bool:
    """Whether any column could be a count. If not, the slow search for series is skipped."""
    others = [
        name
        for name in names
        if words.rank(name, "count") or not words.says(name, "cascade", "node")
    ]
    others = [name for name in others if words.split(name) != ["recovery"]]
    return bool(profile.table.header_row) and any(map(profile.holds_amounts, others))


def _may_be_key(profile: Profile, name: str) -> bool:
    if profile.kind(name) == "date":
        return True
    is_age = words.rank(name, "trait") and not measures.AGE_RANGE.search(name)
    few = is_age and not words.rank(name, "count") and profile.distinct(name) <= _AGES
    return labels.can_label(profile, name) or bool(few and profile.is_whole(name))


def _are_counts(
    profile: Profile, amounts: list[str], key: Columns, names: list[str], is_grid: bool
) -> bool:
    """Whether rows are counts and not cases: they form a grid, or a header says so."""
    amounts = [name for name in amounts if (profile.values(name) > 0).any()]
    if is_grid and not all(measures.are_names(profile, name, key) for name in amounts):
        return True
    # Tables that leave out their zeros form no grid, so the header has to say it.
    count = max(amounts, key=lambda name: measures.standing(profile, name), default=None)
    if not count or not words.rank(count, "count") or words.rank(count, "trait"):
        return False
    others = [name for name in names if name not in amounts]
    place = labels.by_words(profile, others, "node")
    where = (*labels.named_outbreaks(profile, others), place) if place else key
    repeats = 1 - profile.groups(*where) / profile.height
    if words.says_cases(count):
        return repeats > (0 if (profile.values(count) == 0).any() else 0.2)
    in_series = profile.groups(*key) < 0.8 * profile.height
    return repeats > 0.2 and in_series and profile.distinct(count) > 2
