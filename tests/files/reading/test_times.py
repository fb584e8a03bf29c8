from datetime import datetime, timedelta

import pytest

from connie_gui.files.reading import ChoiceNeeded, parse_time
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import CALENDAR, TimeAxis


@pytest.fixture
def column(read):
    def column(*times, header="time", separator=",", **options):
        rows = [f'1{separator}n{n}{separator}"{time}"' for n, time in enumerate(times)]
        return read(" / ".join([separator.join(["cascade", "node", header]), *rows]), **options)

    return column


def shown(dataset):
    return [dataset.cascades.axis.format_time(time) for time in dataset.cascades.times]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1861-10-30", "1861-10-30"),
        ("2021/2/14", "2021-02-14"),
        ("20210214", "2021-02-14"),
        ("14 Feb 2021", "2021-02-14"),
        ("14-Feb-21", "2021-02-14"),
        ("14FEB2021", "2021-02-14"),
        ("Sunday, February 14th, 2021", "2021-02-14"),
        ("14. März 2021", "2021-03-14"),
        ("14 juillet 2021", "2021-07-14"),
        ("2021年2月14日", "2021-02-14"),
        ("14.02.2021", "2021-02-14"),
        ("2/14/2021 1:05 PM", "2021-02-14 13:05"),
        ("2/14/2021 12:05 AM", "2021-02-14 00:05"),
        ("2021-02-14T09:30+01:00", "2021-02-14 08:30"),
        ("2021-02-14 09:30:15-0330", "2021-02-14 13:00:15"),
        ("2021-02-14T09:30:00.000Z", "2021-02-14 09:30"),
        ("2021-W07", "2021-02-15"),
        ("2020-W53-5", "2021-01-01"),
        ("2021-02", "2021-02-01"),
        ("2021-35", "2021-08-30"),
        ("202135", "2021-08-30"),
        ("Feb 2021", "2021-02-01"),
        ("43952", "2020-05-01"),
        ("04MAR2021:09:30:00", "2021-03-04 09:30"),
        ("2021-02-14 09:30:00 CET", "2021-02-14 08:30"),
        ("2021-07-14 09:30 EDT", "2021-07-14 13:30"),
        ("2021-02-14 09:30 IST", "2021-02-14 09:30"),
        ("2021-02-14 00:00:00 CET", "2021-02-14"),
        ("2021-02-14 CET", "2021-02-14"),
        ("1944.0385", "1944-01-15"),
        ("2021-S07", "2021-02-15"),
        ("KW 7/2021", "2021-02-15"),
        ("2021 Q3", "2021-07-01"),
        ("2014-W53", "2014-12-28"),
    ],
)
def test_a_date_is_read_in_its_usual_spellings(column, text, expected):
    assert shown(column(text)) == [expected]


@pytest.mark.parametrize(
    ("times", "step", "unit"),
    [
        (["2021-01-02", "2021-01-02", "2021-01-09", "2021-01-23"], 7, "days"),
        (["2020-W52", "2020-W52", "2020-W53", "2021-W01"], 7, "days"),
        (["2021-01", "2021-01", "2021-02", "2021-03", "2021-04"], 30, "days"),
        (["14 Feb 2021", "14 Feb 2021", "15 Feb 2021"], 1, "days"),
        (["2021-02-14T09:30+01:00", "2021-02-14T08:30Z", "2021-02-14T09:00Z"], 1 / 48, "days"),
        (["1944.0", "1944.0385", "1944.0385", "1944.0769", "1944.1538"], 14, "days"),
        (["3 days", "3 days", "Day 4", "1 day"], 1, "days"),
    ],
)
def test_the_step_and_the_unit_are_found(column, times, step, unit):
    cascades = column(*times).cascades
    assert cascades.event_count == len(times)
    assert cascades.step == pytest.approx(step, rel=0.02)
    assert cascades.axis.unit == unit


def test_each_unreadable_time_is_listed_by_its_row(column):
    dataset = column(
        "2018-07-01", "43301", "31/11/2018", "3 months", "2018-07-09", "", "2018-08", "2018-07-11"
    )
    assert shown(dataset) == ["2018-07-01", "2018-07-09", "2018-07-11"]
    assert {group.rows: group.reason for group in dataset.origin.left_out} == {
        (3,): "a plain number among dates ('43301')",
        (4, 5): "the time is not a date ('31/11/2018', '3 months')",
        (7,): "no time",
        (8,): "only a week or a month, among exact dates ('2018-08')",
    }
    assert dataset.cascades.node_count == 3


@pytest.mark.parametrize("text", ["inf", "1e999", "12 apples", "1.2.3", "(4)", "2 weeks"])
def test_what_is_not_a_number_is_left_out(column, text):
    assert column("1", "2", text).origin.left_out[0].rows == (4,)


@pytest.mark.parametrize("text", ["2021-02-29", "2021-W53", "2021-02-14 25:00", "0000-00-00"])
def test_a_date_that_does_not_exist_is_left_out(column, text):
    assert column("2021-01-01", "2021-01-02", text).origin.left_out[0].rows == (4,)


