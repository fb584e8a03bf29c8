"""The state of the window. Views subscribe to it and never talk to each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from connie_gui.analysis.tuning import moved_on
from connie_gui.analysis.verdicts import edges_failed, verdict_on
from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset
from connie_gui.model.network import Estimate, Network
from connie_gui.model.project import KeptRun, Layout, Outlook, Project
from connie_gui.model.result import Result
from connie_gui.model.settings import Settings
from connie_gui.pictures.scene import Style, network_of
from connie_gui.pictures.scene_view import Overlay
from connie_gui.ui.widgets.overrides import qt_override

_UNDO_STEPS = 30
_RETAKE = "Other outbreaks"


@dataclass(frozen=True)
class Selection:
    """A node, or an edge as (source, target), or neither. Nodes are those of the cascades."""

    node: int | None = None
    edge: tuple[int, int] | None = None


@dataclass(frozen=True)
class _Work:
    """A project with what the window knows of its file. An `example` can be made again."""

    project: Project
    path: Path | None
    modified: bool
    example: bool


class _Swap(QUndoCommand):
    """Undoes and redoes by exchanging a kept value for the document's present one."""

    def __init__(self, text: str, value: object, exchange: Callable[..., object]) -> None:
        super().__init__(text)
        self._value, self._exchange = value, exchange

    @qt_override
    def redo(self) -> None:
        self._value = self._exchange(self._value)

    @qt_override
    def undo(self) -> None:
        self.redo()


