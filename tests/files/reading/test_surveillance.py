"""Tables in the layouts of those who publish them. Every place and number here is invented."""

import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest

from connie_gui.files.reading import ChoiceNeeded, ReadOptions, Threshold, read_dataset

TABLES = Path(__file__).parent / "tables"


def in_turn(outbreak, first, days=7):
    day = date.fromisoformat(first)
    places = ("Ashby", "Birchmoor", "Corley")
    return f"{outbreak}: " + ", ".join(
        f"{place} {day + timedelta(days * n)}" for n, place in enumerate(places)
    )


def notes(dataset):
    return " ".join(dataset.origin.notes)


def long_table(header, series, first="2021-01-04", step=7):
    """`series` has the counts of each run of cells, such as "A,flu", from date to date."""
    day = date.fromisoformat(first)
    rows = [
        f"{day + timedelta(step * n)},{key},{count}"
        for key, counts in series.items()
        for n, count in enumerate(counts)
    ]
    return " / ".join([header, *rows])


def answers(read, content, **options):
    """What each answer to the question gives, by the options that the message names for it."""
    with pytest.raises(ChoiceNeeded) as asked:
        read(content, **options)
    found = {}
    for answer in asked.value.answers:
        words = ReadOptions(**answer.choices).arguments()
        assert " ".join(words) in " ".join(shlex.split(str(asked.value).replace("'", "")))
        found[" ".join(words)] = read(content, **options | answer.choices)
    return found


