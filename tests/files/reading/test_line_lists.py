from itertools import permutations

import numpy as np
import pytest

from connie_gui.files.reading import ChoiceNeeded, read_dataset
from connie_gui.model.errors import InputError

HEAD = "cascade,node,time / "


def left_out(dataset):
    return {row: group.reason for group in dataset.origin.left_out for row in group.rows}


def notes(dataset):
    return " ".join(dataset.origin.notes)


def test_the_order_of_rows_leaves_no_trace_and_ties_are_measured(read, cases):
    for rows in permutations(["1,A,2020", "1,B,2020", "1,C,2021"]):
        dataset = read(HEAD + " / ".join(rows))
        assert cases(dataset) == "1: A 2020, B 2020, C 2021"
        assert dataset.cascades.tie_share == pytest.approx(2 / 3)


def test_a_repeat_is_reported_and_the_earliest_case_kept(read, cases):
    dataset = read(HEAD + "5,A,9 / 5,B,2 / 5,A,1")
    assert cases(dataset) == "5: A 1, B 2"
    assert list(left_out(dataset)) == [2]
    assert (dataset.origin.rows_read, dataset.origin.rows_used) == (3, 2)


def test_a_repeat_is_a_reinfection_under_sis_unless_it_has_the_same_time(read, cases):
    dataset = read(HEAD + "5,A,1 / 5,B,2 / 5,A,9 / 5,B,2", keep_repeats=True)
    assert cases(dataset) == "5: A 1, B 2, A 9"
    assert list(left_out(dataset)) == [5]


def test_the_first_case_of_a_ward_counts_in_a_list_of_patients(read, cases):
    dataset = read(
        "case_id,outbreak,ward,age,onset / 1,noro,East,70,3 / 2,noro,East,81,1 / "
        "3,noro,West,64,4 / 4,flu,West,59,10 / 5,flu,East,90,12"
    )
    assert cases(dataset) == "flu: West 10, East 12; noro: East 1, West 4"
    assert "'ward' as the node" in notes(dataset)


def test_spaces_around_a_name_make_no_second_node(read):
    dataset = read(HEAD + "1,AC001,0 / 1,B,1 / 2, AC001,0 / 2,B\u00a0,2")
    assert dataset.cascades.node_names == ("AC001", "B")


def test_names_stay_text_and_near_twins_are_pointed_out(read):
    dataset = read(HEAD + "1,007,0 / 1,7,1 / 2,Leeds,0 / 2,LEEDS,2 / 2,1e3,3")
    assert set(dataset.cascades.node_names) == {"007", "7", "Leeds", "LEEDS", "1e3"}
    assert "'LEEDS', 'Leeds'" in notes(dataset)
    assert "'7', '007'" in notes(dataset)


def test_composed_and_decomposed_accents_are_one_name(read):
    assert read(HEAD + "1,Zo\u00eb,0 / 2,Zoe\u0308,1").cascades.node_names == ("Zoë",)


def test_formulas_markup_and_quotes_stay_as_they_are(read):
    dataset = read(HEAD + '1,=1+1,0 / 1,<b>x</b>,1 / 1,"a,""b""",2')
    assert set(dataset.cascades.node_names) == {"=1+1", "<b>x</b>", 'a,"b"'}


def test_na_is_asked_about(read, cases):
    text = HEAD + "1,NA,0 / 1,ZA,1 / 1,,2"
    with pytest.raises(ChoiceNeeded, match=r"row 2.*Namibia.*--na missing or --na name"):
        read(text)
    assert cases(read(text, na="name")) == "1: NA 0, ZA 1"
    assert sorted(left_out(read(text, na="missing"))) == [2, 4]


def test_cases_of_an_unknown_outbreak_do_not_form_one(read, cases):
    dataset = read(HEAD + "flu,A,0 / flu,B,1 / unknown,A,3 / Unassigned,B,4")
    assert cases(dataset) == "flu: A 0, B 1"
    assert sorted(left_out(dataset)) == [4, 5]


@pytest.mark.parametrize("options", [{}, {"node_col": "name"}, {"node_col": "2"}])
def test_an_id_column_plays_no_part(read, cases, options):
    text = "id,name,outbreak,onset / 1,A,x,0 / 2,B,x,1 / 3,A,y,5 / 4,B,y,3"
    assert cases(read(text, **options)) == "x: A 0, B 1; y: B 3, A 5"


@pytest.mark.parametrize(
    "text",
    [
        "node_name,event_time,cascade_id / A,0,1 / B,1,1 / B,7,2 / A,9,2",
        '"","node_name","event_time","cascade_id" / "1","A",0,1 / "2","B",1,1 / "3","B",7,2 / '
        '"4","A",9,2',
        '"node_name" "event_time" "cascade_id" / "1" "A" 0 1 / "2" "B" 1 1 / "3" "B" 7 2 / '
        '"4" "A" 9 2',
        "1,A,0 / 1,B,1 /  / 2,B,7 / 2,A,9",
        "u,v,w / 1,A,0 / 1,B,1 / 2,B,7 / 2,A,9",
        "u,v,w / A,1,0 / B,1,1 / B,2,7 / A,2,9",
        "cascade,infected,time / 1,A,0 / 1,B,1 / 2,B,7 / 2,A,9",
        "season,city,onset,deaths / 1,A,0,0 / 1,B,1,3 / 2,B,7,0 / 2,A,9,1",
        "Onset day,Farm,Round / 0,A,1 / 1,B,1 / 7,B,2 / 9,A,2",
        "birth_year,person,infected,outbreak,infection_time / 1980,A,1,1,0 / 1990,B,1,1,1 / "
        "1990,B,1,2,7 / 1980,A,1,2,9",
    ],
)
def test_columns_are_proposed_from_their_words_and_their_shape(read, cases, text):
    dataset = read(text)
    assert cases(dataset) == "1: A 0, B 1; 2: B 7, A 9"
    assert "as the node" in notes(dataset)


