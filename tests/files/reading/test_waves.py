"""The onset rule that follows each place's own baseline. Every number here is invented."""

from datetime import date, timedelta

import numpy as np
import pytest

from connie_gui.files.reading import Known, ReadOptions, Threshold, read_dataset
from connie_gui.model.node_table import NodeTable
from tests.files.reading.test_surveillance import long_table

WAVE = (60, 150, 300, 150, 60)
FIRST = "2015-07-06"


def season(begins, baseline=0, size=1):
    """52 weeks."""
    weeks = [baseline] * 52
    weeks[begins : begins + len(WAVE)] = [size * count for count in WAVE]
    return weeks


def weeks_of(cascades, first=FIRST):
    """Each node's onsets, in weeks from the first date."""
    weeks = (cascades.times - (date.fromisoformat(first) - date(1970, 1, 1)).days) / 7
    return {name: weeks[cascades.nodes == n].tolist() for n, name in enumerate(cascades.node_names)}


def three_seasons(scale=1):
    strays = season(26)
    strays[3], strays[9] = 1, 2
    series = {"City": season(24, 100, 10) * 3, "Town": strays * 3, "Village": season(28) * 3}
    return long_table(
        "date,place,cases", {k: np.multiply(v, scale) for k, v in series.items()}, FIRST
    )


@pytest.mark.parametrize("scale", [1, 1 / 1024])
@pytest.mark.parametrize("zeros", [True, False])
def test_endemic_places_and_stray_cases_give_one_onset_for_each_wave(read, scale, zeros):
    rows = three_seasons(scale).split(" / ")
    text = " / ".join(row for row in rows if zeros or not row.endswith((",0", ",0.0")))
    cascades = read(text, decimal="point").cascades
    assert weeks_of(cascades) == {
        "City": [24, 76, 128],
        "Town": [26, 78, 130],
        "Village": [28, 80, 132],
    }


def test_later_counts_change_no_earlier_onset_or_level(read):
    rng = np.random.default_rng(1)
    means = {p: np.ravel([season(rng.integers(20, 30), 8) for _ in range(3)]) for p in "ABC"}
    counts = {place: rng.poisson(mean * rng.uniform(0.5, 2)) for place, mean in means.items()}

    def up_to(weeks):
        text = long_table("date,place,cases", {p: c[:weeks] for p, c in counts.items()}, FIRST)
        return read(text, threshold=Threshold.parse("waves"), season_start=7).cascades

    whole = up_to(156)
    for weeks in (31, 90, 135):
        part = up_to(weeks)
        assert weeks_of(part) == {
            p: [w for w in all_ if w < weeks] for p, all_ in weeks_of(whole).items()
        }
        levels = whole.counts.levels[whole.counts.times <= part.ends.max()]
        assert part.counts.levels.tolist() == levels.tolist()


def test_a_level_of_one_is_the_onset(read):
    cascades = read(three_seasons()).cascades
    counts = cascades.counts
    onsets = dict(
        zip(zip(cascades.cascade_of, cascades.nodes, strict=False), cascades.times, strict=False)
    )
    began = np.array([onsets[key] for key in zip(counts.cascades, counts.nodes, strict=False)])
    assert (counts.levels[counts.times < began] < 1).all()
    assert (counts.levels[counts.times == began] >= 1).all()


def test_a_single_season_needs_no_past(read):
    series = {"A": season(20, 10), "B": season(22, 15), "Flat": [20, 24, 17, 22] * 13}
    cascades = read(long_table("date,place,cases", series, FIRST)).cascades
    assert weeks_of(cascades) == {"A": [20], "B": [22], "Flat": []}
    assert (cascades.counts.nodes == 2).sum() == 52


def test_one_epidemic_that_travels_for_two_years_stays_one(read):
    series = {f"p{k}": np.roll(season(2) + [0] * 52, 18 * k) for k in range(6)}
    series["p0"][60] = 4  # a flare-up
    cascades = read(long_table("date,place,cases", series, FIRST)).cascades
    assert cascades.cascade_count == 1
    assert weeks_of(cascades) == {f"p{k}": [2 + 18 * k] for k in range(6)}


def test_totals_that_carry_on_across_named_outbreaks_are_one_series(read):
    new = {"A": [0, 9, 20, 0, 0, 0, 8, 30], "B": [0, 0, 7, 9, 0, 0, 0, 6]}
    rows = [
        f"{date.fromisoformat(FIRST) + timedelta(weeks=week)},{'xy'[week // 4]},{place},{total}"
        for place, counts in new.items()
        for week, total in enumerate(np.cumsum(counts))
    ]
    text = " / ".join(["date,outbreak,place,cases", *rows])
    cascades = read(text, count_kind="running").cascades
    assert weeks_of(cascades) == {"A": [1, 6], "B": [2, 7]}


def test_groups_of_equal_size_each_add_their_population(read, cases):
    text = (
        "day,ward,age,count,population / 1,A,young,1,200 / 1,A,old,1,200 / 2,A,young,2,200 / "
        "2,A,old,2,200 / 1,B,young,3,100 / 1,B,old,0,200"
    )
    dataset = read(text, threshold=Threshold.parse("1000/100000"))
    assert cases(dataset) == "outbreak: B 1, A 2"
    assert dataset.node_table.populations.tolist() == [400, 300]


@pytest.mark.parametrize("threshold", [None, Threshold(100, "/100000")])
def test_populations_give_the_same_onsets_from_a_column_and_a_node_table(write, cases, threshold):
    people, options = {"A": 100_000, "B": 50_000}, ReadOptions(threshold=threshold)
    series = {"A": season(20, 10), "B": season(22, 3)}
    beside = {f"{place},{people[place]}": counts for place, counts in series.items()}
    column = read_dataset(write(long_table("date,place,population,cases", beside)), options)
    table = NodeTable(tuple(people), populations=np.array([*people.values()], float))
    bare = write(long_table("date,place,cases", series))
    assert cases(read_dataset(bare, options, known=Known(lambda _: table))) == cases(column)


def test_the_level_follows_the_last_four_seasons(read):
    """A wave of size 1 suggests √(60 × 300) = 134, and one of size 4 suggests 537.

    Only the last season has two large ones before it, and needs 335: more than its first 240.
    """
    counts = [count for size in (1, 1, 1, 1, 4, 4, 4) for count in season(20, size=size)]
    text = long_table("date,place,cases", {"A": counts, "B": counts}, FIRST)
    cascades = read(text, threshold=Threshold.parse("waves"), season_start=7).cascades
    assert [week % 52 for week in weeks_of(cascades)["A"]] == [20, 21, 21, 21, 20, 20, 21]