JANUARY = in_turn("outbreak", "2021-01-11")
WAVES = {"A": (0, 3, 5, 9, 4), "B": (0, 0, 2, 5, 1), "C": (0, 0, 0, 3, 1)}
WAVE_ONSETS = "A 2021-01-11, B 2021-01-18, C 2021-01-25"
EXPECTED = {
    "season_label": f"{in_turn('2017/18', '2017-12-25')}; {in_turn('2018/19', '2018-12-24')}",
    "weeks_wrap": f"{in_turn('2017/2018', '2017-12-11', 14)}; "
    f"{in_turn('2018/2019', '2018-12-17', 14)}",
    "german_weeks": f"{in_turn('a', '2020-12-21')}; {in_turn('b', '2021-12-20')}",
    "mmwr_week_53": f"{in_turn('a', '2025-12-21')}; {in_turn('b', '2024-12-15')}",
    "totals_beside_new": "outbreak: Birchmoor 2021-01-11, Ashby 2021-01-25, Corley 2021-02-15",
    "suppressed": JANUARY,
    "suppressed_wide": JANUARY.replace("01-25", "02-01"),
    "count_named_measles": JANUARY,
    "counts_not_cases": in_turn("outbreak", "2018-11-05"),
    "national_total": JANUARY,
    "flock_size": "outbreak: Ashby 2022-03-01, Birchmoor 2022-03-05, Corley 2022-03-15",
    "case_id": "outbreak: Ashby 2021-03-01, Birchmoor 2021-03-08, Corley 2021-03-11",
    "province_mostly_empty": "outbreak: Ashland 2020-03-11, Birland 2020-03-12, Southshire, "
    "Corland 2020-03-12, Dunland 2020-03-13, Northshire, Corland 2020-03-13",
    "year_week_wide": "outbreak: ASHBY 1930-01-06, BIRCHMOOR 1930-01-13, CORLEY 1930-01-27",
    "decimal_years_wide": in_turn("outbreak", "1944-01-29", 14),
    "two_header_rows": "outbreak: Ashby County 2, Birchmoor County 3, City of Corley 5",
    "sas_datetime": "a: Ashby 2021-03-04, Birchmoor 2021-03-09; "
    "b: Ashby 2021-06-01, Birchmoor 2021-06-05",
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_table_is_read_with_no_question_and_again_from_its_recorded_choices(cases, name):
    dataset = read_dataset(TABLES / f"{name}.csv")
    assert cases(dataset) == EXPECTED[name]
    options = ReadOptions.from_arguments(dataset.origin.arguments)
    assert cases(read_dataset(TABLES / f"{name}.csv", options)) == EXPECTED[name]


def test_a_season_may_be_written_like_a_month(read):
    text = "season,ward,onset / 2010-11,A,2010-12-01 / 2010-11,B,2011-01-09"
    assert read(text).cascades.cascade_names == ("2010-11",)


def test_the_week_system_is_stated_and_can_be_chosen(read, cases):
    assert "MMWR weeks" in notes(read(TABLES / "mmwr_week_53.csv"))
    text = "outbreak,state,year,week / a,A,2014,52 / a,B,2015,2"
    assert cases(read(text)) == "a: A 2014-12-22, B 2015-01-05"
    assert cases(read(text, week_system="mmwr")) == "a: A 2014-12-21, B 2015-01-11"
    assert cases(read(text + " / a,C,2014,53")) == "a: A 2014-12-21, C 2014-12-28, B 2015-01-11"


@pytest.mark.parametrize("header", ["année,semaine", "Año,Semana", "Meldejahr,KW", "jaar,week"])
def test_year_and_week_combine_in_each_language(read, cases, header):
    assert cases(read(f"node,{header} / A,2019,52 / B,2020,1")) == (
        "outbreak: A 2019-12-23, B 2019-12-30"
    )


def test_weeks_without_a_year_wrap_in_a_season_and_are_asked_about_elsewhere(read, cases):
    rows = " / x,A,50 / x,B,52 / x,C,2"
    assert cases(read("season,node,week" + rows)) == "x: A 50, B 52, C 54"
    assert [*map(cases, answers(read, "outbreak,node,week" + rows).values())] == [
        "x: A 50, B 52, C 54",
        "x: C 2, A 50, B 52",
    ]


def test_a_calendar_year_beside_an_iso_week_does_not_move_a_case_by_a_year(read, cases):
    text = (
        "outbreak,node,year,week / a,A,2024,52 / a,B,2024,1 / a,C,2025,2 / b,A,2024,1 / b,B,2024,3"
    )
    assert cases(read(text)) == (
        "a: A 2024-12-23, B 2024-12-30, C 2025-01-06; b: A 2024-01-01, B 2024-01-15"
    )
    weeks = [*(f"2024,{week}" for week in range(1, 53)), "2024,1", "2025,2"]
    rows = [
        f"{week},{place},{int(n >= at)}"
        for place, at in (("A", 51), ("B", 52))
        for n, week in enumerate(weeks)
    ]
    assert cases(read(" / ".join(["year,week,town,cases", *rows]))) == (
        "outbreak: A 2024-12-23, B 2024-12-30"
    )


def test_day_numbers_are_asked_about_where_programs_differ(read, cases):
    found = answers(read, "node,onset_date / A,18690 / B,18695")
    assert cases(found["--time-unit r-days"]) == "outbreak: A 2021-03-04, B 2021-03-09"
    assert cases(found["--time-unit sas-days"]) == "outbreak: A 2011-03-04, B 2011-03-09"


@pytest.mark.parametrize("header", ["cumulative_cases", "cases", "xyz"])
def test_running_totals_are_noticed_whatever_the_header(read, header):
    text = (TABLES / "running_totals.csv").read_text().replace("cumulative_cases", header)
    dataset = read(text)
    cascades = dataset.cascades
    assert cascades.axis.format_time(cascades.times[cascades.nodes == 0].max()) == "2020-04-01"
    assert cascades.counts.values.sum() == 41 + 95 + 40
    assert "running totals" in notes(dataset)


def test_a_correction_is_not_counted_again_when_the_total_recovers(read):
    totals = {
        "A": (0, 20, 50, 50, 50, 47, 47, 50, 60, 70),
        "B": (0, 0, 10, 20, 30, 40, 40, 44, 50, 60),
    }
    cascades = read(long_table("date,town,cum_cases", totals)).cascades
    assert cascades.counts.values[cascades.counts.nodes == 0].sum() == 70


def test_totals_that_start_afresh_each_year_are_followed(read):
    year = [10 * n for n in range(1, 14)]
    series = {"A": year * 2, "B": [2 * total for total in year] * 2}
    dataset = read(
        long_table("date,town,cases", series, step=28), season_start=0, threshold=Threshold(1)
    )
    assert set(dataset.cascades.counts.values) == {10, 20}


def test_a_short_rise_is_asked_about_only_where_it_matters(read, cases):
    text = long_table("date,town,cases", {"A": (0, 2, 5, 9, 14, 30), "B": (0, 0, 1, 4, 7, 19)})
    assert cases(read(text)) == "outbreak: A 2021-01-11, B 2021-01-18"
    found = answers(read, text, threshold=Threshold(5))
    assert cases(found["--count-kind new"]) == "outbreak: A 2021-01-18, B 2021-02-01"
    assert cases(found["--count-kind running"]) == "outbreak: A 2021-02-01, B 2021-02-08"


def test_the_number_tested_is_never_the_count(read, cases):
    with pytest.raises(ChoiceNeeded) as asked:
        read(TABLES / "specimens.csv")
    offered = [answer.choices["count_col"] for answer in asked.value.answers]
    assert offered == ["TOTAL A,TOTAL B", "TOTAL A", "TOTAL B"]
    both = read(TABLES / "specimens.csv", count_col=offered[0])
    assert cases(both) == in_turn("TOTAL A", "2018-11-05")


def test_a_missing_count_before_an_onset_is_pointed_out(read, cases):
    dataset = read(long_table("date,town,cases", {**WAVES, "C": (0, 0, "X", 3, 1)}))
    assert cases(dataset) == f"outbreak: {WAVE_ONSETS}"
    assert "1 onset directly after one" in notes(dataset)


def test_a_sum_is_set_aside_unless_it_is_wanted(read):
    assert "Set aside 'National'" in notes(read(TABLES / "national_total.csv"))
    assert read(TABLES / "national_total.csv", sums="keep").cascades.node_count == 4


def test_regions_among_their_districts_are_set_aside(read):
    towns = {name: [(n * n * k + k) % 23 for n in range(30)] for k, name in enumerate("ABCDE", 2)}
    sums = {"North": "AB", "South": "CDE", "Land": "ABCDE"}
    series = towns | {
        name: list(map(sum, zip(*map(towns.get, parts), strict=True)))
        for name, parts in sums.items()
    }
    assert read(long_table("date,area,cases", series)).cascades.node_names == tuple("ABCDE")


def test_all_ages_are_not_added_to_their_parts(read):
    series = {
        f"{place},{age}": [share * count for count in counts]
        for place, counts in WAVES.items()
        for age, share in (("0-14", 1), ("15+", 2), ("00+", 3))
    }
    counts = read(long_table("date,town,group,cases", series)).cascades.counts
    assert counts.values.sum() == 3 * sum(map(sum, WAVES.values()))


def test_a_column_that_says_what_is_counted_is_asked_about(read, cases):
    series = {f"{place},cases": counts for place, counts in WAVES.items()}
    series |= {f"{place},tests": (50, 61, 58, 70, 52) for place in WAVES}
    found = answers(read, long_table("date,town,indicator,value", series))
    assert cases(found["--only indicator=cases"]) == f"outbreak: {WAVE_ONSETS}"


def test_two_columns_of_unknown_names_are_asked_about(read, cases):
    series = {f"{place},{kind}": counts for place, counts in WAVES.items() for kind in "xy"}
    found = answers(read, long_table("päivä,paikka,tauti,määrä", series))
    assert cases(found["--cascade-col tauti"]) == f"x: {WAVE_ONSETS}; y: {WAVE_ONSETS}"
    assert cases(found["--add-up tauti"]) == f"outbreak: {WAVE_ONSETS}"
    assert found["--cascade-col paikka --node-col tauti"].cascades.node_names == ("x", "y")


def test_namesakes_stay_apart(read):
    cascades = read(TABLES / "same_county.csv").cascades
    assert (cascades.node_count, cascades.event_count) == (4, 8)
    assert read(TABLES / "same_county.csv", node_col="county").cascades.node_count == 3


def test_a_strain_makes_an_outbreak_in_each_season(read):
    rows = [
        f"{s},{t},{p},{s[:4]}-12-0{n}"
        for s in ("2017/18", "2018/19")
        for t in "AB"
        for n, p in enumerate("PQ", 1)
    ]
    names = read(" / ".join(["season,subtype,state,onset", *rows])).cascades.cascade_names
    assert set(names) == {"A 2017/18", "A 2018/19", "B 2017/18", "B 2018/19"}


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Bestand", [30, 180, 40, 30, 40, 52000]),
        ("age", [30, 31, 32, 30, 32, 31]),
        ("sex", "ffmmfm"),
        ("strain", [f"A/{n}/2022" for n in range(6)]),
        ("id", range(6)),
        ("", range(6)),
    ],
)
def test_neither_a_size_nor_an_id_names_an_outbreak_or_a_place(read, header, values):
    rows = [f"{v},{p},2022-03-1{n}" for n, (v, p) in enumerate(zip(values, "ABACBC", strict=True))]
    cascades = read(" / ".join([f"{header},county,date", *rows])).cascades
    assert (cascades.cascade_count, cascades.node_names) == (1, ("A", "B", "C"))


