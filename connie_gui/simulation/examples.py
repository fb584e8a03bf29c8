"""The built-in examples, each simulated from a recipe."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache

from connie_gui.assets import resource_path
from connie_gui.model.control import Control
from connie_gui.model.delays import Delay
from connie_gui.simulation.recipe import Recipe
from connie_gui.simulation.run import Simulation, simulate


@dataclass(frozen=True)
class Example:
    title: str
    recipe: Recipe
    without: tuple[str, ...] = ()

    def simulate(self, control: Control | None = None) -> Simulation:
        """The recipe's data, under the example's title."""
        made = simulate(self.recipe, control=control)
        origin = replace(made.dataset.origin, name=f"Simulated: {self.title}")
        return replace(made, dataset=replace(made.dataset, origin=origin), without=self.without)


@cache
def examples() -> dict[str, Example]:
    table = tomllib.loads(resource_path("examples.toml").read_text(encoding="utf-8"))
    found = {}
    for name, row in table.items():
        title, without = row.pop("title"), tuple(row.pop("without", ()))
        delays = {key: Delay.parse(row[key]) for key in ("delay", "recovery") if key in row}
        found[name] = Example(title, Recipe(**row | delays), without)
    return found
