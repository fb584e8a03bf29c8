"""The choices that decide how a file is read."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from connie_gui.model.errors import InputError

NO_COLUMN = "none"
AND = ","  # between the names of several columns or sheets

LAYOUTS = {
    "list": "A row per case",
    "counts": "Counts: a row per place and date",
    "row-per-cascade": "Matrix of times: a row per outbreak",
    "row-per-node": "Matrix of times: a row per node",
    "counts-row-per-date": "Matrix of counts: a row per date",
    "counts-row-per-node": "Matrix of counts: a row per place",
}
LIST_LAYOUTS = ("list", "counts")
# The roles that the columns of a matrix can have. The first names its rows.
MATRIX_ROLES = {
    "row-per-cascade": ("cascade",),
    "row-per-node": ("node",),
    "counts-row-per-date": ("time", "cascade", "count"),
    "counts-row-per-node": ("node", "cascade", "time", "population"),
}
ROW_LABELS = {layout: roles[0] for layout, roles in MATRIX_ROLES.items()}
NODE_OPTIONS = ("label_col", "group_col", "carry")  # those that also apply to a node table
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
SPAN_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
TIME_UNITS = {
    "none": "No unit",
    **{unit: unit.capitalize() for unit in SPAN_UNITS},
    "dates": "Calendar dates",
    "spreadsheet": "Spreadsheet dates (43952)",
    "r-days": "R's dates (days from 1970)",
    "sas-days": "SAS or Stata dates (days from 1960)",
    "decimal-years": "Years as dates (1944.04)",
    "week-of-year": "Weeks of the year (1 follows 52)",
    "unix": "Unix seconds as dates",
}
DECIMALS = {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}
NA_MEANINGS = {"missing": "A missing value", "name": "A name"}
WEEK_SYSTEMS = {"iso": "ISO, from Monday", "mmwr": "MMWR (US), from Sunday"}
COUNT_KINDS = {"new": "New cases", "running": "Running totals"}
SUMS = {"aside": "Set aside", "keep": "Kept like any other"}
CHOICES = {
    "layout": LAYOUTS,
    "date_order": DATE_ORDERS,
    "time_unit": TIME_UNITS,
    "decimal": DECIMALS,
    "na": NA_MEANINGS,
    "week_system": WEEK_SYSTEMS,
    "count_kind": COUNT_KINDS,
    "sums": SUMS,
}
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Western (old Mac)",
    "cp850": "Western (DOS)",
}
THRESHOLD_KINDS = {
    "waves": "start of its wave",
    "": "cases",
    "/100000": "per 100,000",
    "%": "% of its total",
}


@dataclass(frozen=True)
class Threshold:
    """The level at which counts become an onset. `kind` is a key of `THRESHOLD_KINDS`.

    For waves each place has a level of its own, and `value` is 1.
    """

    value: float
    kind: str = ""

    def __post_init__(self) -> None:
        if not 0 < self.value < math.inf or (self.kind == "%" and self.value > 100):
            raise InputError(f"A threshold must be above 0, and at most 100%, not {self}.")

    def __str__(self) -> str:
        return self.kind if self.kind == "waves" else f"{self.value:.12g}{self.kind}"

    @classmethod
    def parse(cls, text: str) -> "Threshold":
        if text.strip().lower() == WAVES.kind:
            return WAVES
        kind = next(kind for kind in ("/100000", "%", "") if text.endswith(kind))
        try:
            value = float(text.removesuffix(kind))
        except ValueError:
            raise InputError(
                f"'{text}' is not a threshold. Write waves, a count (5), a rate (50/100000) "
                "or a share of the total (10%)."
            ) from None
        return cls(value, kind)


WAVES = Threshold(1, "waves")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means "propose it from the file". Each field is also an option of the command line.

    sheet: also a member of an archive. Several, joined by `AND`, are stacked.
    header_row: numbered as a spreadsheet does; 0 if the table has no header.
    *_col: a column's name or number, or `NO_COLUMN`. No cascade column means one outbreak.
        Several columns, joined by `AND`, give one name or time; several counts an outbreak each.
    only: conditions such as "indicator=cases", which the rows in use meet.
    add_up: columns, such as an age group, whose values are read alike without a question.
    latest: the column of versions, such as "as_of". Of each count, only the latest is read.
    carry: the other columns that go into the node table, or `NO_COLUMN`.
    sums: what becomes of a place, an outbreak or a group that is the sum of others.
    season_start: the month in which a season of counts begins; 0 for no seasons.
    na: whether `NA`, `None` and the like, in a column of names, are names.
    keep_repeats: read a node's later cases in a cascade as reinfections, as SIS does.
    """

    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    only: tuple[str, ...] | None = None
    layout: str | None = None
    cascade_col: str | None = None
    node_col: str | None = None
    time_col: str | None = None
    recovery_col: str | None = None
    count_col: str | None = None
    population_col: str | None = None
    label_col: str | None = None
    group_col: str | None = None
    carry: str | None = None
    add_up: str | None = None
    latest: str | None = None
    count_kind: str | None = None
    sums: str | None = None
    threshold: Threshold | None = None
    season_start: int | None = None
    date_order: str | None = None
    time_unit: str | None = None
    week_system: str | None = None
    decimal: str | None = None
    na: str | None = None
    keep_repeats: bool = False

    def __post_init__(self) -> None:
        if self.only is not None:
            conditions = (
                (self.only,) if isinstance(self.only, str) else tuple(dict.fromkeys(self.only))
            )
            object.__setattr__(self, "only", conditions)
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{flag(name)} cannot be '{value}'. Choose {', '.join(choices)}.")
        if self.header_row is not None and self.header_row < 0:
            raise InputError("The header row is a row number, or 0 for no header.")
        if self.season_start is not None and not 0 <= self.season_start <= 12:
            raise InputError("A season starts in a month from 1 to 12. Give 0 for no seasons.")

    @property
    def names_the_columns(self) -> bool:
        """Whether they name two of the nodes, the times and the counts, as a script's do."""
        if self.layout in ROW_LABELS:
            return bool(getattr(self, f"{ROW_LABELS[self.layout]}_col"))
        if self.node_col:
            return bool(self.time_col or self.count_col)
        return bool(self.layout == "counts" and self.time_col and self.count_col)

    def arguments(self) -> tuple[str, ...]:
        """The same choices as options of the command line."""
        return _arguments({name: getattr(self, name) for name in OPTION_NAMES})

    @classmethod
    def from_arguments(cls, arguments: Iterable[str]) -> "ReadOptions":
        """The reverse of `arguments`. Other words, such as the names of files, are passed over."""
        given: dict[str, Any] = {}
        known, rest = {flag(name): name for name in OPTION_NAMES}, iter(arguments)
        for word in rest:
            key, joined, value = word.partition("=")
            if name := known.get(key):
                value = value if joined else next(rest, "")
                given[name] = (*given.get(name, ()), value) if name == "only" else value
        try:
            for name in given.keys() & _PARSERS:
                given[name] = _PARSERS[name](given[name])
        except ValueError as error:
            raise InputError(f"The recorded import choices are damaged ({error}).") from None
        return cls(**given)


