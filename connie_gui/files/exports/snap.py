"""The text format of SNAP's NetInf: lines of `id,name`, a blank line, then the content by id."""

from collections.abc import Iterable
from pathlib import Path

from connie_gui.files.atomic import atomic_text
from connie_gui.files.plain_text import visible
from connie_gui.files.solved import solved
from connie_gui.model.cascades import Cascades
from connie_gui.model.network import Network
from connie_gui.model.project import Project


def write_snap(project: Project, path: Path) -> None:
    write_snap_network(solved(project)[1], path)


def write_snap_network(network: Network, path: Path) -> None:
    """Without probabilities, since SNAP's programs would take a third field for a rate."""
    _write(path, network.node_names, map("{},{}".format, network.sources, network.targets))


def write_snap_cascades(cascades: Cascades, path: Path) -> None:
    def line(cascade: int) -> str:
        events = cascades.events(cascade)
        nodes, times = cascades.nodes[events].tolist(), cascades.times[events].tolist()
        return ",".join(map("{},{!r}".format, nodes, times))

    _write(path, cascades.node_names, map(line, range(cascades.cascade_count)))


def _write(path: Path, names: tuple[str, ...], lines: Iterable[str]) -> None:
    with atomic_text(path) as stream:
        stream.writelines(f"{code},{visible(name)}\n" for code, name in enumerate(names))
        stream.write("\n")
        stream.writelines(f"{line}\n" for line in lines)
