"""Runs the inference for the document, and what follows from a run, on one worker thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module

from PySide6.QtCore import QObject, QTimer, Signal

from connie_gui import inference
from connie_gui.model.control import Control, Progress
from connie_gui.model.errors import InputError
from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings
from connie_gui.pictures.scene_view import Overlay
from connie_gui.simulation import Recipe
from connie_gui.ui.state import running
from connie_gui.ui.state.document import Document
from connie_gui.ui.state.errors import report_error
from connie_gui.ui.state.insights import REST_MS
from connie_gui.ui.state.running import Glimpse, Outcome, Publish, warm
from connie_gui.ui.state.tasks import Task

_CHECK = "cvxpy check"


class Solver(QObject):
    """Does one job at a time. In order of urgency:

    simulate: other outbreaks on the same network, and their path. A run follows.
    run: the chosen method.
    refine: a typed ρ or edge count that lies between the solved ones.
    compare: the other methods, if a true network is known.
    check: cvxpy at the ρ where the slider rests.

    Without `checks`, cvxpy neither goes first in a run nor checks unasked. `stage` is what a run
    is doing.
    """

    reported = Signal(str)  # a remark on the result now shown, or "" once it no longer holds
    state_changed = Signal()
    stage_changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.task = Task(self)
        self.compiling = Task(self)  # ahead of need: a job waits only for what it calls
        self.checks = True
        self.stage = ""
        self._document = document
        self._cascades = document.cascades
        self._job = ""
        self._to_compare: list[str] = []
        self._checked: tuple[object, str] = None, ""  # a network, and what cvxpy said of it
        self._held: float | None = None  # a ρ that a knob left standing, and nobody chose
        self._light: Overlay | None = None
        self._rest = QTimer(self, singleShot=True, interval=REST_MS)
        self._rest.timeout.connect(self._advance)
        self.state_changed.connect(self._tell_document)
        self.task.progressed.connect(self._tell_stage)
        document.dataset_changed.connect(self._follow_dataset)
        document.settings_changed.connect(self.abandon)
        document.network_changed.connect(self._follow_network)

    @property
    def running(self) -> bool:
        return self._job in ("simulate", "run")

    @property
    def simulating(self) -> bool:
        return self._job == "simulate"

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
            if METHODS[method].has_second_solver and self.checks:
                from connie_gui.inference.reference.convex.conic_sweep import load_cvxpy

                load_cvxpy()
            inference.prepare(control, method)

        self.compiling.start(work, lambda _: None)

    def run(self) -> None:
        project = self._document.finished_project
        self._stream(partial(running.run, project, watch=self.checks), self._ran)

    def solve_again(self) -> None:
        """Lets cvxpy find the result on show once more, for a class to watch."""
        project = self._document.finished_project
        self._stream(partial(running.solve_again, project), self._ran_again)

    def run_on(self, recipe: Recipe) -> None:
        """Simulates `recipe` on the present network, and shows its path as soon as that is solved.

        The test, which takes far longer, begins if no other request follows.
        """
        document = self._document
        before = document.finished_project
        before = replace(before, rho=None) if before.rho == self._held else before

        def show(project: Project) -> None:
            self._job, self._cascades = "run", project.dataset.cascades
            document.retake(replace(project, layout=document.project.layout))
            self.task.start(partial(test, project), judged, self._failed)

        def test(project: Project, control: Control) -> Outcome:
            control.cancel.wait(REST_MS / 1000)
            return running.run(project, control, None, watch=False)

        def judged(outcome: Outcome) -> None:
            # The test may prefer another ρ, but the picture must not jump a second time.
            self._held = document.rho if document.project.rho is None else None
            self._ran(outcome, rho=document.rho)

        work = partial(running.first_sight, before, recipe)
        self._begin("simulate", lambda: self.task.start(work, show, self._failed))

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
            self._checked = self._document.network, text
            self._end()
            self.reported.emit(text)

        self._begin("check", lambda: self.task.start(work, show, self._failed))

    def cancel(self) -> None:
        self.compiling.cancel()
        self.abandon()

    def abandon(self) -> None:
        """Stops the job, and those that would follow it. Compiling goes on."""
        self._to_compare = []
        self._stop()
        self._rest.stop()

    def _tell_document(self) -> None:
        self._document.set_running(self.running)

    def _begin(self, job: str, start: Callable[[], None]) -> None:
        if not (self.running and job == "simulate" and not self._document.partial):
            self._stop()  # between two moves of a knob, the window must not flicker to rest
        self._rest.stop()
        self._job = job
        self.reported.emit("")
        start()
        self.state_changed.emit()

    def _stop(self) -> None:
        self._end()
        self.task.cancel()
        if self._document.partial:
            self._document.drop_partial()

    def _end(self) -> None:
        self._job = self.stage = ""
        self._shine(None)
        self.state_changed.emit()

    def _failed(self, error: Exception) -> None:
        self.cancel()
        report_error(error)

    def _stream(
        self, work: Callable[[Control, Publish], Outcome], ran: Callable[[Outcome], None]
    ) -> None:
        self._begin("run", lambda: self.task.stream(work, self._glimpse, ran, self._failed))

    def _glimpse(self, glimpse: Glimpse) -> None:
        self._document.show_partial(glimpse.result)
        self._shine(glimpse.light)

    def _shine(self, light: Overlay | None) -> None:
        """Leaves alone what a view has drawn on the picture."""
        if self._document.overlay in (None, self._light):
            self._document.set_overlay(light)
        self._light = light

    def _ran(self, outcome: Outcome, rho: float | None = None) -> None:
        self._end()
        self._document.set_result(outcome.result, rho)
        self._account_for(outcome)
        self._to_compare = list(METHODS)

    def _ran_again(self, outcome: Outcome) -> None:
        self._stop()
        self._account_for(outcome)

    def _account_for(self, outcome: Outcome) -> None:
        if outcome.checked:
            self._checked = self._document.network, outcome.account
        self.reported.emit(outcome.account)

    def _tell_stage(self, progress: Progress) -> None:
        stage = progress.stage.removesuffix(", node")
        if self.running and stage != self.stage:
            self.stage = stage
            self.stage_changed.emit()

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
        if self._checked[0] is document.network:
            self.reported.emit(self._checked[1])
        elif wanted and self.can_check:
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
            self.abandon()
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
