"""The tables of the appendix, as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.accuracy import compare
from connie_gui.analysis.briefing import Briefing
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.forecast_changes import forecast_with_changes
from connie_gui.analysis.timeline import Timeline
from connie_gui.analysis.verdicts import edges_failed, meaning_of_confidence, verdict_on
from connie_gui.files.summary import forecast_facts
from connie_gui.model.network import LIKELY, Estimate
from connie_gui.model.project import Project
from connie_gui.model.result import OUTSIDE, Result
from connie_gui.model.words import count_of, rounded

_EDGES, _OUTBREAKS, _NODES, _CASES, _INFECTORS = 25, 12, 10, 500, 3  # the most that are listed
_FAINT = 0.005


@dataclass(frozen=True)
class Listing:
    """One with no `title` continues the one before."""

    title: str
    about: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def listings(project: Project, briefing: Briefing, timeline: Timeline | None) -> Iterator[Listing]:
    result, network, labels = project.result, project.network(), briefing.words.labels
    found = briefing.forecast
    if result and result.model and project.outlook:
        found = forecast_with_changes(result, project.outlook, labels)
    if found:
        about = " ".join(
            f"{fact.text.removesuffix('.')}." for fact in forecast_facts(project, found)
        )
        yield from _risks(found, about, labels)
    if result and network and network.edge_count:
        yield _edges(project, result, network, labels)
    if result and result.coefficients:
        yield Listing(
            "Coefficients",
            "Times are in the unit of the data, or in days if it has dates. The manual’s page on "
            "the method defines each term. A term can be fitted, and still fail its test.",
            ("Term", "Estimate", "90% interval"),
            [
                (each.title, rounded(each.estimate), _range(each.lower, each.upper))
                for each in result.coefficients
            ],
        )
    if timeline and timeline.explained:
        yield _infectors(timeline, labels)


def _range(lower: float, upper: float) -> str:
    known = np.isfinite([lower, upper]).all() and (lower, upper) != (0, 1)
    return f"{rounded(lower)} to {rounded(upper)}" if known else "unknown"


def _risks(found: Forecast, about: str, labels: Sequence[str]) -> Iterator[Listing]:
    columns, count = 2 + bool((found.sources != OUTSIDE).any()), len(found.outbreak_names)
    if count > _OUTBREAKS:
        about += f" The table of forecasts has {count_of(count - _OUTBREAKS, 'more outbreak')}."
    for number, name in enumerate(found.outbreak_names[:_OUTBREAKS]):
        rows = [
            (
                labels[found.nodes[row]],
                f"{found.risks[row]:.1%}",
                (*labels, "From outside")[found.sources[row]],
            )[:columns]
            for row in np.flatnonzero(found.outbreaks == number)[:_NODES]
        ]
        header = ("Not yet reached", "Risk", "Likeliest source")[:columns]
        first = not number
        yield Listing(
            "Where next?" * first, f"{about} " * first + f"Outbreak: {name}.", header, rows
        )


def _edges(project: Project, result: Result, network: Estimate, labels: Sequence[str]) -> Listing:
    """Edges that failed their test are given no confidence, and doubtful ones no row."""
    failed = edges_failed(verdict_on(result, network))
    likely = np.flatnonzero(network.confidence >= LIKELY)
    few = failed or result.has_expected_links or not len(likely)
    edges = (np.arange(network.edge_count) if few else likely)[: _NODES if few else _EDGES]
    truth = project.dataset.truth
    columns = {
        "Source": [labels[node] for node in network.sources[edges]],
        "Target": [labels[node] for node in network.targets[edges]],
        "Probability": [f"{value:#.2g}" for value in network.weights[edges]],
    }
    about = (
        f"{len(edges)} of {count_of(network.edge_count, 'edge')}, the strongest first. The "
        "probability is the chance that an infected source passes an outbreak on to the target."
    )
    if failed:
        about += " These failed their test, so they are leads and no findings."
    else:
        bounds = np.round([network.lower[edges], network.upper[edges]], 3)
        columns |= {
            "90% interval": list(map(_range, *bounds)),
            "Confidence": [
                "over 0.99" if value > 0.99 else f"{value:.2f}"
                for value in network.confidence[edges]
            ],
            "Outbreaks": [f"{value:.1f}" for value in network.outbreaks[edges]],
        }
        about += (
            f" The confidence is {meaning_of_confidence(result, network)}. The last number is "
            "that of the outbreaks in which it is expected to have carried the infection."
        )
    if truth is not None:
        columns["True edge"] = [
            ("no", "yes")[int(c)] for c in compare(network, truth).correct[edges]
        ]
    rows = list(zip(*columns.values(), strict=True))
    return Listing("Leads" if failed else "Strongest edges", about, list(columns), rows)


def _infectors(timeline: Timeline, labels: Sequence[str]) -> Listing:
    rows, count = [], len(timeline.nodes)
    for case in range(min(count, _CASES)):
        infectors, shares = (each[:_INFECTORS] for each in timeline.infectors_of(case))
        likeliest = (
            f"{'from outside' if each == OUTSIDE else labels[timeline.nodes[each]]} ({share:.0%})"
            for each, share in zip(infectors, shares, strict=True)
            if share >= _FAINT
        )
        time = timeline.axis.format_time(timeline.times[case])
        rows.append((labels[timeline.nodes[case]], time, ", ".join(likeliest)))
    which = f"{'all' if count <= _CASES else 'the first'} {count_of(len(rows), 'infection')}"
    about = f"For {which}. {timeline.caution}"
    return Listing(
        "Who may have infected whom", about, ("Node", "Time", "Likeliest infectors"), rows
    )
