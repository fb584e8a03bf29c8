"""From a recipe to a dataset whose truth is known."""

from dataclasses import dataclass, replace

import numpy as np

from connie_gui.model.arrays import Ints
from connie_gui.model.control import Control
from connie_gui.model.dataset import Dataset, Origin
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.settings import Settings
from connie_gui.simulation.graphs import GRAPHS, build_network
from connie_gui.simulation.observe import observe, time_zero
from connie_gui.simulation.recipe import Recipe
from connie_gui.simulation.spread import COVERAGE, spread

LOADED = "Loaded network"  # in place of the title of a graph that was generated


@dataclass(frozen=True, eq=False)
class Simulation:
    """`parents` holds, for each event of the cascades, the event that caused it, or −1.

    `transmitted` is the share of the true edges that carried an infection, and so the most
    that any method can find. `without` are the terms that its `settings` switch off.
    """

    recipe: Recipe
    dataset: Dataset
    parents: Ints
    transmitted: float
    without: tuple[str, ...] = ()

    @property
    def delay(self) -> Delay:
        return self.recipe.delay

    @property
    def settings(self) -> Settings:
        """The paper's method, told the delay, the spreading model and the end of observation."""
        end = self.recipe.end
        return Settings(
            method="connie",
            delay=self.delay,
            model=self.recipe.model,
            without=self.without,
            horizon=None if end is None else end + time_zero(self.recipe),
        )


def simulate(
    recipe: Recipe, network: Network | None = None, control: Control | None = None
) -> Simulation:
    """Spreads outbreaks on the recipe's graph, or on `network` if there is one.

    >>> simulate(Recipe(graph="random", nodes=20, cascades=50)).dataset.truth.edge_count
    40
    """
    control = control or Control()
    control.report("Building the network")
    truth, node_table = build_network(recipe, network, _streams(recipe)[0])
    graph = GRAPHS[recipe.graph].title if network is None else LOADED
    return _simulate_on(truth, node_table, graph, recipe, control)


def recipe_of(dataset: Dataset) -> Recipe | None:
    """None unless the data are whole as they were simulated, and still have their network."""
    intact = dataset.truth and "truth" not in dataset.files and dataset.chosen is None
    return Recipe.from_text(dataset.origin.recipe) if intact else None


def simulate_again(dataset: Dataset, recipe: Recipe, control: Control | None = None) -> Dataset:
    """Other outbreaks on the network of simulated data, with all else that is known of it."""
    assert dataset.truth
    old = dataset.origin
    graph = old.graph or GRAPHS[recipe.graph].title
    made = _simulate_on(dataset.truth, None, graph, recipe, control or Control()).dataset
    return replace(dataset, cascades=made.cascades, origin=replace(made.origin, name=old.name))


def _streams(recipe: Recipe) -> list[np.random.Generator]:
    """For the network, the spread and the record. So more noise leaves the outbreaks as they
    were, and more outbreaks the network.
    """
    return np.random.default_rng(recipe.seed).spawn(3)


def _simulate_on(
    truth: Network, node_table: NodeTable | None, graph: str, recipe: Recipe, control: Control
) -> Simulation:
    _, for_spread, for_record = _streams(recipe)
    outbreaks = spread(truth, recipe, for_spread, control)
    control.report("Recording the outbreaks")
    cascades, parents = observe(outbreaks, truth.node_names, recipe, for_record)

    notes = []
    if recipe.cascades is None and outbreaks.transmitted < COVERAGE:
        notes.append(
            f"Stopped at the cap of {recipe.max_cascades:,} outbreaks, when "
            f"{outbreaks.transmitted:.1%} of the edges had transmitted."
        )
    origin = Origin(
        name=f"Simulated: {graph}",
        simulated=True,
        description=_describe(recipe, graph, truth, outbreaks.transmitted),
        notes=tuple(notes),
        recipe=recipe.to_text(),
        graph=graph,
    )
    dataset = Dataset(cascades, origin, truth, node_table)
    return Simulation(recipe, dataset, parents, outbreaks.transmitted)


def _describe(recipe: Recipe, graph: str, truth: Network, transmitted: float) -> str:
    period = recipe.infectious_period
    pace = "in rounds" if recipe.rounds else f"with delay {recipe.delay.describe()}"
    parts = [
        f"{graph}, {truth.node_count:,} nodes and {truth.edge_count:,} edges, "
        f"of which {transmitted:.0%} transmitted",
        f"{recipe.model.upper()} spread {pace}",
        period and f"Infectious period {period.describe()}",
        recipe.imports and f"Imported infections per outbreak: {recipe.imports:g}",
        recipe.noise and f"Timing noise {recipe.noise:g}",
        recipe.recorded < 1 and f"{recipe.recorded:.0%} of the infections recorded",
        recipe.lateness and f"Reports late by {recipe.lateness:g} median delays",
        recipe.slips and f"{recipe.slips:.1%} of the times far off",
        recipe.strength_spread and f"Spread of strength {recipe.strength_spread:g}",
        recipe.speed_spread and f"Spread of speed {recipe.speed_spread:g}",
        recipe.common_sources and f"Common sources: {recipe.common_sources:,}",
        recipe.step and f"Times rounded to {recipe.step:g}",
        recipe.end and f"Observed until time {recipe.end:.4g}",
        f"Seed {recipe.seed}.",
    ]
    return ". ".join(part for part in parts if isinstance(part, str))
