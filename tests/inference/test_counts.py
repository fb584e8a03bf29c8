"""Weekly counts in which each town's epidemic grows by itself, and may be seeded from nearby."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from connie_gui.analysis.forecast import forecast
from connie_gui.analysis.timeline import timeline_of
from connie_gui.analysis.verdicts import describe_track_record
from connie_gui.analysis.wording import Wording
from connie_gui.files.report import write_report
from connie_gui.inference import infer
from connie_gui.inference.data.record import observe
from connie_gui.inference.hazard.own_counts import local_terms
from connie_gui.inference.predict.counts_ahead import with_counts_ahead
from connie_gui.inference.predict.forecast import cut_short
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay
from connie_gui.model.learned import Learned
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Outlook, Project
from connie_gui.model.settings import Settings

THRESHOLD, WEEKS = 8, 30


def places(count):
    positions = np.random.default_rng(0).uniform(0, np.sqrt(count), (count, 2))
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    return NodeTable(tuple(f"t{k}" for k in range(count)), positions=positions), apart


def season(apart, travel, rng):
    counts, near = np.zeros((WEEKS, len(apart))), (1 + 2 * apart) ** -4.0 * (apart > 0)
    counts[0, rng.integers(len(apart))] = THRESHOLD
    for week in range(1, WEEKS):
        left = np.exp(-counts.sum(axis=0) / 150)
        seeds = 0.5 * counts[week - 1] @ near if travel else 0.08
        counts[week] = rng.poisson(left * (1.7 * counts[week - 1] + seeds))
    return counts


def as_cascades(seasons, threshold=THRESHOLD):
    """From counts by season, week and town."""
    above = seasons >= threshold
    names = [f"s{k}" for k in range(len(seasons))], [f"t{k}" for k in range(seasons.shape[2])]
    outbreak, week, node = np.nonzero(above & (above.cumsum(axis=1) == 1))
    cascades = Cascades.from_codes(*names, outbreak, node, 52.0 * outbreak + week)
    outbreak, week, node = np.indices(seasons.shape).reshape(3, -1)
    rows = outbreak, node, 52.0 * outbreak + week, seasons.ravel()
    return cascades.with_counts(*names, *rows, seasons.ravel() / threshold)


@cache
def solved(count, seasons, travel=True, weeks=WEEKS, threshold=THRESHOLD):
    (table, apart), rng = places(count), np.random.default_rng(1)
    counts = np.array([season(apart, travel, rng) for _ in range(seasons)])
    dataset = Dataset(as_cascades(counts[:, :weeks], threshold), node_table=table)
    return Project(dataset, results={"exact": infer(dataset.cascades, None, dataset.covariates)})


def risks(project, counts, ahead=None):
    found = forecast(project.result, Outlook(as_cascades(counts[None]), ahead=ahead))
    return np.bincount(found.nodes, found.risks, counts.shape[1])


def begun(count):
    counts = np.zeros((3, count))
    counts[:, 0] = THRESHOLD
    return counts


def test_a_place_near_its_threshold_is_far_likelier_to_reach_it():
    project, quiet, rising = solved(40, 6), begun(40), begun(40)
    rising[:, 7] = 2, 4, 6
    assert risks(project, rising)[7] > 10 * risks(project, quiet)[7]
    assert project.result.held_out.ladder["counts"].clear


def test_a_place_that_passes_its_threshold_is_at_risk_for_half_of_that_step():
    counts = np.zeros((1, 3, 3))
    counts[0, :, 0], counts[0, :, 1], counts[0, :, 2] = THRESHOLD, (4, THRESHOLD, 0), (4, 4, 4)
    record = observe(as_cascades(counts), Settings())
    model = Learned(Delay.parse("exponential:mean=1"), 1.0, 0.0, np.ones(3), own_power=1.0)
    # Half of the threshold makes a place six times as prone: five more than one with no case.
    assert local_terms(model, record).raised[1:3].tolist() == [[10, 5], [5, 5]]


def test_a_source_counts_before_its_own_onset():
    project, quiet, rising = solved(40, 6), begun(40), begun(40)
    rising[-1, 7] = THRESHOLD - 1
    nearest, farthest = np.argsort(places(40)[1][7])[[1, -1]]
    ratios = risks(project, rising) / risks(project, quiet).clip(1e-30)
    assert ratios[nearest] > 1.2 * ratios[farthest]


def test_risks_come_true_in_new_seasons_one_and_four_weeks_ahead():
    project, rng, apart = solved(40, 6), np.random.default_rng(2), places(40)[1]
    stated, came = np.zeros((2, 2))
    for counts in (season(apart, True, rng) for _ in range(5)):
        reached = np.logical_or.accumulate(counts >= THRESHOLD).sum(axis=1)
        for week in range(1, WEEKS - 4, 3):
            stated += [risks(project, counts[: week + 1], span).sum() for span in (1, 4)]
            came += reached[[week + 1, week + 4]] - reached[week]
    assert came / stated == pytest.approx([1, 1], abs=0.33)


@pytest.mark.parametrize("as_of", [12, 12.4, 12.9])
def test_later_counts_change_no_forecast(as_of):
    counts = season(places(40)[1], True, np.random.default_rng(3))
    then, later = (
        forecast(solved(40, 6).result, Outlook(as_cascades(known[None]), as_of)).risks
        for known in (counts[:13], counts)
    )
    assert later == pytest.approx(then) and then.sum() > 0.1


def test_no_risk_falls_as_the_span_grows():
    counts = begun(40)
    counts[-1, 5:9] = 5
    spans = [risks(solved(40, 6), counts, span) for span in (0.5, 1, 2, 7, 40, 400)]
    assert (np.diff(spans, axis=0) >= -1e-6).all() and spans[-1].sum() > 3 * spans[1].sum()


def test_dated_outbreaks_are_scored_after_the_date_up_to_which_they_were_fitted():
    project = solved(40, 6)
    record, cascades = project.result.held_out.track_record, project.dataset.cascades
    later = observe(cascades, Settings()).later
    words = Wording.of(project.dataset, cascades.node_names)
    assert 0.2 * later.sum() < record.reached <= np.sum(cascades.times > record.origin)
    assert f"{record.reached} came" in describe_track_record(record, words)


def test_a_record_as_it_stood_holds_nothing_later():
    record = observe(solved(40, 6).dataset.cascades, Settings()).until(60)
    counts = record.cascades.counts
    assert record.cascades.cascade_count == 2 and sorted(record.ends) == [WEEKS - 0.5, 60.5]
    assert counts.times.max() == 60 >= record.cascades.times.max()


def test_one_epidemic_shows_distance_its_sources_and_where_it_goes_next(tmp_path):
    project = solved(250, 1, weeks=16, threshold=1)
    result, apart = project.result, places(250)[1]
    assert result.verdict.headline.startswith("Spread follows distance.")
    assert result.held_out.origin is not None and result.network().edge_count == 0
    timeline = timeline_of(project, 0, None)
    traced = timeline.parents >= 0
    ways = apart[timeline.nodes[timeline.parents[traced]], timeline.nodes[traced]]
    assert traced.mean() > 0.7 and np.median(ways) < 2
    write_report(project, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Spread follows distance", "Where next?", "decay"))


def test_local_growth_alone_is_no_sign_of_distance():
    result = solved(250, 1, travel=False).result
    assert result.verdict.level == "none" and result.held_out.ladder["counts"].clear


def test_a_forecast_follows_the_latest_strength_of_a_long_outbreak():
    project = solved(250, 1, travel=False)
    model = replace(project.result.model, own_power=0.0, usual_own=1.0)
    flat = np.zeros_like(model.baseline.levels)
    flat[3] = 100.0  # introductions alone, at a rate that hardly fades
    baseline = replace(model.baseline, levels=flat, scales=np.array([1, 2, 3, 1e3]))
    result = replace(project.result, model=replace(model, baseline=baseline))

    def expected(weekly):
        times = np.repeat(np.arange(len(weekly)), weekly)
        rows = (("now", f"t{node}", time) for node, time in enumerate(times))
        return forecast(result, Outlook(Cascades.from_rows(rows))).risks.sum()

    assert expected([5] * 5 + [25] * 5) > 2 * expected([25] * 5 + [5] * 5)


def test_a_count_warns_less_as_it_grows_old():
    quiet, rising = begun(40), begun(40)
    rising[:, 7] = 2, 4, 6

    def warning(as_of):
        outlooks = (Outlook(as_cascades(counts[None]), as_of) for counts in (rising, quiet))
        found = (forecast(solved(40, 6).result, outlook) for outlook in outlooks)
        return np.divide(*(each.risks[each.nodes == 7][0] for each in found))

    assert warning(2) > 5 * warning(8)


def test_a_place_with_more_cases_now_is_expected_to_have_more_next_week():
    counts = begun(40)
    counts[:, 1] = THRESHOLD, 30, 80
    now = cut_short(as_cascades(counts[None]), np.array([0]), np.array([2.0]))
    ahead = with_counts_ahead(solved(40, 6).result.model, now, 2.0).counts
    low, high = (ahead.values[(ahead.nodes == node) & (ahead.times == 1)][0] for node in (0, 1))
    assert high > 3 * low
