import pytest

from connie_gui.files.reading import ChoiceNeeded, Threshold
from connie_gui.model.errors import InputError

COUNTS = (
    "week,district,lineage,cases,population / 1,A,x,0,1000 / 2,A,x,1,1000 / 3,A,x,4,1000 / "
    "4,A,x,15,1000 / 1,B,x,0,100000 / 3,B,x,30,100000 / 4,B,x,270,100000 / 3,A,y,0,1000 / "
    "4,A,y,2,1000"
)


def test_the_first_case_of_a_lineage_is_proposed_as_its_onset(read, cases):
    dataset = read(COUNTS)
    assert cases(dataset) == "x: A 2, B 3; y: A 4"
    assert any("reaches 1 case" in note for note in dataset.origin.notes)
    assert dataset.origin.rows_used == 9


@pytest.mark.parametrize(
    ("threshold", "expected"),
    [
        ("4", "x: A 3, B 3"),
        ("100/100000", "x: A 2, B 4; y: A 4"),
        ("10%", "x: A 3, B 3; y: A 4"),
        ("26%", "x: A 4, B 4; y: A 4"),
    ],
)
def test_an_onset_is_the_first_time_that_the_threshold_is_reached(read, cases, threshold, expected):
    assert cases(read(COUNTS, threshold=Threshold.parse(threshold))) == expected


def test_counts_of_age_groups_are_added(read, cases):
    text = "day,ward,age,count / 1,A,young,1 / 1,A,old,1 / 2,A,old,5 / 1,B,old,1 / 2,B,old,2"
    assert cases(read(text, threshold=Threshold(2))) == "outbreak: A 1, B 2"


def test_populations_of_age_groups_are_added(read, cases):
    text = (
        "day,ward,age,count,population / 1,A,young,1,100 / 1,A,old,1,300 / 2,A,young,2,100 / "
        "2,A,old,2,300 / 1,B,young,3,100 / 1,B,old,0,200"
    )
    assert cases(read(text, threshold=Threshold.parse("1000/100000"))) == "outbreak: B 1, A 2"


def monthly(place, counts):
    return [
        f"{2000 + n // 12}-{n % 12 + 1:02}-01,{place},{count}" for n, count in enumerate(counts)
    ]


def test_seasons_start_in_the_quietest_month(read, cases):
    year = [9, 9, 5, 2, 1, 0, 1, 1, 1, 2, 5, 9]
    text = " / ".join(["date,city,cases", *monthly("A", year * 2)])
    dataset = read(text, threshold=Threshold(5))
    assert cases(dataset) == "1999/00: A 2000-01-01; 2000/01: A 2000-11-01; 2001/02: A 2001-11-01"
    assert any("from 1 June" in note for note in dataset.origin.notes)
    assert any("true start may lie earlier" in note for note in dataset.origin.notes)
    assert read(text, season_start=0).cascades.cascade_count == 1


def test_the_tail_of_a_wave_is_not_the_onset_of_the_next_season(read, cases):
    rows = monthly("A", [0] * 10 + [9, 9, 9, 9, 0, 0, 9])
    dataset = read(" / ".join(["date,city,cases", *rows]), threshold=Threshold(5), season_start=1)
    assert cases(dataset) == "2000: A 2000-11-01; 2001: A 2001-05-01"


def test_after_a_break_in_the_reporting_a_high_count_is_a_new_onset(read, cases):
    rows = monthly("A", [0, 0, 0, 9, 9, 9] + [0] * 6 + [9, 9, 0, 0, 0, 0])
    text = " / ".join(["date,city,cases", *rows[:6], *rows[12:]])
    dataset = read(text, threshold=Threshold(5), season_start=1)
    assert cases(dataset) == "2000: A 2000-04-01; 2001: A 2001-01-01"


def test_a_disease_that_never_fades_out_has_its_onset_where_it_rises(read, cases):
    rows = [f"{t},{place},{count},{10**5}" for place in "AB" for t, count in enumerate((2, 8, 50))]
    for last in ("pop", "other"):
        dataset = read(" / ".join([f"week,city,cases,{last}", *rows]))
        assert "waves" in dataset.origin.arguments and cases(dataset) == "outbreak: A 2, B 2"


@pytest.mark.parametrize(
    "text",
    [
        "date,A,B,Total / 2021-01-04,0,0,0 / 2021-01-11,2,0,2 / 2021-01-18,5,1,6",
        "region,lat,2021-01-04,2021-01-11,2021-01-18 / A,50.5,0,2,5 / B,51.5,0,0,1",
    ],
)
def test_a_matrix_of_counts_is_not_taken_for_times(read, cases, text):
    assert cases(read(text)) == "outbreak: A 2021-01-11, B 2021-01-18"


def test_a_suppressed_count_is_a_case_only_where_zeros_are_written(read, cases):
    assert cases(read(COUNTS + " / 2,B,x,<5,100000")) == "x: A 2, B 2; y: A 4"
    (group,) = read("week,town,cases / 1,A,<5 / 2,A,7 / 3,A,6 / 2,B,9 / 3,B,5").origin.left_out
    assert (group.rows, "suppressed ('<5')" in group.reason) == ((2,), True)


def test_less_than_one_case_is_no_onset(read, cases):
    assert cases(read(COUNTS + " / 2,B,x,<1,100000")) == "x: A 2, B 3; y: A 4"


def test_a_rule_that_cannot_work_names_the_option_to_change(read):
    with pytest.raises(ChoiceNeeded, match=r"No place ever reaches 500 cases.*--threshold"):
        read(COUNTS, threshold=Threshold(500))
    with pytest.raises(ChoiceNeeded, match="--population-col"):
        read(COUNTS, threshold=Threshold(5, "/100000"), population_col="none")


@pytest.mark.parametrize("text", ["0", "-1", "nan", "101%", "many", "5/1000"])
def test_a_threshold_must_make_sense(text):
    with pytest.raises(InputError, match="threshold"):
        Threshold.parse(text)


def test_a_threshold_is_not_ignored_on_a_table_without_counts(read):
    with pytest.raises(ChoiceNeeded, match="--count-col"):
        read("cascade,node,time / 1,A,0 / 1,B,1", threshold=Threshold(5))
    with pytest.raises(ChoiceNeeded, match="apply only to counts"):
        read("0,1,-1 / -1,0,2", threshold=Threshold(5))
