"""Places countries and US states from their names or codes, so that they need no node table."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from connie_gui.assets import resource_path
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.network import locate
from connie_gui.model.node_table import NodeTable
from connie_gui.model.words import count_of, listed

AUTO, NOWHERE = "auto", "none"
KINDS = {"countries": "countries", "us-states": "US states"}
CHOICES = (AUTO, *KINDS, NOWHERE)
_BOTH = "both"
_TITLES = {**KINDS, _BOTH: "countries and US states"}
# The columns that placing adds to a node table, by which it can be taken back.
_PLACED = {kind: f"placed among {title}" for kind, title in _TITLES.items()}
_PEOPLE = "reference population"
_NOTE = "Placed by name: "
_NAMES = re.compile(r"(?i)name|label|nom")
_MOST_NODES = 500
_NAMED = 5  # in a note
# The fewest nodes, and the share of all nodes, that must match before any is placed unasked. A
# third of all pairs of letters are some country's code, and most Swiss cantons' are.
_ENOUGH_NAMES, _ENOUGH_CODES = (4, 0.8), {2: (20, 0.95), 3: (8, 0.9)}


@dataclass(frozen=True)
class Place:
    name: str
    longitude: float
    latitude: float
    population: float


@dataclass(frozen=True)
class Matches:
    """For each of the `nodes`, the places of the `kind` that it may be. Only a lone one counts."""

    kind: str
    nodes: tuple[str, ...]
    candidates: tuple[tuple[Place, ...], ...]

    @property
    def places(self) -> list[Place | None]:
        return [each[0] if len(each) == 1 else None for each in self.candidates]

    @property
    def count(self) -> int:
        return sum(len(each) == 1 for each in self.candidates)

    def describe(self) -> str:
        text = f"{self.count:,} of {count_of(len(self.nodes), 'node')}, as {_TITLES[self.kind]}."
        pairs = list(zip(self.nodes, self.candidates, strict=True))
        for title, names in (
            ("Not recognised", [node for node, each in pairs if not each]),
            ("Left out, as the name of two places", [n for n, each in pairs if len(each) > 1]),
        ):
            text += f" {title}: {listed(names, _NAMED)}." if names else ""
        spellings = defaultdict(list)
        for node, place in zip(self.nodes, self.places, strict=True):
            spellings[place].append(node)
        if twins := [listed(names) for place, names in spellings.items() if place and names[1:]]:
            text += (
                f" One place stands under several names, each of which is a node of its own: "
                f"{'; '.join(twins[:_NAMED])}. Rename them to make them one."
            )
        return text


def match(nodes: Sequence[str], choice: str = AUTO) -> Matches | None:
    """None unless the nodes are clearly places, or `choice` names their kind."""
    nodes = tuple(nodes)
    if choice in KINDS:
        return _look_up(nodes, choice, codes=True)
    if choice == NOWHERE or len(nodes) > _MOST_NODES:
        return None
    named = [_look_up(nodes, kind, codes=False) for kind in KINDS]
    both = _look_up(nodes, _BOTH, codes=False)
    if _enough(both, *_ENOUGH_NAMES):
        # "Georgia" is settled only if nothing else in the list points to the other kind.
        known = [bool(each) for each in both.candidates]
        whole = [each for each in named if [bool(c) for c in each.candidates] == known]
        return whole[0] if len(whole) == 1 else both
    for letters, needed in _ENOUGH_CODES.items():
        codes = tuple(n if re.fullmatch(f"[A-Z]{{{letters}}}", n) else "" for n in nodes)
        fitting = [k for k in KINDS if _enough(_look_up(codes, k, codes=True), *needed)]
        if len(fitting) == 1:
            return _look_up(nodes, fitting[0], codes=True)
    return None


def placed(dataset: Dataset, choice: str = AUTO) -> Dataset:
    """With the nodes' coordinates and populations filled in. What the user gave comes first."""
    bare = _unplaced(dataset)
    nodes, table = bare.cascades.node_names, bare.node_table
    if has_own_coordinates(bare):
        if choice in KINDS:
            raise InputError("The nodes have coordinates of their own, so none is placed by name.")
        return bare
    found = None if bare.origin.simulated and choice == AUTO else _match_nodes(bare, choice)
    if found is None:
        return bare
    if not found.count:
        examples = listed([f"'{node}'" for node in nodes[:3]])
        raise InputError(f"None of the nodes, such as {examples}, is among the {KINDS[choice]}.")
    table = with_rows(table or NodeTable(()), nodes)
    places = [(*found.places, None)[row] for row in locate(table.names, nodes).tolist()]
    values = np.array(
        [(p.longitude, p.latitude, p.population) if p else (np.nan,) * 3 for p in places]
    )
    columns = {**table.columns, _PLACED[found.kind]: tuple(p.name if p else "" for p in places)}
    people, note = table.populations, _NOTE + found.describe()
    if people is None:
        people = values[:, 2]
        columns[_PEOPLE] = tuple(f"{p.population:.0f}" if p else "" for p in places)
        note += " Populations are those of about 2020."
    table = replace(
        table, columns=columns, positions=values[:, :2], geographic=True, populations=people
    )
    origin = replace(bare.origin, notes=(*bare.origin.notes, note))
    return replace(bare, node_table=table, origin=origin)


