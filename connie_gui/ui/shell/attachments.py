"""The files that can be added to open data: a node table, flows, a map and a true network."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from connie_gui.files import places, reading
from connie_gui.files.pairs import read_pairs
from connie_gui.model.dataset import Dataset
from connie_gui.pictures.ground import OTHER_SYSTEM, outline_misses


@dataclass(frozen=True)
class Attachment:
    """Something known about the nodes. `add` takes the dataset, the file and a sink for notes."""

    title: str
    offer: str
    endings: tuple[str, ...]
    add: Callable[[Dataset, Path, Callable[[str], None]], Dataset]


def _adding(field: str, read: Callable[..., Any]) -> Callable[..., Dataset]:
    def add(dataset: Dataset, path: Path, note: Callable[[str], None]) -> Dataset:
        value = read(path, dataset.cascades.node_names, note=note)
        if field != "node_table":
            return dataset.with_file(field, value, path.name)
        dataset = places.with_node_table(dataset, value, path.name)
        for remark in filter(
            None, (places.placing_note(dataset), OTHER_SYSTEM * outline_misses(dataset))
        ):
            note(remark)
        return dataset

    return add


def _add_outline(dataset: Dataset, path: Path, note: Callable[[str], None]) -> Dataset:
    from connie_gui.files.outline import with_outline

    return with_outline(dataset, path, note)


# By the field of the dataset that each fills.
ATTACHMENTS = {
    "node_table": Attachment(
        "node table",
        "Node table: coordinates, populations, groups",
        reading.TABLE_ENDINGS,
        _adding("node_table", reading.read_node_table),
    ),
    "pairs": Attachment(
        "table of flows",
        "Flows, such as commuters",
        reading.NETWORK_ENDINGS,
        _adding("pairs", read_pairs),
    ),
    "outline": Attachment(
        "map outline", "Map outline (GeoJSON)", (".geojson", ".json"), _add_outline
    ),
    "truth": Attachment(
        "true network",
        "True network, to score against",
        reading.NETWORK_ENDINGS,
        _adding("truth", reading.read_network),
    ),
}