def test_a_column_that_may_name_outbreaks_is_asked_about(read):
    rows = [
        f"{k},{p},2022-03-1{n}" for n, (k, p) in enumerate(zip("xyxyxyxy", "AABBAACC", strict=True))
    ]
    found = answers(read, " / ".join(["kind,county,date", *rows]))
    assert {key: dataset.cascades.cascade_count for key, dataset in found.items()} == {
        "--cascade-col kind": 2,
        "--cascade-col none": 1,
    }


def test_a_node_column_that_would_lose_most_rows_is_questioned(read):
    rows = [f"x,{'' if n % 4 else n},{n}" for n in range(12)]
    with pytest.raises(ChoiceNeeded, match="9 of 12 rows would be left out"):
        read(" / ".join(["outbreak,ward,day", *rows]))


def test_the_curve_of_one_place_is_no_list_of_cases(read):
    rows = [f"2021-01-{10 + n},{n * 7},{n % 4}" for n in range(12)]
    with pytest.raises(ChoiceNeeded, match="A network needs several"):
        read(" / ".join(["date,nr,value", *rows]))


def test_a_placeholder_does_not_displace_an_onset_and_a_slip_is_pointed_out(read, cases):
    dataset = read(TABLES / "mistyped_year.csv")
    assert "Corley 2021-03-14" in cases(dataset)
    assert "'1900-01-01'" in notes(dataset)
    assert "'2012-06-05', in row 7" in notes(dataset)


