"""One seeded table of counts, written in many layouts, always gives the same onsets."""

import csv
import gzip
import io
import zipfile
from collections import Counter
from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from connie_gui.files.reading import ChoiceNeeded, ReadOptions, Threshold, read_dataset

UNSHRUNK = (Phase.reuse, Phase.generate)  # shrinking a seed takes minutes, and shows nothing
PLACES = ("Ashby", "Birchmoor", "Corley", "Dunwick")
STRAINS = ("alpha", "beta")
MONDAYS = [date(2020, 11, 2) + timedelta(weeks=n) for n in range(20)]  # through ISO week 53
HEADERS = {
    "English": ("date", "year", "week", "district", "variant", "cases"),
    "German": ("Meldedatum", "Jahr", "KW", "Landkreis", "Variante", "AnzahlFall"),
    "Spanish": ("fecha", "año", "semana", "provincia", "linaje", "casos"),
    "unknown": ("tarehe", "mwaka", "wiki", "wilaya", "variant", "wagonjwa"),
}
# The cells that give a week, and the days by which its date then lies before its Monday.
TIMES = {
    "date": (lambda day: [str(day)], 0),
    "day first": (lambda day: [f"{day:%d.%m.%Y}"], 0),
    "2020-W53": (lambda day: [f"{day:%G-W%V}"], 0),
    "year and week": (lambda day: [*day.isocalendar()[:2]], 0),
    "range": (lambda day: [f"{day}/{day + timedelta(6)}"], 0),
    "from Wednesday": (lambda day: [_from_wednesday(day - timedelta(5))], 5),
    "Buddhist": (lambda day: [f"{day.day}/ {day.month} /{day.year + 543}"], 0),
    "Sunday": (lambda day: [f"{day - timedelta(1):%m/%d/%Y}"], 1),
}
SHAPES = ("long", "sparse", "age groups", "per strain", "row per date", "row per place")


# Further rows, and the column that tells them from those that are wanted.
BESIDES = ("versions", "status", "levels", "years", "spelling")


def _from_wednesday(day):
    year = (day + timedelta(3)).year
    return f"{year}WedW{((day + timedelta(3)) - date(year, 1, 1)).days // 7 + 1}"


def with_other_rows(rows, besides):
    """A long table with more in it. Its last columns are the place, the strain and the count."""
    header, *body = rows
    match besides:
        case "versions":
            early = [["2021-04-01", *row[:-1], 7] for row in body[::2]]
            return [["as_of", *header], *early, *(["2021-05-01", *row] for row in body)]
        case "status":
            deaths = [["Deceased", *row[:-1], n % 3] for n, row in enumerate(body)]
            return [["Status", *header], *(["Confirmed", *row] for row in body), *deaths]
        case "levels":
            sums = Counter()
            for *when, place, strain, count in body:
                sums[(*when, "North" if place < "C" else "South", strain)] += int(count)
            regions = [["upper", *cell, count] for cell, count in sums.items()]
            return [["tier", *header], *regions, *(["lower", *row] for row in body)]
        case "years":
            annual = ["Year", *body[0][:-3], "Elmley", STRAINS[0], 500]
            return [["resolution", *header], annual, *(["Week", *row] for row in body)]
        case "spelling":
            for row in body[: len(body) // 2]:
                row[-3] = row[-3].replace("Birchmoor", "Birch-Moor")
    return rows


def make_counts(seed):
    """A wave of eight weeks for each strain and place, and the week in which each begins."""
    random = np.random.default_rng(seed)
    onsets = random.integers(1, 11, (len(STRAINS), len(PLACES)))
    counts = np.zeros((*onsets.shape, len(MONDAYS)), dtype=int)
    for cell in np.ndindex(onsets.shape):
        wave = 1 + random.poisson([1, 9, 30, 60, 40, 15, 5, 1])
        counts[cell][onsets[cell] : onsets[cell] + len(wave)] = wave
    return counts, onsets


def write_rows(counts, shape, language, spelling, national, suppressed):
    day, year, week, place, strain, cases = HEADERS[language]
    when = [TIMES[spelling][0](monday) for monday in MONDAYS]
    time = [day] if len(when[0]) == 1 else [year, week]
    places = [*PLACES, "Everywhere"] if national else PLACES
    counts = np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1)
    shown = np.where(suppressed & (counts > 0) & (counts < 3), "<3", counts.astype(str))
    s, p, w = (list(enumerate(names)) for names in (STRAINS, places, when))
    cells = list(product(w, p, s))
    match shape:
        case "long" | "sparse":
            body = [[*t, b, a, shown[i, j, k]] for (k, t), (j, b), (i, a) in cells]
            return [
                [*time, place, strain, cases],
                *(r for r in body if shape == "long" or r[-1] != "0"),
            ]
        case "age groups":
            parts = {"0-39": counts // 3, "40+": counts - counts // 3}
            body = [
                [*t, b, a, age, n[i, j, k]]
                for (k, t), (j, b), (i, a) in cells
                for age, n in parts.items()
            ]
            return [[*time, place, strain, "band", cases], *body]
        case "per strain":
            return [
                [*time, place, *STRAINS],
                *([*t, b, *shown[:, j, k]] for (k, t), (j, b) in product(w, p)),
            ]
        case "row per date":
            body = [[a, *t, *shown[i, : len(p), k]] for (i, a), (k, t) in product(s, w)]
            return [[strain, *time, *places], *body]
    dates = ["-W".join(map(str, t)) for t in when]
    return [[strain, place, *dates], *([a, b, *shown[i, j]] for (i, a), (j, b) in product(s, p))]


def pack(rows, container, separator):
    def text(body):
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator).writerows([rows[0], *body])
        return stream.getvalue().encode()

    if container == "zip":
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("README.txt", "Weekly counts.\nAll of them are invented.\n")
            archive.writestr("counts.csv", text(rows[1:]))
        return stream.getvalue()
    return gzip.compress(text(rows[1:])) if container == "gzip" else text(rows[1:])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts") / "file"


