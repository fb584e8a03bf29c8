"""Runs the inference for the document, and what follows from a run, on one worker thread."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from PySide6.QtCore import QObject, QTimer, Signal

from connie_gui import inference
from connie_gui.analysis.accuracy import curve
from connie_gui.model.control import Control, Progress
from connie_gui.model.dataset import Dataset
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings
from connie_gui.pictures.scene import comparison, network_of
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.insights import REST_MS
from connie_gui.ui.state.tasks import Task

_CHECK = "cvxpy check"


def warm(result: Result, dataset: Dataset) -> Result:
    """Fills the caches that the views read, which on large data would stall the window."""
    network = network_of(Project(dataset, result.settings, {result.settings.method: result}))
    assert network
    result.path.rho_for_edges(0)
    if dataset.truth:
        curve(result.path, dataset.truth)
        comparison(network, dataset.truth, dataset.cascades)
    return result


class Solver(QObject):
    """Does one job at a time. In order of urgency:

    run: the chosen method.
    refine: a typed ρ or edge count that lies between the solved ones.
    compare: the other methods, if a true network is known.
    check: cvxpy at the ρ where the slider rests.
    """

    reported = Signal(str)  # a remark on the result now shown, or "" once it no longer holds
    state_changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self.compiling = Task(self)  # ahead of need: a job waits only for what it calls
        self.checks = True
        self._document = document
        self._cascades = document.cascades
        self._job = ""
        self._to_compare: list[str] = []
        self._checked: object = None
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._advance)
        self.state_changed.connect(self._tell_document)
        document.dataset_changed.connect(self._follow_dataset)
        document.settings_changed.connect(self._abandon)
        document.network_changed.connect(self._follow_network)

    @property
    def running(self) -> bool:
        return self._job == "run"

    @property
    def busy(self) -> bool:
        return bool(self._job) or self.compiling.busy

    @property
    def can_check(self) -> bool:
        document = self._document
        return (
            document.settings.abilities.has_second_solver
            and bool(document.result)
            and not self.running
        )

    def prepare(self) -> None:
        """Loads the solvers, and compiles them if this is their first use on this machine."""
        method = self._document.settings.method

        def work(control: Control) -> None:
            control.report("Loading the solvers")
            # The layout needs this just as a result is drawn, and an import holds up drawing.
            import_module("scipy.sparse.csgraph")
            inference.prepare(control, method)

        self.compiling.start(work, lambda _: None)

    def run(self) -> None:
        dataset, settings = self._document.dataset, self._document.settings

        def work(control: Control, publish: Callable[[Result], None]) -> tuple[Result, float]:
            dataset.check_model(settings.model)
            began = time.perf_counter()
            result = inference.infer(
                dataset.cascades,
                settings,
                dataset.covariates,
                control=control,
                validate=True,
                on_partial=lambda partial: publish(warm(partial, dataset)),
            )
            return warm(result, dataset), time.perf_counter() - began

        show = self._document.show_partial
        self._begin("run", lambda: self.task.stream(work, show, self._ran, self._failed))

    def go_to(self, *, rho: float | None = None, edges: int | None = None) -> None:
        """Shows the nearest solved network at once, and then solves the very one asked for."""
        dataset, result = self._document.dataset, self._document.result
        if result is None:
            return
        path = result.path
        near = path.rho_for_edges(edges or 0) if rho is None else rho
        self._document.set_rho(near)
        found = path.edge_counts[path.stop_index(near)] == edges
        if path.continuous or self.running or (found if rho is None else path.is_solved_at(rho)):
            return

        def work(control: Control) -> Result:
            finer = inference.refine(
                dataset.cascades, result, rho=rho, edges=edges, control=control
            )
            return warm(finer, dataset)

        def show(finer: Result) -> None:
            self._end()
            kept = replace(finer, settings=result.settings, rho=result.rho, verdict=result.verdict)
            self._document.set_result(kept, finer.rho)

        self._begin("refine", lambda: self.task.start(work, show, self._failed))

    def check(self) -> None:
        cascades, result, rho = self._document.cascades, self._document.result, self._document.rho
        if result is None or rho is None or not self.can_check:
            return

        def work(control: Control) -> str:
            found = inference.confirm(cascades, result, rho, control=_prefixed(control, _CHECK))
            text = f"cvxpy confirmed {found.confirmed:,} of {found.total:,} nodes"
            if found.unconfirmed:
                more = ", …" if len(found.unconfirmed) > 3 else ""
                return f"{text}; not {', '.join(found.unconfirmed[:3])}{more}"
            return f"{text} (largest difference {found.largest_difference:.1g})"

        def show(text: str) -> None:
            self._checked = self._document.network
            self._end()
            self.reported.emit(text)

        self._begin("check", lambda: self.task.start(work, show, self._failed))

    def cancel(self) -> None:
        self.compiling.cancel()
        self._abandon()

    def _tell_document(self) -> None:
        self._document.set_running(self.running)

    def _abandon(self) -> None:
        self._to_compare = []
        self._stop()
        self._rest.stop()

    def _begin(self, job: str, start: Callable[[], None]) -> None:
        self._stop()
        self._rest.stop()
        self._job = job
        self.reported.emit("")
        start()
        self.state_changed.emit()

    def _stop(self) -> None:
        self.task.cancel()
        self._end()
        if self._document.partial:
            self._document.drop_partial()

    def _end(self) -> None:
        self._job = ""
        self.state_changed.emit()

    def _failed(self, error: Exception) -> None:
        self.cancel()
        report_error(error)

    def _ran(self, outcome: tuple[Result, float]) -> None:
        result, seconds = outcome
        self._end()
        self._document.set_result(result)
        self.reported.emit(
            f"Solved in {seconds:.2g} s" if seconds < 10 else f"Solved in {seconds:.0f} s"
        )
        self._to_compare = list(METHODS)

    def _advance(self) -> None:
        document = self._document
        if self._job or document.result is None:
            return
        while self._to_compare and document.dataset.truth and not document.out_of_date:
            known = document.project.results.get(self._to_compare[0])
            if not (known and document.matches_settings(known)):
                self._compare(replace(document.settings, method=self._to_compare[0], solver="fast"))
                return
            del self._to_compare[0]
        wanted = self.checks and document.result.settings.solver == "fast"
        if wanted and self.can_check and self._checked is not document.network:
            if inference.confirm_is_quick(document.cascades):
                self.check()
            else:
                self.reported.emit("Large data: the cvxpy check runs on request (Analyse menu)")

    def _compare(self, settings: Settings) -> None:
        dataset, title = self._document.dataset, METHODS[settings.method].title

        def work(control: Control) -> Result | None:
            try:
                found = inference.infer(
                    dataset.cascades,
                    settings,
                    dataset.covariates,
                    control=_prefixed(control, title),
                    validate=True,
                )
            except InputError:  # a method that cannot take these data just has no curve
                return None
            return warm(found, dataset)

        def keep(result: Result | None) -> None:
            del self._to_compare[0]
            self._end()
            if result:
                self._document.set_result(result)
            self._advance()

        self._begin("compare", lambda: self.task.start(work, keep, self._failed))

    def _follow_dataset(self) -> None:
        if self._document.cascades is not self._cascades:
            self._cascades = self._document.cascades
            self._abandon()
        else:
            self._to_compare = self._to_compare or list(METHODS)

    def _follow_network(self) -> None:
        if self._job in ("refine", "check"):
            self._stop()
        self.reported.emit("")
        self._rest.start()


def _prefixed(control: Control, prefix: str) -> Control:
    def report(progress: Progress) -> None:
        stage = progress.stage if "cvxpy" in progress.stage else f"{prefix}: {progress.stage}"
        control.report(stage, progress.done, progress.total, progress.seconds_left)

    return Control(report, control.cancel)