class Document(QObject):
    """Holds one project, and never none. All of the state is in place before any signal.

    Each of the first three signals is followed by those below it, so a view connects to the
    lowest one that covers it:

    dataset_changed: other cascades, or another true network, node table or outline.
    result_changed: another result, method or list of kept runs, or a partial result of a run.
    network_changed: `network` is another, as on each step of the slider.
    """

    dataset_changed = Signal()
    result_changed = Signal()
    network_changed = Signal()
    settings_changed = Signal()
    layout_changed = Signal()
    outlook_changed = Signal()
    title_changed = Signal()
    selection_changed = Signal()
    overlay_changed = Signal()
    style_changed = Signal()
    running_changed = Signal()
    file_changed = Signal()  # `path` or `modified`

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = project
        self.network: Estimate | None = network_of(project)
        self.selection = Selection()
        self.overlay: Overlay | None = None
        self.style = Style()
        self.path: Path | None = None
        self.modified = False
        self.running = False
        self.example = project.dataset.origin.simulated
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self._before_run: Project | None = None
        self._explored: object = None  # the path along which ρ has been moved

    @property
    def dataset(self) -> Dataset:
        return self.project.dataset

    @property
    def cascades(self) -> Cascades:
        return self.project.dataset.cascades

    @property
    def settings(self) -> Settings:
        return self.project.settings

    @property
    def result(self) -> Result | None:
        return self.project.result

    @property
    def rho(self) -> float | None:
        return self.network.rho if self.network else None

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.dataset.origin.name or "Untitled data"

    @property
    def shown_truth(self) -> Network | None:
        """The true network, unless the user has hidden it, as a teacher does before the reveal."""
        return self.dataset.truth if self.style.edges in ("compared", "true") else None

    @property
    def partial(self) -> bool:
        """Whether `result` is still being filled in. Slow analyses wait until it is not."""
        return self._before_run is not None

    @property
    def unproven(self) -> str:
        """Why the edges on show may not be called sure, in a word or two, or else empty."""
        if not (self.result and self.network) or self.partial:
            return "untested"
        verdict = verdict_on(self.result, self.network)
        return "untested" if verdict is None else "a lead" * edges_failed(verdict)

    @property
    def has_edges(self) -> bool:
        """Whether there is a network to explore: one that was found, known or asked for."""
        result = self.result
        if result is None or not result.path.edge_counts.any():
            return False
        shown = self.network and self.network.edge_count
        return bool(shown or self.partial or self.dataset.truth or self._explored is result.path)

    @property
    def finished_project(self) -> Project:
        """The project without any partial result, as it is saved."""
        if self._before_run is None:
            return self.project
        return replace(self.project, results=self._before_run.results, rho=self._before_run.rho)

    @property
    def out_of_date(self) -> bool:
        return self.project.out_of_date

    def matches_settings(self, result: Result) -> bool:
        return self.project.matches(result)

    def open(self, project: Project, path: Path | None = None, *, example: bool = False) -> None:
        """Replaces the whole project, which can be undone."""
        work = _Work(project, path, modified=path is None and not example, example=example)
        self.history.push(_Swap("Open", work, self._exchange_work))

    def revise(self, project: Project, action: str = "Change import choices") -> None:
        """Replaces the data by another reading or part of their source. The file stays."""
        work = _Work(project, self.path, modified=True, example=False)
        self.history.push(_Swap(action, work, self._exchange_work))

    def retake(self, project: Project) -> None:
        """Takes other outbreaks on the same nodes. The look and the selection stay, and one Undo
        takes back a whole series of these.
        """
        work = _Work(project, self.path, modified=not self.example, example=self.example)
        if self.history.undoText() == _RETAKE and not self.history.canRedo():
            self._exchange_work(work)
        else:
            self.history.push(_Swap(_RETAKE, work, self._exchange_work))

    def edit_dataset(self, dataset: Dataset, action: str) -> None:
        """Changes what is known about the same cascades. `action` names it in the Edit menu."""
        assert dataset.cascades is self.cascades
        edited = replace(self.finished_project, dataset=dataset)
        self.history.push(_Swap(action, edited, self._exchange_dataset))

    def edit_settings(self, settings: Settings) -> None:
        if settings != self.settings:
            edited = self.finished_project.with_settings(settings)
            self.history.push(_Swap("Change settings", edited, self._exchange_settings))

    def edit_kept(self, kept: tuple[KeptRun, ...], action: str) -> None:
        self.history.push(_Swap(action, {"kept": kept}, self._exchange_fields))

    def edit_title(self, title: str) -> None:
        self.history.push(_Swap("Change the title", {"title": title}, self._exchange_fields))

    def set_running(self, running: bool) -> None:
        if running != self.running:
            self.running = running
            self.running_changed.emit()

    def set_rho(self, rho: float) -> None:
        project, result = self.project, self.result
        if result and rho != project.rho:
            self._explored = result.path
            elsewhere = result.path.stop_index(rho) != result.path.stop_index(self.rho or 0)
            if elsewhere and (moved := moved_on(result)) is not result:
                project = replace(project, results={**project.results, self.settings.method: moved})
            self._show(replace(project, rho=rho), modified=self.path is not None)

    def show_partial(self, result: Result) -> None:
        """Shows a run's progress, until `set_result` ends it or `drop_partial` takes it back.

        The other methods' results are set aside meanwhile: their curves would cover its own.
        """
        rho = self.project.rho if self.partial else None
        self._before_run = self._before_run or self.project
        self._show(replace(self.project, results={result.settings.method: result}, rho=rho))

    def drop_partial(self) -> None:
        project, self._before_run = self.finished_project, None
        self._show(project)

    def set_result(self, result: Result, rho: float | None = None) -> None:
        """Keeps a finished result, which stands at `rho`, or else at its own."""
        project, self._before_run = self.finished_project, None
        results = self._with(project, result)
        rhos = {method: at for method, at in project.rhos.items() if method in results}
        project = project.with_rhos({**rhos, result.settings.method: rho})
        self._show(replace(project, results=results), modified=not self.example)

    def set_layout(self, layout: Layout, *, by_hand: bool = False) -> None:
        self._show(replace(self.project, layout=layout), modified=by_hand)

    def set_outlook(self, outlook: Outlook | None) -> None:
        self._show(replace(self.project, outlook=outlook), modified=self.path is not None)

    def add_current(self, project: Project) -> None:
        """Takes the outbreaks in progress that were read for `project`, which can be undone."""
        added = {"current": project.current, "outlook": project.outlook}
        self.history.push(_Swap("Add new data", added, self._exchange_fields))

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def set_overlay(self, overlay: Overlay | None) -> None:
        if overlay is not self.overlay:
            self.overlay = overlay
            self.overlay_changed.emit()

    def set_style(self, style: Style) -> None:
        if style != self.style:
            self.style = style
            self.style_changed.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        """`project` is now in `path`. Changes made while it was written remain unsaved."""
        if project.dataset.cascades is self.cascades:
            self.path, self.example = path, False
            self.modified = vars(project) != vars(self.finished_project)
            self.file_changed.emit()

    def _with(self, project: Project, result: Result) -> Mapping[str, Result]:
        """Results of other settings go, so that curves drawn together can be compared."""
        method = self.settings.method
        kept = {
            name: other
            for name, other in project.results.items()
            if name == method or self.matches_settings(other)
        }
        return {**kept, result.settings.method: result}

    def _exchange_work(self, work: _Work) -> _Work:
        old = _Work(self.finished_project, self.path, self.modified, self.example)
        self.path, self.modified, self.example = work.path, work.modified, work.example
        self._before_run = None
        self._show(work.project)
        self.file_changed.emit()
        return old

    def _exchange_dataset(self, other: Project) -> Project:
        old = self.finished_project
        project = replace(self.project, dataset=other.dataset)
        self._show(project if self.partial else _with_results_of(other, project), modified=True)
        return old

    def _exchange_settings(self, other: Project) -> Project:
        old, self._before_run = self.finished_project, None
        self._show(_with_results_of(other, old.with_settings(other.settings)), modified=True)
        return old

    def _exchange_fields(self, fields: dict[str, Any]) -> dict[str, Any]:
        old = {name: getattr(self.project, name) for name in fields}
        self._show(replace(self.project, **fields), modified=True)
        return old

    def _show(self, project: Project, *, modified: bool = False) -> None:
        old, self.project = self.project, project
        new_cascades = project.dataset.cascades is not old.dataset.cascades
        new_dataset = project.dataset is not old.dataset
        new_result = (
            new_dataset or project.results is not old.results or project.result is not old.result
        )
        new_result |= project.kept is not old.kept
        new_network = new_result or project.rho != old.rho
        newly_modified = modified and not self.modified
        self.modified |= modified
        if new_network:
            self.network = network_of(project)
        new_nodes = new_cascades and not same_network(project.dataset, old.dataset)
        old_overlay = self.overlay
        if new_cascades:
            self.overlay = None
        if new_nodes:
            self.selection, self.style = Selection(), Style()
        for changed, signal in (
            (new_dataset, self.dataset_changed),
            (project.settings != old.settings, self.settings_changed),
            (new_result, self.result_changed),
            (new_network, self.network_changed),
            (project.layout is not old.layout, self.layout_changed),
            (project.outlook is not old.outlook, self.outlook_changed),
            (project.title != old.title, self.title_changed),
            (new_nodes, self.selection_changed),
            (self.overlay is not old_overlay, self.overlay_changed),
            (new_nodes, self.style_changed),
            (newly_modified, self.file_changed),
        ):
            if changed:
                signal.emit()


def same_network(first: Dataset, second: Dataset) -> bool:
    """Whether both are outbreaks on the very same true network, with the same nodes."""
    same = first.truth is not None and first.truth is second.truth
    return same and first.cascades.node_names == second.cascades.node_names


def _with_results_of(earlier: Project, project: Project) -> Project:
    """Taking back an edit also brings back the results that a run after it replaced."""
    back = {
        method: result
        for method, result in earlier.results.items()
        if (now := project.results.get(method)) is not result and not (now and project.matches(now))
    }
    if not back:
        return project
    rhos = {**project.rhos, **{method: earlier.rhos.get(method) for method in back}}
    return replace(project, results={**project.results, **back}).with_rhos(rhos)
