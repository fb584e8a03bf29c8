"""The choices that decide how a file is read."""

import math
from dataclasses import dataclass, fields

from connie_gui.model.errors import InputError

NO_COLUMN = "none"

LAYOUTS = {
    "list": "A row per case",
    "counts": "Counts: a row per place and date",
    "row-per-cascade": "Matrix of times: a row per outbreak",
    "row-per-node": "Matrix of times: a row per node",
    "counts-row-per-date": "Matrix of counts: a row per date",
    "counts-row-per-node": "Matrix of counts: a row per place",
}
LIST_LAYOUTS = ("list", "counts")
# The role of the column that names the rows of a matrix.
ROW_LABELS = {
    "row-per-cascade": "cascade",
    "row-per-node": "node",
    "counts-row-per-date": "time",
    "counts-row-per-node": "node",
}
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
SPAN_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
TIME_UNITS = {
    "none": "No unit",
    **{unit: unit.capitalize() for unit in SPAN_UNITS},
    "dates": "Calendar dates",
    "spreadsheet": "Spreadsheet dates (43952)",
    "decimal-years": "Years as dates (1944.04)",
    "unix": "Unix seconds as dates",
}
DECIMALS = {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}
NA_MEANINGS = {"missing": "A missing value", "name": "A name"}
CHOICES = {
    "layout": LAYOUTS,
    "date_order": DATE_ORDERS,
    "time_unit": TIME_UNITS,
    "decimal": DECIMALS,
    "na": NA_MEANINGS,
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
THRESHOLD_KINDS = {"": "cases", "/100000": "per 100,000", "%": "% of its total"}


@dataclass(frozen=True)
class Threshold:
    """The level at which counts become an onset. `kind` is a key of `THRESHOLD_KINDS`."""

    value: float
    kind: str = ""

    def __post_init__(self) -> None:
        if not 0 < self.value < math.inf or (self.kind == "%" and self.value > 100):
            raise InputError(f"A threshold must be above 0, and at most 100%, not {self}.")

    def __str__(self) -> str:
        return f"{self.value:.12g}{self.kind}"

    @classmethod
    def parse(cls, text: str) -> "Threshold":
        kind = max((kind for kind in THRESHOLD_KINDS if text.endswith(kind)), key=len)
        try:
            value = float(text.removesuffix(kind))
        except ValueError:
            raise InputError(
                f"'{text}' is not a threshold. Write a count (5), a rate (50/100000) "
                "or a share of the total (10%)."
            ) from None
        return cls(value, kind)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means "propose it from the file". Each field is also an option of the command line.

    header_row: numbered as a spreadsheet does; 0 if the table has no header.
    *_col: a column's name or number, or `NO_COLUMN`. No cascade column means one outbreak.
    season_start: the month in which a season of counts begins; 0 for no seasons.
    na: whether `NA`, `None` and the like, in a column of names, are names.
    keep_repeats: read a node's later cases in a cascade as reinfections, as SIS does.
    """

    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    layout: str | None = None
    cascade_col: str | None = None
    node_col: str | None = None
    time_col: str | None = None
    recovery_col: str | None = None
    count_col: str | None = None
    population_col: str | None = None
    threshold: Threshold | None = None
    season_start: int | None = None
    date_order: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    na: str | None = None
    keep_repeats: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{flag(name)} cannot be '{value}'. Choose {', '.join(choices)}.")
        if self.header_row is not None and self.header_row < 0:
            raise InputError("The header row is a row number, or 0 for no header.")
        if self.season_start is not None and not 0 <= self.season_start <= 12:
            raise InputError("A season starts in a month from 1 to 12. Give 0 for no seasons.")

    def arguments(self) -> tuple[str, ...]:
        """The same choices as options of the command line."""
        words: list[str] = []
        for name in OPTION_NAMES:
            if (value := getattr(self, name)) is not None:
                pair = [flag(name), str(value)]
                words += ["=".join(pair)] if pair[1].startswith("-") else pair
        return tuple(words)


# Repeats follow the spreading model, which has an option of its own.
OPTION_NAMES = tuple(field.name for field in fields(ReadOptions) if field.name != "keep_repeats")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class ChoiceNeeded(InputError):
    """The file can be read in more than one way. The field `option` of `ReadOptions` decides."""

    def __init__(self, question: str, option: str, *answers: str) -> None:
        ways = " or ".join(f"{flag(option)} {answer}" for answer in answers or ("NAME",))
        super().__init__(f"{question} Give {ways}.")
        self.question = question
        self.option = option
