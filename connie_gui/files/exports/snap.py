"""The text format of SNAP's NetInf: lines of `id,name`, a blank line, then the content by id."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from connie_gui.files.atomic import atomic_text
from connie_gui.files.plain_text import visible
from connie_gui.files.solved import solved
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network
from connie_gui.model.project import Project


def write_snap(project: Project, path: Path) -> str | None:
    network = solved(project)[1]
    write_snap_network(network, path)
    if cut := next((name for name in network.node_names if "," in name), None):
        return f"SNAP ends a name at a comma, so those of names such as '{cut}' became semicolons."
    return None


def write_snap_network(network: Network, path: Path) -> None:
    """Without probabilities, since SNAP's programs would take a third field for a rate."""
    _write(path, network.node_names, map("{},{}".format, network.sources, network.targets))


def write_snap_cascades(cascades: Cascades, path: Path) -> None:
    def line(cascade: int) -> str:
        events = cascades.events(cascade)
        nodes, times = cascades.nodes[events].tolist(), cascades.times[events].tolist()
        return ",".join(map("{},{!r}".format, nodes, times))

    _write(path, cascades.node_names, map(line, range(cascades.cascade_count)))


def _without_commas(names: tuple[str, ...]) -> Iterator[str]:
    """SNAP's programs keep a name only up to its first comma. Names that differ stay different."""
    taken = set(names)
    for name in names:
        if "," in name:
            name = name.replace(",", ";")
            while name in taken:
                name += ";"
            taken.add(name)
        yield visible(name)


def _write(path: Path, names: tuple[str, ...], lines: Iterable[str]) -> None:
    with atomic_text(path) as stream:
        stream.writelines(f"{code},{name}\n" for code, name in enumerate(_without_commas(names)))
        stream.write("\n")
        stream.writelines(f"{line}\n" for line in lines)
