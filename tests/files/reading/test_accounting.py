"""A reading accounts for every row and column of its table, or asks. The tables are invented."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from connie_gui.files.pairs import read_pairs
from connie_gui.files.places import placed, placing_note
from connie_gui.files.reading import (
    ChoiceNeeded,
    ReadOptions,
    Threshold,
    read_dataset,
    read_node_table,
)
from connie_gui.files.reading.tables import profile

TABLES = Path(__file__).parent / "tables"
PLACES = ("Ashby", "Birchmoor", "Corley", "Dunton")


def in_turn(first="2021-01-11", places=PLACES, outbreak="outbreak"):
    day = date.fromisoformat(first)
    return f"{outbreak}: " + ", ".join(
        f"{p} {day + timedelta(7 * n)}" for n, p in enumerate(places)
    )


def table(name):
    return TABLES / f"{name}.csv"


def notes(dataset):
    return " ".join(dataset.origin.notes)


def answers(read, content, **options):
    with pytest.raises(ChoiceNeeded) as asked:
        read(content, **options)
    return [answer.choices for answer in asked.value.answers]


def weekly(header, *series):
    """Each of `series` is the cells between the date and the count, and the counts."""
    rows = [
        f"{date(2021, 1, 4) + timedelta(7 * n)},{cells},{count}"
        for cells, counts in series
        for n, count in enumerate(counts)
    ]
    return " / ".join([header, *rows])


WAVES = dict(
    zip(PLACES, ([0] * n + [3, 9, 4, 12, 1, 5, 2][: 8 - n] for n in range(1, 5)), strict=True)
)
AT_ONCE = {
    "week_column_ignored": in_turn("2022-02-06"),
    "revisions_added_up": in_turn(),
    "revisions_read_as_cases": in_turn(),
    "levels_in_one_table": in_turn(places=(*PLACES, "Elmley", "Fenwick")),
    "week_as_date_range": in_turn(),
    "week_id_with_weekday": in_turn("2024-01-07"),
    "headerless_place_count_date": in_turn("2021-01-04", range(11200, 11236, 7), "1"),
    "place_renamed_in_running_totals": in_turn(places=("Ash-by", "Birchmore", *PLACES[2:])),
    "buddhist_years": f"{in_turn('2024-02-15', PLACES, 'a')}; {in_turn('2024-04-18', PLACES, 'b')}",
    "spaces_inside_dates": "a: Ashby 2014-12-20, Birchmoor 2014-12-26, Corley 2014-12-31; "
    "b: Ashby 2015-03-14, Birchmoor 2015-03-19, Corley 2015-03-25",
}
BY_THE_FIRST_ANSWER = {
    "annual_rows_among_weekly": in_turn("2021-05-31", PLACES[:3]),
    "wide_with_status_column": in_turn(),
    "wide_with_status_and_total": in_turn(),
    "many_indicators": in_turn(),
    "discarded_cases_count": f"{in_turn('2022-05-09', ('France', 'Greece', 'Italy'), 'IIb')}; "
    f"{in_turn('2022-08-01', ('France', 'Greece', 'Italy'), 'Ib')}",
    "header_with_hash_and_empty_last_column": "outbreak: Birchmoor 2015-03-02, Corley 2018-09-18",
}


@pytest.mark.parametrize(
    ("name", "expected"), (AT_ONCE | BY_THE_FIRST_ANSWER).items(), ids=range(16)
)
def test_a_table_is_read_rightly_at_once_or_by_the_first_answer(read, cases, name, expected):
    chosen = {} if name in AT_ONCE else answers(read, table(name))[0]
    dataset = read(table(name), **chosen)
    assert cases(dataset) == expected
    if name.startswith(("levels", "revisions_added")):  # the reader made a choice of rows itself
        options = ReadOptions.from_arguments(dataset.origin.arguments)
        assert cases(read_dataset(table(name), options)) == expected


def test_options_that_name_the_columns_never_meet_a_question(read):
    series = [(f"{p},{s}", c) for p, c in WAVES.items() for s in ("hospital", "community")]
    text = weekly("date,place,source,cases", *series)
    assert {"add_up": "source"} in answers(read, text)
    dataset = read(text, node_col="place", time_col="date", count_col="cases")
    assert dataset.cascades.counts.values.sum() == 2 * sum(map(sum, WAVES.values()))
    assert "'source'" in notes(dataset)


def test_a_week_combines_with_its_year_whatever_its_header(read, cases):
    text = table("week_column_ignored").read_text("utf-8").replace("semanas_epidemiologicas", "zz")
    assert cases(read(text)) == in_turn("2022-02-07")


def test_a_second_date_that_splits_the_counts_is_asked_about(read):
    series = [(f"{p},2021-06-0{k}", [k * n for n in c]) for p, c in WAVES.items() for k in (1, 2)]
    text = weekly("date,place,seen,cases", *series)
    totals = [read(text, **a).cascades.counts.values.sum() for a in answers(read, text)]
    assert totals == [k * sum(map(sum, WAVES.values())) for k in (2, 3)]


def test_a_column_that_varies_only_in_late_rows_is_noticed(read, monkeypatch):
    monkeypatch.setattr(profile, "_MOST_ROWS", 32)
    series = [(f"{p},{what}", c) for what in ("cases", "tests") for p, c in WAVES.items()]
    assert answers(read, weekly("date,place,what,value", *series))[0] == {"only": ("what=cases",)}


def test_a_year_is_told_from_weeks_by_its_end_alone(read, cases):
    lines = table("annual_rows_among_weekly").read_text().splitlines()
    dataset = read(" / ".join(line.rpartition(",")[0] for line in lines))
    assert cases(dataset) == BY_THE_FIRST_ANSWER["annual_rows_among_weekly"]
    assert dataset.origin.left_out[0].rows == (32,)


def test_satscans_counts_are_not_taken_for_nodes(read):
    rows = [f"{110 + n // 5}\t{1 + n % 2}\t2021-01-{10 + n % 5 + n // 5}" for n in range(20)]
    text = " / ".join(rows)
    assert read(text, **answers(read, text)[0]).cascades.node_names == ("110", "111", "112", "113")


def test_confidence_limits_and_rates_are_not_offered_as_counts(read):
    series = [(p, [f"{n},{n // 2},{2 * n},{n // 3}" for n in c]) for p, c in WAVES.items()]
    dataset = read(weekly("date,place,inc,inc_low,inc_up,inc100", *series))
    assert dataset.cascades.counts.values.sum() == sum(map(sum, WAVES.values()))


def test_a_link_names_no_outbreak_among_places(read):
    rows = [
        f"s{n},{PLACES[n % 4]},2021-01-{10 + n},https://example.org/{n // 4}" for n in range(12)
    ]
    cascades = read(" / ".join(["strain,country,date,paper_url", *rows])).cascades
    assert (cascades.cascade_count, cascades.node_names) == (1, PLACES)


def test_a_time_that_never_varies_is_asked_about(read):
    rows = [f"{PLACES[n % 4]},2022,{3 + n}" for n in range(8)]
    assert answers(read, " / ".join(["town,year,zz", *rows]))[0]["time_col"] == "year,zz"


def test_epi_week_is_the_same_however_it_is_spelt(read, cases):
    for header in ("epi_week", "epiweek"):
        assert cases(read(f"node,year,{header} / A,2021,2")) == "outbreak: A 2021-01-10"


def test_coordinates_may_have_compass_points_and_are_never_both_zero():
    positions = read_node_table(table("node_table_compass_points"), PLACES, note=str).positions
    assert positions[0].tolist() == [-1.25, 52.12]
    positions = read_dataset(table("coordinates_zero_zero")).node_table.positions
    assert np.isnan(positions).any(axis=1).tolist() == [False, False, False, True]


def test_countries_are_placed_by_any_of_their_names():
    assert "9 of 9" in placing_note(placed(read_dataset(table("codes_beside_country_names"))))
    note = placing_note(placed(read_dataset(table("country_under_two_names"))))
    assert "Czech Republic and Czechia" in note


def test_a_persons_id_goes_before_their_name(read):
    dataset = read("person_id,name,onset / p1,Ann,1 / p2,Bo,3")
    assert (dataset.cascades.node_names, dataset.node_table.label_column) == (("p1", "p2"), None)


def test_what_belongs_to_one_case_is_not_carried_up_to_its_ward(read):
    rows = [
        "A,1,east,Ann,f,",
        "A,2,east,Bo,f,left early",
        "B,3,west,Cy,m,",
        "B,4,west,Di,m,",
        "C,5,west,Ed,m,HIV",
    ]
    found = read(
        " / ".join(["ward,onset,wing,who,sex,notes", *rows]), cascade_col="none"
    ).node_table
    assert dict(found.columns) == {"wing": ("east", "west", "west")}
    assert (found.label_column, found.group_column) == (None, None)
    assert read("ward,onset,notes / A,1,HIV / B,2,", node_col="ward").node_table is None


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,distance_km,commuters / A,B,12,40 / B,C,30,0",
        ",A,B,C / A,,40, / B,,,0 / C,,,",
    ],
)
def test_a_table_of_pairs_keeps_its_flows_and_its_zeros(write, text):
    assert read_pairs(write(text), "ABC", note=str).weights.tolist() == [40, 0]


@pytest.mark.parametrize(("node", "shown"), [("town", ("name", "kind")), ("id", (None, None))])
def test_only_the_counts_of_places_get_a_label_and_a_group(read, node, shown):
    series = [(f"x{n},{p},{'ab'[n % 2]}", c) for n, (p, c) in enumerate(WAVES.items())]
    found = read(weekly(f"date,{node},name,kind,cases", *series), node_col=node).node_table
    assert (found.label_column, found.group_column) == shown


@pytest.mark.parametrize(
    "text",
    [
        "id,who,hiv / A,Ann,y / B,Bo,y / C,Cy,n",
        "patient,who,hiv,lat,lon / A,Ann,y,1,1 / B,Bo,y,2,1 / C,Cy,n,3,1",
        "ward,who,sex / A,Ann,f / B,Bo,m / C,Cy,m",
        "ward,who,hiv / A,Ann,y / B,Bo,y / C,Cy,n / A,Di,n / B,Ed,n",
    ],
    ids=range(4),
)
def test_a_table_that_may_be_of_people_gets_no_label_or_group(write, text):
    found = read_node_table(write(text), ["A", "B", "C"], note=str)
    assert (found.label_column, found.group_column) == (None, None)


@pytest.mark.parametrize(
    ("later", "counts", "nodes"),
    [("Ward B", [2, 7, 4, 1], 2), ("Ward B", [2, 4, 7, 9], 2), ("wärd-a", [2, 7, 4, 1], 1)],
)
def test_a_like_name_alone_makes_no_two_places_one(read, later, counts, nodes):
    rows = [f"{n + 1},{'Ward A' if n < 4 else later},{c}" for n, c in enumerate(counts * 2)]
    kind = "running" if counts == sorted(counts) else "new"
    dataset = read(" / ".join(["day,ward,cases", *rows]), layout="counts", count_kind=kind)
    assert dataset.cascades.node_count == nodes
    assert ("kept apart" in notes(dataset)) == (nodes == 2)


def test_a_day_of_the_month_joins_its_year_and_month(read, cases):
    text = weekly("year,month,date,town,cases", *WAVES.items()).replace("-", ",")
    assert cases(read(text)) == in_turn()


def test_a_time_that_gives_every_node_the_same_onset_is_asked_about(read):
    rows = [f"p{place},{day}" for place in range(6) for day in (1, 2, 3, 1, 2)]
    assert {"time_col": "day"} in answers(read, " / ".join(["town,day", *rows]))


def test_new_cases_go_before_the_running_totals_of_the_same_measure_only(read):
    def text(other):
        series = [
            (place, [f"{k * n * n},{(k + 7 * n) % 5}" for n in range(16)])
            for k, place in enumerate(PLACES, 11)
        ]
        return weekly(f"date,town,testedPositive,{other}", *series)

    assert answers(read, text("serious"))[0] == {"count_col": "testedPositive"}
    assert "newTestedPositive" in read(text("newTestedPositive")).origin.arguments


@pytest.mark.parametrize(
    "forms",
    [("area.{}.deceased.todate", "area.{}.confirmed.todate"), ("obitos_{}", "confirmados_{}")],
    ids=range(2),
)
def test_a_matrix_of_places_and_measures_asks_which_measure(read, cases, forms):
    columns = {
        form.format(place): [k * n for n in counts]
        for k, form in enumerate(forms)
        for place, counts in (WAVES | {"0_9_f": WAVES["Ashby"]}).items()
    }
    days = [date(2021, 1, 4) + timedelta(7 * n) for n in range(8)]
    rows = [("date", *columns), *zip(days, *columns.values(), strict=False)]
    text = " / ".join(",".join(map(str, row)) for row in rows)
    assert cases(read(text, **answers(read, text)[0])) == in_turn()


def test_a_number_that_changes_within_a_series_names_no_outbreak(read, cases):
    series = [(p, [f"{n},{n % 3}" for n in c]) for p, c in WAVES.items()]
    assert cases(read(weekly("date,town,cases,horses_in_outbreak", *series))) == in_turn()


def test_a_note_quotes_no_cell_of_a_column_that_nobody_chose(read):
    text = "person,onset,status / a,1,in prison / b,2,discarded / c,3,in prison"
    said = notes(read(text, node_col="person", time_col="onset"))
    assert "'status'" in said and "prison" not in said


def test_options_that_name_the_time_and_the_count_never_meet_a_question(read):
    series = [(f"{p},2021-06-0{k}", [k * n for n in c]) for p, c in WAVES.items() for k in (1, 2)]
    text = weekly("date,place,seen,cases", *series)
    counts = read(text, layout="counts", time_col="date", count_col="cases").cascades.counts
    assert counts.values.sum() == 3 * sum(map(sum, WAVES.values()))


def test_a_unit_of_measure_is_no_place(read):
    series = [(f"{p},{unit}", c) for p, c in WAVES.items() for unit in ("per 100k", "N")]
    assert answers(read, weekly("date,town,unit,value", *series))[0] == {"only": ("unit=N",)}


@pytest.mark.parametrize("header", ["pcr", "culture_result"])
def test_negative_tests_are_asked_about(read, header):
    text = f"person,onset,{header} / a,1,positive / b,2,negative"
    assert answers(read, text)[0] == {"only": (f"{header}=positive",)}


def test_totals_of_an_epidemic_that_is_still_rising_keep_the_first_case(read):
    series = [(p, [k * 2**n for n in range(8)]) for k, p in enumerate(PLACES, 3)]
    dataset = read(weekly("date,town,cases", *series), count_kind="running", sums="keep")
    assert ReadOptions.from_arguments(dataset.origin.arguments).threshold == Threshold(1)


@pytest.mark.parametrize("column", ["status", "STATUS", "3"])
def test_rows_that_were_asked_for_are_not_asked_about_again(read, cases, column):
    text = "place,date,status / A,2021-01-04,confirmed / B,2021-01-05,discarded / C,2021-01-06,open"
    dataset = read(text, only=(f"{column}=confirmed", f"{column}=discarded"))
    assert cases(dataset) == "outbreak: A 2021-01-04, B 2021-01-05"