def test_one_outbreak_is_said_plainly_and_keeps_its_other_columns(read):
    dataset = read(
        "case,date_of_death,date_of_onset,household,class,x,y / 1,,2020-01-03,h1,a,0,0.5 / "
        "2,2020-02-01,2020-01-09,h1,b,0,0.5 / 3,,2020-01-12,h2,a,4,1"
    )
    assert dataset.cascades.cascade_count == 1
    assert "one outbreak only" in dataset.origin.notes[0]
    table = dataset.node_table
    assert table.names == ("1", "2", "3")
    assert table.columns["household"] == ("h1", "h1", "h2")
    assert table.group_column is None
    assert table.positions.tolist() == [[0, 0.5], [0, 0.5], [4, 1]]


def test_a_column_that_names_the_nodes_becomes_their_label_only_if_chosen(read):
    text = "lineage,district,date,name,age / a,E1,1,Hull,3 / a,E2,2,York,4 / b,E1,1,Hull,5"
    assert read(text).node_table.label_column is None
    table = read(text, label_col="name").node_table
    assert dict(table.columns) == {"name": ("Hull", "York")}
    assert table.label_column == "name"


def test_recoveries_are_read_and_impossible_ones_are_reported(read):
    dataset = read("cascade,node,time,recovered / 1,A,0,4 / 1,B,1, / 1,C,2,1 / 1,D,3,soon")
    assert dataset.cascades.recoveries.tolist() == [4, np.inf, np.inf, np.inf]
    assert "before infection in row 4" in notes(dataset)
    assert "cannot be read in row 5" in notes(dataset)


def test_a_stray_separator_does_not_shorten_a_time(read, cases):
    dataset = read(HEAD + "1,A,0 / 1,B,1,5 / 1,C,2")
    assert cases(dataset) == "1: A 0, C 2"
    assert "more cells than the header" in left_out(dataset)[3]


def test_an_open_quotation_mark_does_not_swallow_rows(read):
    with pytest.raises(InputError, match="Row 3 opens a quotation mark"):
        read(HEAD + '1,A,0 / 1,"B,1 / 1,C,2 / 1,"D",3')


def test_a_line_break_inside_a_cell_keeps_the_row_numbers_of_a_spreadsheet(read):
    dataset = read('cascade,node,time,remark / 1,A,0,"two\nlines" / 1,B,x, / 1,C,2,')
    assert list(left_out(dataset)) == [3]


def test_a_code_for_not_known_is_pointed_out(read):
    assert "time -99, in row 4" in notes(read(HEAD + "1,A,0 / 1,B,1 / 1,C,-99"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        ("cascade,node,time", "header but no rows"),
        (b"%PDF-1.7\n%\xe2\xe3", "is a PDF"),
        (b"\x1f\x8b\x08\x00", "damaged"),
        (b"Rar!\x1a", "Unpack it"),
        ("town,lon,lat,pop / A,0.5,51,900 / B,1.5,52,70", "table of places"),
        (bytes(range(256)), "not text"),
        (b"1,A,0\n1,B\0,1", "Line 2 holds a zero byte"),
        (b"PK\x03\x04 cut short", "damaged"),
        ('{"a": 1}', "JSON"),
        ("node / A / B", "only one column"),
        ("source,target / A,B / B,C", "look like a network"),
        (HEAD + "1,A,soon / 1,B,later", r"No row can be used.*'soon'.*rows 2, 3"),
        ("cascade,node / x,A / x,B", "--time-col"),
    ],
)
def test_bad_input_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot open .*absent\.csv"):
        read_dataset(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_dataset(tmp_path)


def test_a_wrong_column_is_answered_with_the_right_ones(read):
    with pytest.raises(ChoiceNeeded, match=r"'cascade', 'node', 'time'.*--node-col"):
        read(HEAD + "1,A,0", node_col="ward")
    with pytest.raises(ChoiceNeeded, match="cannot be both"):
        read(HEAD + "1,A,0", node_col="time", time_col="time")


def test_hashtags_are_not_comments(read, cases):
    assert cases(read("# tags / #a,A,0 / #a,B,1 / #b,A,4")) == "#a: A 0, B 1; #b: A 4"


def test_decimal_commas_among_commas_are_not_taken_for_row_names(read):
    with pytest.raises(InputError, match="more cells than the header"):
        read(HEAD + "1,A,0,5 / 2,B,1,5")