def test_counts_bring_their_coordinates_and_populations(read):
    places = read(TABLES / "province_mostly_empty.csv").node_table
    assert places.positions[places.names.index("Northshire, Corland")].tolist() == [22.5, 12.5]
    series = {
        place: [f"{c},{900 + n}" for n, c in enumerate(counts)] for place, counts in WAVES.items()
    }
    assert (
        read(long_table("date,town,cases,pop", series)).node_table.populations.tolist() == [902] * 3
    )


def test_a_row_that_is_repeated_in_a_grid_counts_once(read):
    dataset = read(
        long_table("date,town,cases", WAVES) + " / 2021-01-11,A,3", threshold=Threshold(5)
    )
    assert dataset.origin.left_out[0].rows == (17,)
    assert dataset.cascades.axis.format_time(dataset.cascades.times[0]) == "2021-01-18"


def test_a_name_with_a_comma_is_not_taken_for_two(read, cases):
    text = 'outbreak,"town, state",state,day / x,A,N,1 / x,A,S,2'
    assert cases(read(text, node_col="town, state,state")) == "x: A, N 1, A, S 2"
    options = ReadOptions(only=("a=b", "-c=d"), threshold=Threshold(5, "%"), header_row=2)
    assert ReadOptions.from_arguments(["more.csv", *options.arguments()]) == options


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ("Jan,Feb,Mar,Apr,May,Jun", "A 2020-02-01, B 2021-03-01"),
        ("W1,W2,W3,W4,W5,W6", "A 2020-01-06, B 2021-01-18"),
    ],
)
def test_a_year_beside_a_column_per_period(read, cases, headers, expected):
    rows = "A,2020,0,3,9,4,1,0 / A,2021,0,0,0,0,0,0 / B,2020,0,0,0,0,0,0 / B,2021,0,0,2,7,1,0"
    assert cases(read(f"country,year,{headers} / {rows}")) == f"outbreak: {expected}"


def test_counts_under_bare_numbers_are_not_taken_for_times(read, cases):
    rows = [f"{place},{','.join(map(str, (0, *counts)))}" for place, counts in WAVES.items()]
    found = answers(read, " / ".join(["town,1,2,3,4,5,6", *rows, "D,0,0,0,0,0,0"]))
    assert cases(found["--layout counts-row-per-node"]) == "outbreak: A 3, B 4, C 5"


@pytest.mark.parametrize("name", ["season_label", "year_week_wide", "mmwr_week_53"])
def test_a_row_of_totals_at_the_foot_changes_nothing(read, cases, name):
    text = (TABLES / f"{name}.csv").read_text()
    width = text.count(",") // text.count("\n")
    assert cases(read(text + "Total" + ",9999" * width)) == EXPECTED[name]


def test_empty_cells_are_zeros_in_a_matrix_that_writes_none():
    found = notes(read_dataset(TABLES / "two_header_rows.csv"))
    assert "empty cells were read as 0" in found
    assert "may lie earlier" not in found


def test_a_running_total_that_dips_for_one_period_keeps_the_cases_before_it(read):
    text = long_table("date,place,cases", {"A": [0, 10, 4, 12, 20], "B": [0, 0, 0, 0, 1]})
    counts = read(text, count_kind="running").cascades.counts
    assert counts.values[counts.nodes == 0].tolist() == [10, 2, 8]
