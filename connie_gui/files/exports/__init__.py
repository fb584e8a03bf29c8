"""The formats in which a project leaves the program. Writers are imported when first used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from connie_gui.model.errors import InputError
from connie_gui.model.project import Project

MAX_MATRIX_NODES = 5_000

Writer = Callable[[Project, Path], str | None]


@dataclass(frozen=True)
class Export:
    """`writer` may return a caution about the file that it wrote."""

    ending: str
    title: str
    writer: Writer
    needs_result: bool = True

    def is_ready(self, project: Project) -> bool:
        """The report of a single outbreak shows its timeline, for which no result is needed."""
        timeline = (
            self.ending in (".html", ".report.pdf") and project.dataset.cascades.cascade_count == 1
        )
        return timeline or not self.needs_result or project.result is not None


def _lazy(module: str, function: str) -> Writer:
    return lambda project, path: getattr(import_module(module, "connie_gui.files"), function)(
        project, path
    )


_SHEETS, _GRAPHS = ".exports.sheets", ".exports.graphs"

EXPORTS = {
    "edges": Export(".csv", "Edges, as CSV", _lazy(_SHEETS, "write_edges")),
    "nodes": Export(".nodes.csv", "Nodes, as CSV", _lazy(_SHEETS, "write_nodes")),
    "excel": Export(".xlsx", "Edges and nodes, for Excel", _lazy(_SHEETS, "write_workbook")),
    "graphml": Export(".graphml", "GraphML, for Cytoscape", _lazy(_GRAPHS, "write_graphml")),
    "gexf": Export(".gexf", "GEXF, for Gephi", _lazy(_GRAPHS, "write_gexf")),
    "matrix": Export(".matrix.csv", "Matrix, as CSV", _lazy(_SHEETS, "write_matrix")),
    "path": Export(".rho-path.csv", "Scores at every ρ, as CSV", _lazy(_SHEETS, "write_path")),
    "coefficients": Export(
        ".coefficients.csv", "Coefficients, as CSV", _lazy(_SHEETS, "write_coefficients")
    ),
    "snap": Export(".txt", "SNAP network", _lazy(".exports.snap", "write_snap")),
    "linelist": Export(
        ".linelist.csv", "Infections as used, as CSV", _lazy(_SHEETS, "write_line_list"), False
    ),
    "briefing": Export(".report.pdf", "PDF", _lazy(".report", "write_pdf")),
    "report": Export(".html", "Web page", _lazy(".report", "write_report")),
    **{
        kind: Export(f".{kind}", kind.upper(), _lazy(".figures", "save_network"))
        for kind in ("png", "svg", "pdf")
    },
}


def export(project: Project, path: Path | str, kind: str | None = None) -> str:
    """Writes the network at the project's ρ, and returns a caution for the user, if any.

    `kind` is a key of `EXPORTS`. By default the ending of `path` chooses it.
    """
    path = Path(path)
    kind = kind or kind_of(path)
    if kind not in EXPORTS:
        raise InputError(f"There is no export called '{kind}'. Choose {', '.join(EXPORTS)}.")
    check_size(kind, project.dataset.cascades.node_count)
    return EXPORTS[kind].writer(project, path) or ""


def kind_of(path: Path) -> str:
    """The kind with the longest ending that fits, so that `nodes.csv` holds the nodes."""
    name = f".{path.name.lower()}" if path.suffix else ""
    fitting = [kind for kind, entry in EXPORTS.items() if name.endswith(entry.ending)]
    if not fitting:
        endings = ", ".join(entry.ending for entry in EXPORTS.values())
        raise InputError(
            f"The ending of '{path.name}' names no format. Use one of {endings}, "
            "or .connie for a project."
        )
    return max(fitting, key=lambda kind: len(EXPORTS[kind].ending))


def check_size(kind: str, node_count: int) -> None:
    """Refuses an export that would be unreasonably large, which is known before any inference."""
    if kind == "matrix" and node_count > MAX_MATRIX_NODES:
        raise InputError(
            f"A matrix of {node_count:,} nodes would have {node_count**2:,} cells, and the limit "
            f"is {MAX_MATRIX_NODES:,} nodes. Export the edges instead: they say the same."
        )
