"""A project in plain words, for the report and the command line alike."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from connie_gui.analysis.accuracy import compare, curve, score
from connie_gui.analysis.briefing import Part, brief
from connie_gui.analysis.choosing.wording import describe_choice, describe_effect
from connie_gui.analysis.forecast import Forecast
from connie_gui.analysis.outlook import present_outlook
from connie_gui.analysis.record_findings import about_the_record
from connie_gui.analysis.verdicts import (
    TERM_TITLES,
    describe_track_record,
    tested_terms,
    verdict_on,
)
from connie_gui.analysis.wording import Wording
from connie_gui.files.reading.remarks import name_rows
from connie_gui.files.solved import solved
from connie_gui.model.dataset import Dataset
from connie_gui.model.delays import Delay, presets
from connie_gui.model.project import Project
from connie_gui.model.result import Gain, HeldOut
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import count_of, rounded
from connie_gui.pictures.scene_nodes import node_labels

_PARTS = {Part.FOUND: "Found", Part.WATCH: "Watch", Part.SURE: "How sure"}
_FINE_STEP = 1e-4  # of the mean wait: such a step is only the last decimal that was written
_EXAMPLES = re.compile(r" \('.*", re.DOTALL)  # the cells that follow a reason to leave rows out


@dataclass(frozen=True)
class Fact:
    label: str
    text: str


def data_facts(dataset: Dataset, most_rows: int = 20, *, discreet: bool = False) -> Iterator[Fact]:
    """Gives the numbers of up to `most_rows` rows for each reason to leave some out.

    If `discreet`, it quotes neither their cells nor the names that the user has replaced.
    """
    cascades, origin = dataset.cascades, dataset.origin
    axis = cascades.axis
    if origin.name:
        yield Fact("Source", origin.name)
    if origin.description:
        yield Fact("Recipe" if origin.simulated else "Read as", origin.description)
    yield Fact(
        "Data",
        f"{count_of(cascades.event_count, 'infection')} of {count_of(cascades.node_count, 'node')} "
        f"in {count_of(cascades.cascade_count, 'outbreak')}, from "
        f"{axis.format_time(cascades.times.min())} to {axis.format_time(cascades.times.max())}",
    )
    if dataset.chosen:
        yield Fact("Chosen", " ".join(describe_choice(dataset, most_rows, old_names=not discreet)))
        yield Fact("Of the original", " ".join(describe_effect(dataset)))
    if origin.rows_read:
        before = " before the choice" if dataset.chosen else ""
        yield Fact("Rows", f"{origin.rows_read:,} read, {origin.rows_used:,} used{before}")
    for group in origin.left_out:
        rows = count_of(len(group.rows), "row")
        reason = _EXAMPLES.sub("", group.reason) if discreet else group.reason
        yield Fact("Left out", f"{rows}, {reason}: {name_rows(group.rows, most_rows)}")
    coarse = cascades.step and cascades.step > _FINE_STEP * cascades.gaps().mean()
    step = f"Recorded in steps of {axis.format_span(cascades.step)}"
    yield Fact(
        "Times",
        f"{step if coarse else 'Continuous'}; {cascades.tie_share:.0%} of the infections "
        "share their time with another of the same outbreak",
    )
    yield from (Fact("Note", note) for note in origin.notes)


def model_facts(project: Project) -> Iterator[Fact]:
    """What the result was computed with, which may differ from the project's present settings."""
    result, _ = solved(project)
    settings, axis = result.settings, project.dataset.cascades.axis
    solver = f", {settings.solver} solver" if settings.abilities.has_second_solver else ""
    yield Fact("Method", f"{settings.abilities.title}{solver}, {settings.model.upper()} spread")
    whence = "a broad guess" if result.delay_guessed else _whence(settings.delay is None)
    if result.uses_delay:
        yield delay_fact(settings.delay or result.delay, axis, whence)
    learns = settings.abilities.learns
    for label, used, given in (
        ("Time step", result.time_step, settings.time_step),
        ("Timing error", result.timing_error, settings.timing_error if learns else None),
        ("Infectious for", settings.infectious_period, settings.infectious_period),
    ):
        if used or given is not None:
            yield Fact(label, f"{axis.format_span(used or 0)}, {_whence(given is None)}")
    if window := [
        f"{word} {axis.format_time(time)}"
        for word, time in (("from", settings.start), ("until", settings.horizon))
        if time is not None
    ]:
        yield Fact("Observed", " ".join(window).capitalize())
    if settings.background is not None:
        yield Fact("Background", f"{settings.background:g} per node and outbreak, given")
    if settings.recording_rate is not None:
        yield Fact("Recorded", f"{settings.recording_rate:.0%} of the infections, given")
    if settings.without:
        yield Fact("Switched off", ", ".join(settings.without).capitalize())


def delay_fact(delay: Delay, axis: TimeAxis, whence: str = "given") -> Fact:
    if preset := presets().get(delay.preset):
        whence = f"the {preset.title} preset ({preset.source})"
    delay = delay.on_axis(axis)
    return Fact("Delay", f"{delay.describe()}, median {axis.format_span(delay.median)}, {whence}")