@settings(max_examples=20, phases=UNSHRUNK)
@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from(SHAPES),
    language=st.sampled_from(list(HEADERS)),
    spelling=st.sampled_from(list(TIMES)),
    extra=st.sampled_from(["", "running", "suppressed"]),
    national=st.booleans(),
    shuffled=st.booleans(),
    container=st.sampled_from(["text", "gzip", "zip"]),
    separator=st.sampled_from(",;\t"),
)
def test_every_layout_gives_the_same_onsets(
    path, seed, shape, language, spelling, extra, national, shuffled, container, separator
):
    counts, onsets = make_counts(seed)
    if extra == "running":
        counts = counts.cumsum(axis=2)
    suppressed = extra == "suppressed" and shape != "sparse"  # without zeros, "<3" may be one
    rows = write_rows(counts, shape, language, spelling, national, suppressed)
    if shuffled:
        rows[1:] = [rows[n] for n in 1 + np.random.default_rng(seed).permutation(len(rows) - 1)]
    path.write_bytes(pack(rows, container, separator))
    chosen = {"count_col": ",".join(STRAINS)} if shape == "per strain" else {}
    if shape == "sparse":
        chosen["threshold"] = Threshold(1)
    check(read_dataset(path, ReadOptions(**chosen)).cascades, onsets, spelling)


@settings(max_examples=8, phases=UNSHRUNK)
@given(
    seed=st.integers(0, 10**6),
    besides=st.sampled_from(BESIDES),
    language=st.sampled_from(list(HEADERS)),
    spelling=st.sampled_from(list(TIMES)),
)
def test_other_rows_are_left_out_or_an_answer_leaves_them_out(
    path, seed, besides, language, spelling
):
    counts, onsets = make_counts(seed)
    rows = with_other_rows(write_rows(counts, "long", language, spelling, False, False), besides)
    path.write_bytes(pack(rows, "text", ","))
    try:
        dataset = read_dataset(path)
    except ChoiceNeeded as question:
        assert besides in ("status", "years")
        answers = [answer.choices for answer in question.answers]
        (wanted,) = [
            a for a in answers if a.get("only") in (("Status=Confirmed",), ("resolution=Week",))
        ]
        dataset = read_dataset(path, ReadOptions(**wanted))
    check(dataset.cascades, onsets, spelling)


def check(cascades, onsets, spelling):
    assert (cascades.cascade_names, cascades.node_names) == (STRAINS, PLACES)
    found = np.zeros(onsets.shape)
    found[cascades.cascade_of, cascades.nodes] = cascades.times + TIMES[spelling][1]
    np.testing.assert_array_equal(found, (MONDAYS[0] - date(1970, 1, 1)).days + 7 * onsets)