def with_node_table(dataset: Dataset, table: NodeTable, file: str) -> Dataset:
    """A table that has no coordinates leaves the nodes where their names put them."""
    choice = choice_of(dataset) if table.positions is None else AUTO
    return placed(_unplaced(dataset).with_file("node_table", table, file), choice)


def choice_of(dataset: Dataset) -> str:
    """The choice that places the nodes as they now stand."""
    kind = _kind_of(dataset)
    if kind is None and (dataset.origin.simulated or has_own_coordinates(dataset)):
        return AUTO
    unasked = None if dataset.origin.simulated else _match_nodes(_unplaced(dataset))
    return AUTO if kind in (_BOTH, unasked and unasked.kind) else kind or NOWHERE


def kind_of_nodes(dataset: Dataset) -> str | None:
    """Whether they are countries or US states, even if they have coordinates of their own."""
    found = match(dataset.cascades.node_names)
    return _kind_of(dataset) or (found.kind if found else None)


def identify(names: Sequence[str], kind: str) -> list[str]:
    """The same text for all the names and codes of one place, and none for other names."""
    return [str(place or "") for place in _look_up(tuple(names), kind, codes=True).places]


def placing_note(dataset: Dataset) -> str:
    return next((note for note in dataset.origin.notes if note.startswith(_NOTE)), "")


def has_own_coordinates(dataset: Dataset) -> bool:
    table = dataset.node_table
    return table is not None and table.positions is not None and _kind_of(dataset) is None


def _match_nodes(dataset: Dataset, choice: str = AUTO) -> Matches | None:
    """By their own names, or else by a column of the node table that has another for each."""
    nodes, table = dataset.cascades.node_names, dataset.node_table
    found = match(nodes, choice)
    if table is None or len(nodes) > _MOST_NODES or (found and found.count):
        return found
    rows = locate(nodes, table.names).tolist()
    for title, cells in table.columns.items():
        names = [cells[row] if row >= 0 else "" for row in rows]
        given = list(filter(None, names))
        # Several towns, or patients, of one country are not at its centre.
        if _NAMES.search(title) and len(set(given)) == len(given):
            other = match(names, choice)
            if other and other.count:
                return replace(other, nodes=nodes)
    return found


def _kind_of(dataset: Dataset) -> str | None:
    """A table that was exported and loaded again has the column too, but is the user's own."""
    columns = dataset.node_table.columns if dataset.node_table and placing_note(dataset) else {}
    return next((kind for kind, column in _PLACED.items() if column in columns), None)


def _unplaced(dataset: Dataset) -> Dataset:
    table = dataset.node_table
    if not placing_note(dataset):
        return dataset
    if table and (kind := _kind_of(dataset)):
        people = None if _PEOPLE in table.columns else table.populations
        columns = {k: v for k, v in table.columns.items() if k not in (_PLACED[kind], _PEOPLE)}
        table = replace(
            table, columns=columns, positions=None, geographic=False, populations=people
        )
        table = table if columns or people is not None else None
    notes = tuple(note for note in dataset.origin.notes if not note.startswith(_NOTE))
    return replace(dataset, node_table=table, origin=replace(dataset.origin, notes=notes))


def with_rows(table: NodeTable, nodes: tuple[str, ...]) -> NodeTable:
    new = tuple(sorted(set(nodes) - set(table.names)))
    columns = {name: cells + ("",) * len(new) for name, cells in table.columns.items()}
    people = table.populations
    people = None if people is None else np.append(people, np.full(len(new), np.nan))
    return replace(table, names=table.names + new, columns=columns, populations=people)


def _enough(found: Matches, fewest: int, share: float) -> bool:
    known = sum(map(bool, found.candidates))
    return known >= max(fewest, share * len(found.nodes))


def _look_up(nodes: tuple[str, ...], kind: str, *, codes: bool) -> Matches:
    by_name, by_code = _index(kind)

    def candidates(node: str) -> tuple[Place, ...]:
        code = node.upper().removeprefix("US-").lstrip("0")
        return tuple((codes and by_code.get(code)) or by_name.get(plain(node), ()))

    return Matches(kind, nodes, tuple(map(candidates, nodes)))


@cache
def _index(kind: str) -> tuple[dict[str, list[Place]], dict[str, list[Place]]]:
    by_name: dict[str, list[Place]] = defaultdict(list)
    by_code: dict[str, list[Place]] = defaultdict(list)
    lines = resource_path("places.tsv").read_text(encoding="utf-8").splitlines()[1:]
    for row in csv.DictReader(lines, delimiter="\t"):
        if kind in (row["kind"], _BOTH):
            names = row["names"].split("|")
            place = Place(
                names[0], *(float(row[k]) for k in ("longitude", "latitude", "population"))
            )
            for index, keys in ((by_name, map(plain, names)), (by_code, row["codes"].split("|"))):
                for key in filter(None, keys):
                    index[key] += [place] * (place not in index[key])
    return dict(by_name), dict(by_code)


def plain(name: str) -> str:
    """Without case, accents, spaces, punctuation or "the", and with "St" and "&" spelled out."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "".join({"st": "saint", "the": ""}.get(word, word) for word in words)
