import contextlib
import csv
import io
from datetime import date, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from connie_gui.files.reading import (
    ReadOptions,
    parse_time,
    read_dataset,
    read_network,
    read_node_table,
    read_outline,
)
from connie_gui.files.reading.cells import names
from connie_gui.files.reading.formats import delimited, grid
from connie_gui.files.reading.options import LAYOUTS, TIME_UNITS
from connie_gui.model.cascades import Cascades
from connie_gui.model.control import Control
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import CALENDAR

NAMES = st.builds("{}{}{}".format, *map(st.sampled_from, ("aé中=<", [*",;\"' |", "", "1"], "xy09")))
TIMES = st.floats(-1400, 1400).map(lambda time: time + 0.0) | st.integers(0, 5)
ROWS = st.dictionaries(st.tuples(NAMES, NAMES), TIMES, min_size=1, max_size=15)
WORDS = """cascade node time cases pop week year source target weight lat lon id recovery A B NA
    0 1 -1 2020 0,5 1.5 1e400 1e300 2021-01-04 2021-01-11 2021-W07 1/2/2021 43952 Total * ^a$ " #"""
CELLS = st.sampled_from([*WORDS.split(), "", "", ""])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def read_everything(path, options=None):
    """Anything but a result or an `InputError` fails the test."""
    with contextlib.suppress(InputError):
        dataset = read_dataset(path, options)
        assert np.isfinite(dataset.cascades.times).all()
        assert 0 < dataset.origin.rows_used <= dataset.origin.rows_read
        assert all(dataset.cascades.node_names)
    for reader in (read_network, read_node_table):
        with contextlib.suppress(InputError):
            reader(path, ["A", "B"], note=str)
    with contextlib.suppress(InputError):
        read_outline(path, note=str)


@given(
    ROWS,
    st.permutations(range(3)),
    st.sampled_from(",\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_csv_writer_wrote_is_read_back(path, rows, order, delimiter, encoding, quoting):
    rows = [(*key, time) for key, time in rows.items()]
    table = [[row[n] for n in order] for row in [("cascade", "node", "time"), *rows]]
    path.write_bytes(as_text(table, delimiter=delimiter, quoting=quoting).encode(encoding))
    found, expected = read_dataset(path).cascades, Cascades.from_rows(rows)
    for field in ("node_names", "cascade_names", "offsets", "nodes", "times"):
        np.testing.assert_array_equal(getattr(found, field), getattr(expected, field))


def test_a_large_file_gives_the_cascades_of_its_rows(path, monkeypatch):
    monkeypatch.setattr(names, "_HASHED_AT_ONCE", 3_000)
    random = np.random.default_rng(1)
    pairs = random.permutation(400 * 150)[:20_000]
    rows = [(f"c{pair // 150}", f"n, {pair % 150}", random.integers(20)) for pair in pairs]
    path.write_text(as_text([("cascade", "node", "time"), *rows, (), ("c1", "n", "?")]), newline="")
    dataset, expected = read_dataset(path), Cascades.from_rows(rows)
    for field in ("node_names", "cascade_names", "offsets", "nodes", "times"):
        np.testing.assert_array_equal(getattr(dataset.cascades, field), getattr(expected, field))
    assert dataset.origin.left_out[0].rows == (20_003,)


@settings(max_examples=60)
@given(st.text('ab,,"  \n', min_size=1, max_size=16))
def test_the_fast_parser_agrees_with_the_forgiving_one_or_declines(text):
    text = f"x,y,z\n{text}"
    fast = delimited.read_regular(text.encode(), ",", 3, Control())
    if fast is not None:
        rows = csv.reader(io.StringIO(text), skipinitialspace=True)
        assert fast.rows() == grid.from_rows(rows, Control()).rows()


@given(
    st.datetimes(datetime(1000, 1, 1), datetime(2999, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d %b %Y %H:%M:%S", "%B %d, %Y %I:%M:%S %p"]),
)
def test_dates_agree_with_the_standard_library(moment, form):
    expected = (moment.replace(microsecond=0) - datetime(1970, 1, 1)).total_seconds()
    assert parse_time(moment.strftime(form), CALENDAR) * 86_400 == pytest.approx(expected, abs=0.01)


@given(st.dates(date(1800, 1, 1), date(2200, 1, 1)))
def test_weeks_agree_with_the_standard_library(day):
    text = "{}-W{:02}-{}".format(*day.isocalendar())
    assert parse_time(text, CALENDAR) == (day - date(1970, 1, 1)).days


@given(
    st.integers(1, 5).flatmap(lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n + 1))),
    st.sampled_from(",;\t "),
    st.builds(
        ReadOptions,
        layout=st.none() | st.sampled_from(list(LAYOUTS)),
        time_unit=st.none() | st.sampled_from(list(TIME_UNITS)),
        header_row=st.none() | st.integers(0, 3),
    ),
)
def test_any_table_gives_a_result_or_a_message(path, rows, separator, options):
    path.write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    read_everything(path, options)


@pytest.fixture(scope="module")
def samples():
    files = [io.BytesIO() for _ in range(3)]
    book = openpyxl.Workbook()
    for row in (("cascade", "node", "time"), (1, "A", 0), (1, "B", 1)):
        book.active.append(row)
    book.save(files[0])
    pl.DataFrame({"cascade": [1, 1], "node": ["A", "B"], "time": [0, 1]}).write_parquet(files[1])
    scipy.io.savemat(files[2], {"C": [[0.0, 1, -1]]}, do_compression=True)
    texts = [
        "0,A\n1,B\n\n0,0,1,1\n1,0,0,2\n",
        '<graphml><graph><edge source="A" target="B"/></graph></graphml>',
        'graph [ node [ id 0 label "A" ] node [ id 1 label "B" ] edge [ source 0 target 1 ] ]',
        '{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 0]]]}',
    ]
    return [file.getvalue() for file in files] + [text.encode() for text in texts]


@given(st.integers(0, 6), st.floats(0, 1), st.binary(max_size=3), st.sampled_from([0, 1, 3, 9999]))
def test_any_damage_gives_a_result_or_a_message(path, samples, kind, where, patch, lost):
    at = int(where * len(samples[kind]))
    path.write_bytes(samples[kind][:at] + patch + samples[kind][at + lost :])
    read_everything(path)