def result_facts(project: Project) -> Iterator[Fact]:
    result, network = solved(project)
    chosen = "chosen automatically" if stands_at_auto(project) else "set by hand"
    if result.held_out and not stands_at_auto(project):
        chosen += f" (the automatic choice is {result.auto_rho:.4g})"
    yield Fact("ρ", f"{network.rho:.4g}, {chosen}")
    yield Fact("Edges", f"{network.edge_count:,}")
    if result.settings.abilities.learns:
        if not result.grounds:
            kind = "Many weak edges" if result.has_expected_links else "A few strong edges"
            yield Fact("Model", kind)
        share = f"{result.outside_share:.0%} of the infections after each outbreak's first"
        yield Fact("By no edge" if result.grounds else "From outside", share)
    if result.residuals is not None:
        worst = f"{result.residuals.max():.0e}"
        yield Fact("Optimality", f"The largest relative gradient left at any node is {worst}")
    if result.held_out:
        if result.path.edge_counts.any():
            yield Fact("Held out", _held_out(result.held_out, network.rho))
        if ladder := tested_terms(result):
            steps = (f"{TERM_TITLES[term].lower()} {_gain(gain)}" for term, gain in ladder.items())
            yield Fact("Each term adds", f"Over general mixing, in turn: {', '.join(steps)}")
        if record := result.held_out.track_record:
            yield Fact("Forecasts", describe_track_record(record, _words(project)))
    if (truth := project.dataset.truth) is not None:
        scores = score(network, truth)
        errors = f", MSE {scores.mse or 0:.4f}, weight error {scores.weight_error or 0:.4f}"
        error = "" if scores.mse is None else errors
        yield Fact(
            "Against truth",
            f"Precision {scores.precision:.3f}, recall {scores.recall:.3f}, F1 {scores.f1:.3f}"
            f"{error}, break-even {curve(result.path, truth).break_even:.3f} "
            f"({count_of(truth.edge_count, 'true edge')})",
        )
        compared = compare(network, truth, project.dataset.cascades)
        if hidden := compared.unseen + int((~compared.recoverable).sum()):
            yield Fact(
                "Not recoverable",
                f"{count_of(hidden, 'true edge')}: the source never came before the target",
            )


def coefficient_facts(project: Project) -> Iterator[Fact]:
    for each in solved(project)[0].coefficients:
        estimate, lower, upper = map(rounded, (each.estimate, each.lower, each.upper))
        yield Fact("Estimate", f"{each.title} {estimate} (90% interval {lower} to {upper})")


def finding_facts(project: Project) -> Iterator[Fact]:
    for finding in brief(project, node_labels(project.dataset)).findings:
        yield Fact(_PARTS[finding.part], finding.text)


def verdict_facts(project: Project) -> Iterator[Fact]:
    """The headline comes first."""
    result, network = solved(project)
    if verdict := verdict_on(result, network):
        yield Fact("Verdict", verdict.headline)
        yield from (Fact("Limit", limit) for limit in verdict.limits)
    yield from (Fact("Note", note) for note in result.notes)


def record_facts(project: Project, most: int = 5) -> Iterator[Fact]:
    """Names up to `most` nodes or rows for each finding."""
    dataset, (result, _) = project.dataset, solved(project)
    for finding in about_the_record(result, dataset.cascades, node_labels(dataset), most):
        yield Fact("About the record", finding)


def forecast_facts(project: Project, found: Forecast) -> Iterator[Fact]:
    result, _ = solved(project)
    outlook = project.outlook or present_outlook(project)
    axis, as_of = project.dataset.cascades.axis, outlook.as_of if outlook else None
    start = "each outbreak's last date" if as_of is None else axis.format_time(as_of)
    yield Fact(
        "Risk", f"The chance of being reached within {axis.format_span(found.ahead)} of {start}"
    )
    yield from (Fact("Changed", change) for change in found.changes)
    record = result.track_record
    yield Fact("Track record", describe_track_record(record, _words(project)))
    yield from (Fact("Note", note) for note in found.notes)


def stands_at_auto(project: Project) -> bool:
    """Whether the network shown is the one that the program chose by itself."""
    result, network = solved(project)
    return not result.settings.names_a_network and (
        network.rho == result.network(result.auto_rho).rho
    )


def _words(project: Project) -> Wording:
    return Wording.of(project.dataset, node_labels(project.dataset))


def _whence(learned: bool) -> str:
    return "learned from the data" if learned else "given"


def _gain(gain: Gain) -> str:
    return f"{gain.value:+.3f} ± {gain.error:.3f}"


def _held_out(held_out: HeldOut, rho: float) -> str:
    """Read off the curve that Tune ρ draws. The verdict takes the lesser neighbour instead."""
    scores = [held_out.baseline + gain.value for gain in held_out.gains] or held_out.scores
    here = float(np.interp(rho, held_out.rhos[::-1], scores[::-1]))
    errors = [gain.error for gain in held_out.gains[::-1]] or [held_out.error] * len(held_out.rhos)
    error = float(np.interp(rho, held_out.rhos[::-1], errors))
    tested = count_of(held_out.cascades, "held-out outbreak")
    return (
        f"Log-likelihood per infection {here:.3f} at this ρ, against {held_out.baseline:.3f} with "
        f"no network, on {tested if held_out.origin is None else held_out.subject}: a gain of "
        f"{here - held_out.baseline:+.3f} ± {error:.3f} (standard error)"
    )
