"""Proposes which of a table's numbers count the cases."""

import re

import numpy as np

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import labels, running, timing
from connie_gui.files.reading.options import AND, Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import quote
from connie_gui.files.reading.tables.profile import Columns, Profile
from connie_gui.model.arrays import Floats, Ints

AGE_RANGE = re.compile(r"\d ?(-|–|_|to) ?\d|\d\+|[<>] ?\d")
# A confidence limit, or a count as it stood in the last report.
_DERIVED = {"low", "lower", "lo", "up", "upper", "hi", "ci", "lcl", "ucl", "previous", "previously"}
_PER_SO_MANY = re.compile(r"(?<![\d-])100(k|,?000)?$")
_MOST_ANSWERS = 12
_NEVER = -5  # the standing of the number tested


def candidates(profile: Profile, names: list[str], key: Columns, time: Columns) -> list[str]:
    """Columns of amounts that change with the place and with the date."""

    def fits(name: str) -> bool:
        if not profile.holds_amounts(name) or words.describes_a_place(name):
            return False
        values = profile.values(name)
        if not np.isfinite(values).any() or (values < 0).mean() > 0.1:
            return False
        if words.says_cases(name):
            return True
        if words.rank(name, "cascade") and not words.rank(name, "count"):
            return not labels.can_label(profile, name)
        absent = not (values > 0).any()  # a strain that did not come
        return absent or all(profile.determines(columns, name) < 1 for columns in (key, time))

    return [name for name in names if name not in key and fits(name)]


def are_names(profile: Profile, name: str, key: Columns) -> bool:
    """Whether numbers are ids and not counts: each comes once in every series."""
    repeats, by_chance = labels.coincidences(profile, (name,), key)
    filled = profile.height / (profile.groups(name) * profile.groups(*key))
    return not repeats and not words.rank(name, "count") and (by_chance >= 5 or filled > 0.7)


def choose(profile: Profile, names: list[str], key: Columns, time: Columns) -> str:
    if not names:
        raise ChoiceNeeded("Which column holds the counts?", "count_col")
    standings = {name: standing(profile, name) for name in names}
    best = [name for name in names if standings[name] == max(standings.values())]
    if standings[best[0]] == _NEVER:
        answers = (Answer(f"Count '{name}' all the same", count_col=name) for name in best[:3])
        question = f"{quote(best)} counts tests, not cases. Which column holds the cases?"
        raise ChoiceNeeded(question, "count_col", *answers)
    if len(best) > 1:
        series, ranks = profile.codes(*key), timing.ranks(profile, time)
        rivals = best
        fresh = [
            n for n in best if running.trend(series, ranks, profile.values(n)) < running.UNCLEAR
        ]
        for is_better in (
            lambda name: (
                name in fresh
                or not any(_is_total_of(profile, name, new, series, ranks) for new in fresh)
            ),
            lambda name: words.rank(name, "new") and words.says_cases(name),
            lambda name: not (profile.values(name) < 0).any(),
            lambda name: _is_sum(profile, name, rivals),
            _says_only_count,
        ):
            best = list(filter(is_better, best)) or best
    # With no word for a place anywhere, the many columns may be the places, and one their sum.
    nameless = not (profile.options.node_col or any(words.rank(name, "node") for name in key))
    unknown = [name for name in names if not words.has_role(name)]
    if len(best) == 1 and nameless and len(unknown) > max(3, profile.groups(*key)):
        raise ChoiceNeeded(
            f"Are the columns {quote(unknown)} the places, or parts of the count '{best[0]}'?",
            "layout",
            Answer("They are the places", layout="counts-row-per-date"),
            Answer(f"Count '{best[0]}'", count_col=best[0]),
        )
    if len(best) == 1:
        return best[0]
    each = {name: Answer(f"Only {name}", count_col=name) for name in best}
    said = [name for name in best if words.rank(name, "count")]
    likeliest = [each.pop(said[0])] if len(said) == 1 else []
    raise ChoiceNeeded(
        f"{quote(best, 8)} could each be the count of cases. Which should be read?",
        "count_col",
        *likeliest,
        Answer("All of them, each as an outbreak of its own", count_col=AND.join(best)),
        *list(each.values())[:_MOST_ANSWERS],
        *[Answer("None: they are the places", layout="counts-row-per-date")] * nameless,
    )


def _is_total_of(profile: Profile, total: str, new: str, series: Ints, ranks: Floats) -> bool:
    """Whether a running total and a column of new cases are one measure, by words or by values."""

    def measure(header: str) -> set[str]:
        parts = (word for word in words.split(header) if not word.startswith("total"))
        return {w for w in parts if not words.says(w, "new", "running", "count")}

    if measure(new) <= measure(total):
        return True
    order = np.lexsort((ranks, series))
    rises = np.diff(profile.values(total)[order])
    rose = (np.diff(series[order]) == 0) & (rises > 0)
    return bool((rises == profile.values(new)[order][1:])[rose].sum() > rose.sum() / 2)


def is_beside_cases(text: str) -> bool:
    """Whether a header or a cell names tests, deaths, a rate or the like."""
    return words.says(text, "tested", "rate", "outcome")


def standing(profile: Profile, name: str) -> int:
    """How well a column would serve as the count of cases. Above 0, its header says so."""
    said, values = words.rank(name, "count"), profile.values(name)
    if words.rank(name, "tested") and said < 2 and not re.search("(?i)posi|detec", name):
        return _NEVER
    parts = words.split(name)
    if (words.rank(name, "effort") and said < 2) or (len(parts) > 1 and _DERIVED & {*parts}):
        return -4
    is_rate = words.rank(name, "rate") or "%" in name or _PER_SO_MANY.search(name)
    if is_rate or (values % 1 > 0).mean() > 0.1:
        return -3 + (said == 2)
    if words.rank(name, "outcome"):
        return -2
    if words.rank(name, "trait") or (said and AGE_RANGE.search(name)):
        return -1
    return said if said == 2 or _says_only_count(name) else 0


def _says_only_count(header: str) -> bool:
    """As "cases" does, and neither "probable cases" nor "total", which may be of anything."""
    parts = words.split(header)
    return bool(parts) and all(words.rank(w, "count") and not w.startswith("total") for w in parts)


def _is_sum(profile: Profile, name: str, names: list[str]) -> bool:
    others = sum(np.nan_to_num(profile.values(other)) for other in names if other != name)
    return len(names) > 2 and bool((np.nan_to_num(profile.values(name)) == others).mean() > 0.95)
