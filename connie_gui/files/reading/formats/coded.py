"""Numbers with value labels, as Stata, SPSS and R's haven keep them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from connie_gui.files.reading.formats import grid

_NO_ANSWER = re.compile(r"-\d+|9{1,5}[789]|9")  # the usual codes for refused and not known


def texts(values: Collection[Any], labels: Mapping[Any, str]) -> dict[Any, str]:
    """The text for each of the distinct `values` of a column.

    Where most have a label, they are codes, and two with one label stay apart. Otherwise they
    are amounts, such as a day 0 labelled "Index day", and only a code for no answer is its label.
    """
    plain = {value: grid.value_text(value) for value in values}
    named = {value: labels[value] for value in values if labels.get(value)}
    if len(named) <= len(plain) / 2:
        named = {v: label for v, label in named.items() if _NO_ANSWER.fullmatch(plain[v])}
    often = Counter(named.values())
    apart = {v: f"{label} ({plain[v]})" for v, label in named.items() if often[label] > 1}
    return plain | named | apart
