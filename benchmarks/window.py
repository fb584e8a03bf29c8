"""How quick the window is, as ratios to bare pyqtgraph or a bare solve within one run.

    python benchmarks/window.py [start] [slider] [knobs] [watch] [stalls] [large]

It uses the display if there is one; set QT_QPA_PLATFORM=offscreen to go without.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from connie_gui import inference
from connie_gui.files.exports import export
from connie_gui.files.project_file import save_project
from connie_gui.model.methods import METHODS
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Project
from connie_gui.model.result import Result, Verdict
from connie_gui.simulation import Recipe, simulate
from connie_gui.ui.app import open_window
from connie_gui.ui.dialogs.importing import ImportDialog
from connie_gui.ui.shell.welcome import load_welcome
from connie_gui.ui.shell.window import MainWindow
from connie_gui.ui.state.tasks import Task

_BARE = """
import pyqtgraph as pg
app = pg.mkQApp()
window = pg.PlotWidget()
window.resize(1366, 738)
window.plot([0, 1])
window.show()
"""
_OURS = """
from connie_gui.ui.app import open_window
window = open_window()
"""
_PAINTED = """
from PySide6.QtWidgets import QApplication
while not window.windowHandle().isExposed():
    QApplication.processEvents()
window.repaint()
import os
os._exit(0)
"""


def start(_window: MainWindow, folder: Path) -> None:
    """From launching Python to the first painted frame; the best of seven, taken in turn."""
    times: dict[str, list[float]] = {_BARE: [], _OURS: []}
    # As in an installed copy, both are run from byte code.
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder)}
    for _ in range(7):
        for program, seconds in times.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, "-c", program + _PAINTED], check=True, env=cached)
            seconds.append(time.perf_counter() - began)
    _print_ratio("Start", min(times[_OURS]), min(times[_BARE]))


def slider(window: MainWindow, _folder: Path) -> None:
    """A step with all visible views painted, against a redraw of the same lines and size."""
    for edges in (1_000, 10_000):
        _open(window, _made_up_result(min(edges // 2, 1_500), edges))
        document, picture = window.document, window.stage.network
        assert picture.scene and document.project.layout
        plot = pg.PlotWidget()
        plot.resize(picture.size())
        curve = pg.PlotCurveItem(antialias=True)
        plot.addItem(curve)
        plot.hideAxis("left")
        plot.hideAxis("bottom")
        low, high = (end(document.project.layout.positions, axis=0) for end in (np.min, np.max))
        plot.setRange(xRange=(low[0], high[0]), yRange=(low[1], high[1]))
        plot.show()
        _wait(lambda: True)
        ours, bare = [], []
        for step in range(60):
            began = time.perf_counter()
            window.stage.rho_bar.slider.step(1 if step % 4 < 2 else -1)
            QApplication.processEvents()
            ours.append(time.perf_counter() - began)
            ends = [np.column_stack([e.sources, e.targets]).ravel() for e in picture.scene.edges]
            x, y = document.project.layout.positions[np.concatenate(ends)].T
            began = time.perf_counter()
            curve.setData(x, y, connect="pairs")
            QApplication.processEvents()
            bare.append(time.perf_counter() - began)
        plot.close()
        _print_ratio(f"Slider step, {len(x) // 2:,} edges", median(ours), median(bare))


def knobs(window: MainWindow, _folder: Path) -> None:
    """From a move to the painted network and curves, on the 32 nodes of the first example.

    The bare solve is the path of the same data, with no test, in a window at rest.
    """
    _open(window, load_welcome())
    document, solver = window.document, window.solver
    _wait(lambda: not solver.busy, solver.prepare)
    ours, bare, tested, drags, rests = (list[float]() for _ in range(5))

    def move(name: str, by: int) -> float:
        loop, slider = QEventLoop(), window.knobs.knobs[name].slider
        document.dataset_changed.connect(loop.quit)
        began = time.perf_counter()
        slider.setValue(slider.value() + by)
        loop.exec()
        QApplication.processEvents()
        document.dataset_changed.disconnect(loop.quit)
        return time.perf_counter() - began

    for by in (1, -1):
        move("noise", by)  # loads what a simulation needs
    for name, by in [(name, by) for name in window.knobs.knobs for by in (-1, -1, 1, 1)]:
        ours.append(move(name, -by if name == "noise" else by))
        rests.append(_wait(lambda: len(document.project.results) == len(METHODS)))
        solver.abandon()
        _wait(lambda: True)
        for validate, seconds in ((False, bare), (True, tested)):
            cascades, began = replace(document.cascades), time.perf_counter()
            inference.infer(cascades, document.settings, validate=validate)
            seconds.append(time.perf_counter() - began)
    _print_ratio("Knob, median", median(ours), median(bare))
    _print_ratio("Knob, against a solve with its test", median(ours), median(tested))
    print(f"Knob, slowest of {len(ours)}: {max(ours) * 1000:.0f} ms")
    noise = window.knobs.knobs["noise"].slider
    for value in (*range(2, 8), *range(8, 1, -1)):
        drags.append(_wait(lambda: True, partial(noise.setValue, value)))
    print(f"Longest stall while a knob is dragged: {max(drags) * 1000:.0f} ms")
    print(f"Longest stall during the test and the other methods: {max(rests) * 1000:.0f} ms")


def watch(window: MainWindow, _folder: Path) -> None:
    """The first example's Run, through cvxpy."""
    from connie_gui.inference.reference.convex.by_node import expected_seconds

    _open(window, load_welcome())
    solver = window.solver
    _wait(lambda: not solver.busy, solver.prepare)
    _print_stall("the first Run", solver.run, lambda: not solver.running)
    expected = expected_seconds(window.document.cascades)
    print(f"  {window.status.activity.text()} ({expected:.1f} s were expected)")