# Repeats follow the spreading model, which has an option of its own.
OPTION_NAMES = tuple(field.name for field in fields(ReadOptions) if field.name != "keep_repeats")
_PARSERS: dict[str, Any] = {"header_row": int, "season_start": int, "threshold": Threshold.parse}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def split_names(wanted: str, known: Iterable[str]) -> list[str]:
    """Names that are joined by `AND`. A known name may itself contain that mark."""
    known, pieces, found = set(known), wanted.split(AND), []
    while pieces:
        runs = (AND.join(pieces[:size]) for size in range(len(pieces), 0, -1))
        name = next((run for run in runs if run in known or run.strip() in known), pieces[0])
        found.append(name if name in known else name.strip())
        del pieces[: name.count(AND) + 1]
    return found


def _arguments(choices: Mapping[str, Any]) -> tuple[str, ...]:
    words: list[str] = []
    for name, given in choices.items():
        for value in given if isinstance(given, tuple) else () if given is None else (given,):
            pair = [flag(name), str(value)]
            words += ["=".join(pair)] if pair[1].startswith("-") else pair
    return tuple(words)


class NotCases(InputError):
    """The table is about something else. It could fill this `field` of a dataset."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


class Reconsidered(Exception):
    """The table shows beyond doubt that it is to be read with these `choices`."""

    def __init__(self, why: str, **choices: Any) -> None:
        super().__init__(why)
        self.choices = choices


class Answer:
    """One way to read a file: its `title` in plain words, and the `choices` that give it."""

    def __init__(self, title: str, **choices: Any) -> None:
        self.title = title
        self.choices = choices

    @property
    def options(self) -> str:
        return " ".join(map(_for_a_shell, _arguments(self.choices)))

    @property
    def advice(self) -> str:
        """The options to give on the command line, and what they mean unless that is plain."""
        plain = self.title.removeprefix("Only ") in self.choices.values()
        return self.options if plain else f"{self.options} ({self.title})"


def _for_a_shell(word: str) -> str:
    """Double quotes serve the shells of every system, unless they would expand something."""
    if re.fullmatch(r"[\w+,./:=@-]+", word):
        return word
    if re.search(r'[$`"\\!]', word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'


class ChoiceNeeded(InputError):
    """The file can be read in more than one way. The field `option` of `ReadOptions` decides.

    An answer is a whole reading, a value of the option, or a word such as NAME that stands for one.
    """

    def __init__(self, question: str, option: str, *answers: Answer | str) -> None:
        ways = [
            way.advice if isinstance(way, Answer) else f"{flag(option)} {_for_a_shell(way)}"
            for way in answers or ("NAME",)
        ]
        many = len(ways) > 1 and any(isinstance(way, Answer) for way in answers)
        advice = "\n  ".join(["Give one of:", *ways]) if many else f"Give {' or '.join(ways)}."
        super().__init__(f"{question} {advice}")
        self.question = question
        self.option = option
        self.ways = ways
        titles = CHOICES.get(option, {})
        self.answers: Sequence[Answer] = [
            way if isinstance(way, Answer) else Answer(titles[way], **{option: way})
            for way in answers
            if isinstance(way, Answer) or way in titles
        ]
