"""Writes the tutorial's table: invented weekly counts of a winter disease in the US states.

Each season is an SIR epidemic in every state, whose cases seed the others by a gravity law. The
last season stops while it is spreading, so that there is something to forecast.
"""

import csv
from datetime import date, timedelta

import numpy as np

from connie_gui.assets import resource_path
from connie_gui.model.covariates import Covariates
from connie_gui.model.node_table import NodeTable

SEASONS, WEEKS, WEEKS_OF_THE_LAST = 9, 52, 23
FIRST_MONDAY, FIRST_CASES = date(2015, 7, 6), 13  # the latter in weeks since July
REPRODUCTION, TRAVELLING, RECORDED = 2.2, 0.004, 0.02
ENTRIES = ("Texas", "Florida", "Texas", "California")  # where a season may begin


def main() -> None:
    lines = resource_path("places.tsv").read_text(encoding="utf-8").splitlines()[1:]
    states = {
        row["names"].split("|")[0]: [float(row[k]) for k in ("longitude", "latitude", "population")]
        for row in csv.DictReader(lines, delimiter="\t")
        if row["kind"] == "us-states"
    }
    states = {n: s for n, s in states.items() if -125 < s[0] < -66 and s[1] > 24}
    names, values, rng = tuple(states), np.array(list(states.values())), np.random.default_rng(1)
    table, people = NodeTable(names, positions=values[:, :2], geographic=True), values[:, 2]
    every = np.arange(len(names))
    distances = Covariates.of(names, table, None).distances(every[:, None], every)
    travel = (distances > 0) * np.sqrt(people) / (1 + distances / 200) ** 4
    travel *= TRAVELLING / travel.sum(axis=1, keepdims=True)

    rows = []
    for season in range(SEASONS):
        free, cases = people / 20, np.zeros(len(names))
        for week in range(WEEKS if season < SEASONS - 1 else WEEKS_OF_THE_LAST):
            if week == FIRST_CASES:
                cases[names.index(rng.choice(ENTRIES))] = 60
            pressure = (cases + cases @ travel) * REPRODUCTION / (people / 20)
            cases = np.minimum(rng.poisson(free * -np.expm1(-pressure)), free).astype(float)
            free = free - cases
            monday = FIRST_MONDAY + timedelta(weeks=len(rows))
            rows.append([monday.isoformat(), *rng.poisson(RECORDED * cases)])
    with resource_path("simulated-weekly-counts.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("week", *names), *rows])


if __name__ == "__main__":
    main()