def stalls(window: MainWindow, folder: Path) -> None:
    """The longest gap between ticks of a 2 ms timer, on the paper's random network."""
    made = simulate(Recipe(graph="random", nodes=512))
    export(Project(made.dataset), path := folder / "cases.csv", "linelist")
    document, solver = window.document, window.solver
    before = document.cascades

    def imported() -> bool:
        for dialog in window.findChildren(ImportDialog):
            if dialog.isVisible() and dialog.import_button.isEnabled():
                dialog.accept()
        return document.cascades is not before

    _print_stall("loading the solvers", solver.prepare, lambda: not solver.busy)
    _print_stall("import", lambda: window.opener.open_path(path), imported)
    document.edit_settings(made.settings)
    _print_stall("solving", solver.run, lambda: not solver.running)
    assert document.result, "The run failed."
    _print_stall("layout", window.arranger.arrange, lambda: not window.arranger.task.busy)
    _print_stall("the cvxpy check", solver.check, lambda: not solver.busy)


def large(window: MainWindow, folder: Path) -> None:
    save_project(_made_up_result(100_000, 200_000), path := folder / "large.connie")
    document, picture = window.document, window.stage.network
    _print_stall(
        "opening 100,000 nodes",
        lambda: window.opener.open_path(path),
        lambda: document.path == path and picture.scene is not None,
    )
    assert picture.scene
    print(f"  {picture.scene.note}")


def _made_up_result(nodes: int, edges: int) -> Project:
    """A path through the true edges and as many false ones, standing at the true count."""
    made = simulate(Recipe(graph="random", nodes=nodes, degree=-(-edges // nodes), cascades=20))
    truth, names, rng = (
        made.dataset.truth,
        made.dataset.cascades.node_names,
        np.random.default_rng(0),
    )
    assert truth
    pieces = np.zeros(2 * edges, dtype=PIECE)
    pieces["source"] = np.append(truth.sources[:edges], rng.integers(nodes, size=edges))
    pieces["target"] = np.append(truth.targets[:edges], rng.integers(nodes, size=edges))
    pieces["rho_high"] = np.exp(np.repeat([4, 0], edges) + rng.normal(size=2 * edges))
    for name in ("probability", "confidence", "lower", "upper", "outbreaks"):
        pieces[name] = rng.random(2 * edges)
    stops = np.append(np.sort(pieces["rho_high"])[::-1], 0)
    path, rho = NetworkPath(names, pieces, stops, continuous=True), float(stops[edges])
    settings = replace(made.settings, method="exact")
    result = Result(settings, path, rho, rho, made.delay, verdict=Verdict("supported", "Made up"))
    dataset = replace(
        made.dataset,
        truth=replace(
            truth,
            sources=truth.sources[:edges],
            targets=truth.targets[:edges],
            weights=truth.weights[:edges],
        ),
    )
    return Project(dataset, settings, {"exact": result})


def _open(window: MainWindow, project: Project) -> None:
    window.document.open(project, example=True)
    window.solver.cancel()
    _wait(lambda: not any(task.busy for task in window.findChildren(Task)))


def _wait(done: Callable[[], bool], begin: Callable[[], object] = lambda: None) -> float:
    """Runs the event loop until a little after `done`, and returns its longest stall."""
    loop, timer = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    ticks = [time.perf_counter()]
    finished: list[float] = []

    def tick() -> None:
        ticks.append(time.perf_counter())
        if not finished and done():
            finished.append(ticks[-1])
        if finished and ticks[-1] > finished[0] + 0.2:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    begin()
    loop.exec()
    timer.stop()
    return float(np.diff(ticks).max())


def _print_stall(during: str, begin: Callable[[], object], done: Callable[[], bool]) -> None:
    began = time.perf_counter()
    longest = _wait(done, begin)
    seconds = time.perf_counter() - began
    print(f"Longest stall during {during} ({seconds:.1f} s): {longest * 1000:.0f} ms")


def _print_ratio(name: str, ours: float, bare: float) -> None:
    print(f"{name}: {ours * 1000:.1f} ms against {bare * 1000:.1f} ms bare, {ours / bare:.2f}×")


def main() -> None:
    parts = {part.__name__: part for part in (start, slider, knobs, watch, stalls, large)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part called {unknown.pop()}. Choose among {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_STATE_HOME"] = folder
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        window = open_window()
        _wait(lambda: True)
        for name in sys.argv[1:] or parts:
            window.document.modified = False  # there is nobody to answer a prompt
            parts[name](window, Path(folder))
        window.shutdown()


if __name__ == "__main__":
    main()