def test_day_or_month_first_is_asked(column):
    dates = "1/1/2012", "2/1/2012", "3/1/2012"
    with pytest.raises(ChoiceNeeded, match=r"2 January 2012 or 1 February 2012.*--date-order dmy"):
        column(*dates)
    assert shown(column(*dates, date_order="dmy"))[-1] == "2012-01-03"
    assert shown(column(*dates, date_order="mdy"))[-1] == "2012-03-01"


def test_one_date_past_the_twelfth_settles_the_order_and_is_quoted(column):
    dataset = column("2/1/2012", "13/1/2012")
    assert shown(dataset) == ["2012-01-02", "2012-01-13"]
    assert "Day first in dates: '13/1/2012' is 13 January 2012." in dataset.origin.notes


@pytest.mark.parametrize("dates", [("13/1/2012", "1/14/2012"), ("21-02-14", "21-02-15")])
def test_dates_that_fit_no_single_order_are_asked_about(column, dates):
    with pytest.raises(ChoiceNeeded, match="--date-order"):
        column(*dates)


def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out(column):
    dates = "2021-10-02", "2021-11-02", "2021-12-02", "13/02/2021", "14/02/2021", "15/02/2021"
    assert any("swapped" in note for note in column(*dates).origin.notes)


def test_a_week_takes_its_year_from_the_column_beside_it(read, cases):
    dataset = read("season,region,year,week / s,A,2019,52 / s,B,2020,1")
    assert cases(dataset) == "s: A 2019-12-23, B 2019-12-30"


def test_a_header_that_says_week_keeps_a_week_from_being_a_month(column):
    assert shown(column("2021-07", header="year_week")) == ["2021-02-15"]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["0,5", "1,234", "1.200,25"], [0.5, 1.234, 1200.25]),
        (["0.5", "1.234", "1,200.25", "2,000"], [0.5, 1.234, 1200.25, 2000]),
        (["−2", "１２", "1\u00a0200,5"], [-2, 12, 1200.5]),
    ],
)
def test_the_decimal_mark_follows_the_rest_of_the_column(column, times, expected):
    assert column(*times, separator=";").cascades.times.tolist() == expected


@pytest.mark.parametrize(("text", "separator"), [("1,234", ","), ("1.234", ";")])
def test_a_mark_that_could_be_either_is_asked_about(column, text, separator):
    with pytest.raises(ChoiceNeeded, match="--decimal point or --decimal comma"):
        column("5", text, separator=separator)
    readings = {
        column("0", text, separator=separator, decimal=mark).cascades.times[1]
        for mark in ("point", "comma")
    }
    assert readings == {1.234, 1234}


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1613295000", "unix", "2021-02-14 09:30"),
        ("1944.0385", "decimal-years", "1944-01-15"),
        ("43952", "days", "43952"),
        ("20210214", "seconds", "20210214"),
    ],
)
def test_the_chosen_unit_says_what_numbers_mean(column, text, unit, expected):
    assert shown(column(text, time_unit=unit)) == [expected]


def test_a_typed_time_follows_the_axis():
    assert parse_time("1970-01-11", CALENDAR) == 10
    assert parse_time(" 12,5", TimeAxis()) == 12.5
    wrong = [("10", CALENDAR), ("1/2/2021", CALENDAR), ("2021-02-01", TimeAxis()), ("", CALENDAR)]
    for text, axis in wrong:
        with pytest.raises(InputError, match="is not a time of these data"):
            parse_time(text, axis)


def test_a_date_takes_the_time_of_day_from_the_column_beside_it(read, cases):
    dataset = read("cascade,node,date,time / 1,A,2021-01-01,10:30 / 1,B,2021-01-01,09:30")
    assert cases(dataset) == "1: B 2021-01-01 09:30, A 2021-01-01 10:30"


def test_a_slip_in_the_year_is_pointed_out(column):
    dataset = column("2201-01-04", *(f"2021-01-{day}" for day in range(10, 22)))
    assert any("'2201-01-04', in row 2" in note for note in dataset.origin.notes)


def test_many_time_stamps_are_read_as_a_few_are(column):
    start = datetime(1969, 12, 1)
    stamps = [(start + timedelta(seconds=1001 * n)).isoformat() for n in range(6_000)]
    many, few = column(*stamps, "2021-02-30T00:00:00"), column(*stamps[::100])
    assert many.cascades.times[::100].tolist() == few.cascades.times.tolist()
    assert many.origin.left_out[0].rows == (6_002,)


def test_years_of_two_digits_run_from_1969_to_2068(column):
    assert shown(column("1 Jan 69", "1 Jan 68")) == ["1969-01-01", "2068-01-01"]


def test_week_53_of_a_year_with_52_is_left_out(column):
    dataset = column("2020-W53", "2021-W52", "2021-W53", week_system="iso")
    assert shown(dataset) == ["2020-12-28", "2021-12-27"]
    assert [group.rows for group in dataset.origin.left_out] == [(4,)]


def test_week_1_follows_week_53_where_weeks_have_no_year(column):
    dataset = column(52, 53, 1, 2, time_unit="week-of-year")
    assert dataset.cascades.times.tolist() == [52, 53, 54, 55]
