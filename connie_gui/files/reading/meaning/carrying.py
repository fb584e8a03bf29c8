"""Which of a table's other columns go with its nodes. What belongs to one case stays behind."""

from dataclasses import replace

import polars as pl

from connie_gui.files.reading.cells import amounts, words
from connie_gui.files.reading.meaning import labels, node_table, uses
from connie_gui.files.reading.meaning.labels import Roles
from connie_gui.files.reading.options import ChoiceNeeded
from connie_gui.files.reading.remarks import Account, quote
from connie_gui.files.reading.tables.profile import MOST_COLUMNS
from connie_gui.files.reading.tables.table import Table
from connie_gui.model.arrays import Ints
from connie_gui.model.node_table import NodeTable

_KEY = "\0node"  # no header has this name
_SLIPS = 0.02  # the share of nodes whose rows may disagree. Those nodes get no value
_ENOUGH_NODES = 20  # so many places whose rows agree show that a column is about the place


def carry(
    table: Table, roles: Roles, nodes: pl.Series, rows: Ints, account: Account
) -> tuple[NodeTable | None, Roles]:
    """The node table from these `rows`, each of one of the `nodes`, and the columns that it took.

    A label or a group is proposed only for the counts of places. Any other may be of patients.
    """
    options, of_cases = account.options, account.options.layout == "list"
    chosen = node_table.chosen_columns(table, options)
    label, group = (labels.at_most_one(chosen.get(f"{p}_column")) for p in ("label", "group"))
    wanted = (*table.find_all(options.carry, "carry"), *label, *group)
    # The parts of a name stay, since the state of a county is a group to colour by.
    taken = {name for role, names in roles.items() if role != "population" for name in names}
    filters = [table.column_of(condition) for condition in options.only or ()]
    taken.update(name for name in filters if filters.count(name) == 1)  # the same for every node
    others = [n for n in table.undated_names if n not in taken or n in roles["node"][1:]]
    others = others[:MOST_COLUMNS] if options.carry is None else []
    people = roles.get("population", ())[:1]
    columns = list(dict.fromkeys([*others, *wanted, *people]))
    if not columns:
        return None, {}
    cells = table.cells.select(columns)[rows].with_columns(nodes.alias(_KEY))
    each = cells.group_by(_KEY)
    kinds, filled = each.agg(pl.all().drop_nulls().n_unique()), cells.count()
    steady = [n for n in columns if filled[n][0] and (kinds[n] > 1).sum() <= _SLIPS * kinds.height]
    if of_cases:
        steady = [n for n in steady if n in wanted or _is_about_nodes(cells, n, roles["node"])]
    for option, names in (("label_col", label), ("group_col", group), ("carry", wanted)):
        if mixed := [name for name in names if name not in (*steady, *people)]:
            raise ChoiceNeeded(
                f"{quote(mixed)} has no one value for each node.", option, "ANOTHER", "none"
            )
    if not steady and not people:
        return None, {}
    one = (pl.when(pl.col(n).drop_nulls().n_unique() == 1).then(pl.col(n).min()) for n in steady)
    values = each.agg(*(value.alias(n) for n, value in zip(steady, one, strict=True))).sort(_KEY)
    shown = (*label, *group)
    found = node_table.build(
        values[_KEY], values.drop(_KEY), Account(), any_label=False, kept=shown
    )
    if people:
        sizes = pl.Series(amounts.read_populations(cells[people[0]]), nan_to_null=True)
        middle = pl.DataFrame({_KEY: nodes, "people": sizes}).group_by(_KEY).median().sort(_KEY)
        found = replace(found, populations=middle["people"].to_numpy())
    if of_cases or not node_table.is_of_places(found, roles["node"]):
        found = replace(found, label_column=None, group_column=None)
    found = replace(found, **chosen)
    return found, {
        "label": labels.at_most_one(found.label_column),
        "group": labels.at_most_one(found.group_column),
        uses.COORDINATE: tuple(name for name in steady if name not in found.columns),
        uses.CARRIED: tuple(found.columns),
    }


def _is_about_nodes(cells: pl.DataFrame, name: str, node: tuple[str, ...]) -> bool:
    """Where a node has several cases, a cell is its own only if they all repeat it."""
    if words.describes_a_place(name) or words.rank(name, "place_size") or name in node:
        return True
    if words.split(name) in (["x"], ["y"]):
        return True
    each = cells.group_by(_KEY).agg(rows=pl.len(), filled=pl.col(name).count())
    several = each.filter(pl.col("rows") > 1)
    is_place = any(words.rank(title, "node") == words.PLACE for title in node)
    if not is_place and several.height <= _SLIPS * each.height:
        return True  # the nodes are the cases
    if is_place and words.rank(name, "trait"):
        return False
    whole = int((several["filled"] == several["rows"]).sum())
    partly = int((several["filled"] > 0).sum()) - whole
    shown = whole >= min(each.height / 2, _ENOUGH_NODES) if is_place else whole > 0
    return shown and partly <= _SLIPS * each.height
