"""Headers that hold both a place and a measure, as `Leeds_cases` and `deaths.York` do."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, takewhile

import polars as pl

from connie_gui.files.reading.cells import words
from connie_gui.files.reading.meaning import measures
from connie_gui.files.reading.options import Answer, ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote

PLACE = "*"  # stands for the place in a pattern such as `*_cases`
_WORD = re.compile(r"[^_. ]+")
_AGE_OR_SEX = re.compile(r"\d+(\+|[-–_ ](to[_ ])?(\d+|plus)).*|(.+[_. ])?([fm]|(fe)?males?)")
_MOST_ANSWERS = 12


def is_pattern(wanted: str | None, names: Sequence[str]) -> bool:
    """Whether `wanted` is a pattern, and not the name of a column that has a footnote's star."""
    starred = (name for name in names if PLACE in name)
    return wanted is not None and wanted.count(PLACE) == 1 and not any(n in wanted for n in starred)


def place_in(header: str, pattern: str) -> str:
    before, after = map(re.escape, pattern.split(PLACE))
    found = re.fullmatch(f"{before}(.+){after}", header)
    return found[1] if found else ""


def matching(names: Sequence[str], pattern: str) -> list[str]:
    """Without the ages, sexes and other measures that stand where the places do."""
    if pattern == PLACE:
        return list(names)
    places = {name: place for name in names if (place := place_in(name, pattern))}
    return [name for name, place in places.items() if not _is_no_place(place)]


def without_measure(titles: pl.Series) -> tuple[str, pl.Series]:
    """`cases_Leeds` and `cases_York` are the cases of Leeds and of York."""
    for pattern in (
        r"^(?P<measure>[^_. ]+)[_. ]+(?P<place>.+)$",
        r"^(?P<place>.+?)[_. ]+(?P<measure>[^_. ]+)$",
    ):
        parts = titles.str.extract_groups(pattern).struct.unnest()
        measure = parts["measure"][0] or ""
        if parts["measure"].n_unique() == 1 and words.says_cases(measure):
            return measure, parts["place"]
    return "", titles


def check(names: Sequence[str], account: Account) -> None:
    """Asks which measure to read, if the same places come under several."""
    if not any(words.rank(name, "count") for name in names):
        return
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    for before, place, after in filter(None, map(_split, names)):
        places[before, after] += [place] * (not _is_no_place(place))
    often = Counter(place for group in places.values() for place in group)
    shared = {ends: g for ends, g in places.items() if sum(often[place] > 1 for place in g) > 1}
    if len(shared) < 2:
        return
    stems = (re.findall(r"[^_.]+[_.]", place) for group in shared.values() for place in group)
    alike = takewhile(lambda parts: len(set(parts)) == 1, zip(*stems, strict=False))
    start = "".join(parts[0] for parts in alike)  # as in `region.north.cases`
    patterns = [f"{before}{start}{PLACE}{after}" for before, after in shared]
    patterns.sort(key=lambda text: (measures.is_beside_cases(text), -words.rank(text, "count")))
    layout = account.options.layout
    answers = [Answer(f"Only {p}", layout=layout, count_col=p) for p in patterns[:_MOST_ANSWERS]]
    every = Answer("Each column is a place", layout=layout, count_col=PLACE)
    question = f"Each place has several columns: {quote(patterns, 6)}. Which counts the cases?"
    asked = ChoiceNeeded(question, "count_col", *answers, every)
    account.doubt(asked, "Each column was read as a place.")


def _split(header: str) -> tuple[str, str, str] | None:
    """The place, between what comes before and after it."""
    found = list(_WORD.finditer(header))
    for _, group in groupby(found, lambda word: _measures(word[0]) or _qualifies(word[0])):
        run = list(group)
        if not any(_measures(word[0]) for word in run):
            continue
        if run[0] is not found[0]:
            end = found[found.index(run[0]) - 1].end()
            return "", header[:end], header[end:]
        # In `cases_New_York`, the measure ends with its own word.
        last = max(at for at, word in enumerate(run) if _measures(word[0]) or word[0].islower())
        if last + 1 < len(found):
            start = found[last + 1].start()
            return header[:start], header[start:], ""
    return None


def _measures(word: str) -> bool:
    said = words.rank(word, "count") or measures.is_beside_cases(word)
    return bool(said) and len(word) > 1 and not words.names_a_place(word)


def _qualifies(word: str) -> bool:
    return words.says(word, "new", "running")


def _is_no_place(text: str) -> bool:
    parts = _WORD.findall(text)
    of_people = _AGE_OR_SEX.fullmatch(text)
    return bool(of_people) or all(_measures(part) or _qualifies(part) for part in parts)
