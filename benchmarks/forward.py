"""Forecasts from tables of counts, fitted up to a date and scored on the periods after it.

python benchmarks/forward.py FOLDER ...

Each folder holds counts.csv, in any layout; nodes.csv, a node table; and question.json, with the
`threshold`, the `season_start` and the `origin`, the last date that the fit may see. At each later
date, every place that the outbreak has not reached gets its risk for the next period.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from cases import print_header, print_row

from connie_gui.files.reading import ReadOptions, Threshold, parse_time, read_node_table
from connie_gui.files.reading.importer import Importer
from connie_gui.files.reading.known import Known
from connie_gui.inference import infer
from connie_gui.inference.data.record import Record, observe
from connie_gui.inference.predict.forecast import forecast
from connie_gui.inference.predict.track_record import in_top, occasions, outcomes
from connie_gui.inference.runtime.runner import Runner
from connie_gui.model.control import Control
from connie_gui.model.covariates import Covariates
from connie_gui.model.learned import Learned
from connie_gui.model.settings import Settings

SURE = 1e-6  # no risk counts as nearer to 0 or 1


def scores(model: Learned, record: Record, origin: float) -> tuple[int, float, float, float]:
    """The onsets; the log score; their share in the riskiest tenth; and over those expected."""
    outbreaks, dates = occasions(record)
    asked = (dates >= origin) & (dates + record.step <= record.ends[outbreaks])
    now, free, reached = outcomes(record, outbreaks[asked], dates[asked], record.step)
    risks = forecast(model, now, record.step, Runner(Control())).risks.clip(SURE, 1 - SURE)
    loss = -np.log(np.where(reached, risks, 1 - risks))[free].mean()
    came = reached.sum() / risks[free].sum()
    return int(reached.sum()), float(loss), float(in_top(risks, free, reached).mean()), float(came)


def measure(folder: Path) -> list[str]:
    question = json.loads((folder / "question.json").read_text(encoding="utf-8"))
    known = Known(lambda names: read_node_table(folder / "nodes.csv", names, note=lambda _: None))
    options = ReadOptions(
        threshold=Threshold.parse(question["threshold"]), season_start=question["season_start"]
    )
    reading = Importer(folder / "counts.csv", known).preview(options, Control())
    if reading.dataset is None:
        raise SystemExit(f"{folder}: {reading.problem}")
    cascades = reading.dataset.cascades
    record, origin = observe(cascades, Settings()), parse_time(question["origin"], cascades.axis)
    past = record.until(origin).cascades
    covariates = Covariates.of(past.node_names, known.node_table(past.node_names), None)
    cells = []
    for without in ((), ("counts",)):
        model = infer(past, Settings(without=without), covariates).model
        assert model
        onsets, loss, top, came = scores(model, record, origin)
        cells.append(f"{loss:.3f}, {top:.0%}, {came:.2f}")
    return [folder.name, f"{past.event_count:,} in {past.cascade_count}", f"{onsets:,}", *cells]


def main() -> None:
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    options.add_argument("folders", nargs="+", type=Path)
    folders = options.parse_args().folders
    print("Log score, share in the riskiest tenth, and onsets over those expected")
    print_header("Data", "Onsets fitted, in outbreaks", "Scored", "ConNIe", "From onsets alone")
    for folder in folders:
        print_row(measure(folder))


if __name__ == "__main__":
    main()
