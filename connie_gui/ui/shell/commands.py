"""The menus and the toolbar: every command, its shortcut, and when it applies."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from connie_gui.files.exports import EXPORTS
from connie_gui.files.figures import KINDS
from connie_gui.files.places import has_own_coordinates
from connie_gui.pictures.charts import project_charts
from connie_gui.pictures.scene_columns import COLUMN, columns_of
from connie_gui.simulation import examples
from connie_gui.ui.dialogs.figure import Figure
from connie_gui.ui.dialogs.help import show_help
from connie_gui.ui.shell.exporting import chart_figure, picture_figure
from connie_gui.ui.shell.opening import ATTACHMENTS
from connie_gui.ui.shell.sharing import share
from connie_gui.ui.shell.workbench import Workbench
from connie_gui.ui.state.folders import recent_files
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.icons import line_icon
from connie_gui.ui.widgets.text import menu_text, plain_label

if TYPE_CHECKING:
    from connie_gui.ui.shell.window import MainWindow

Key = QKeySequence.StandardKey
_PURPOSE = "ConNIe finds who infects whom, from who was infected when."
_MEASURES = {
    "cases": "Times infected",
    "influence": "Onward infections",
    "population": "Population",
}
_STYLES: dict[str, tuple[str, dict[Any, str]]] = {
    "edges": (
        "&Edges",
        {
            "compared": "Inferred, against the truth if it is known",
            "found": "Inferred only",
            "true": "True only",
            "none": "None",
        },
    ),
    "most": (
        "&How many edges",
        {
            None: "As many as can be read",
            **{count: f"The {count} strongest" for count in (25, 50, 100, 300)},
            0: "All",
        },
    ),
    "colour": (
        "&Colour nodes by",
        {"none": "Nothing", "group": "Group", "community": "Community", **_MEASURES},
    ),
    "size": ("&Size nodes by", {"none": "Nothing", **_MEASURES}),
}


class Commands(QObject):
    """`actions` are by name. Those that do not always apply are re-checked as things change."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self.actions: dict[str, QAction] = {}
        self._window, self._document = window, window.document
        self._enabled: list[tuple[QAction, Callable[[], object]]] = []
        self._checked: list[tuple[QAction, Callable[[], object]]] = []
        self._examples, self._exports = QMenu("E&xamples", window), QMenu("&Export", window)
        self._purpose = plain_label(role="muted")
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(edit := bar.addMenu("&Edit"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_analyse(analyse := bar.addMenu("&Analyse"))
        Workbench(window).fill(self._add, edit, analyse)
        self._fill_help(bar.addMenu("&Help"))
        self._fill_toolbar()
        for name in ("result", "selection", "style", "layout"):
            getattr(self._document, f"{name}_changed").connect(self.refresh)
        window.solver.state_changed.connect(self.refresh)
        for task in (window.opener.task, window.solver.compiling):
            task.busy_changed.connect(self.refresh)
        theme.themes().changed.connect(self._paint_icons)
        self._paint_icons()
        self.refresh()

    def refresh(self) -> None:
        for action, applies in self._enabled:
            action.setEnabled(bool(applies()))
        for action, holds in self._checked:
            action.setChecked(bool(holds()))
        self._purpose.setText(_PURPOSE if self._document.example else "")

    def figure_menu(self, menu: QMenu, figure: Figure) -> None:
        exporter = self._window.exporter
        menu.addAction("&Export a figure…", lambda: exporter.preview(figure))
        menu.addAction("&Copy to the clipboard", lambda: exporter.copy_figure(figure))

    def _add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        do: Callable[[], object],
        key: str | Key = "",
        when: Callable[[], object] | None = None,
        checked: Callable[[], object] | None = None,
    ) -> QAction:
        action = self.actions[name] = QAction(text, self, checkable=checked is not None)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: do())
        menu.addAction(action)
        self._window.addAction(action)  # its key must work while the menu bar is hidden
        self._enabled += [(action, when)] if when else []
        self._checked += [(action, checked)] if checked else []
        return action

    def _fill_file(self, menu: QMenu) -> None:
        window, opener = self._window, self._window.opener
        self._add(menu, "open", "&Open…", opener.choose, Key.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self._add(menu, "simulate", "Si&mulate…", opener.simulate, "Ctrl+N")
        menu.addMenu(self._examples)
        for name, example in examples().items():
            show = partial(opener.open_example, name)
            self._add(self._examples, f"example {name}", f"{example.title} (simulated)", show)
        menu.addSeparator()
        stage = window.stage
        self._add(menu, "add data", "Add &new data…", stage.add_new_data, "", stage.can_forecast)
        self._add(
            menu, "revise", "Change the &import choices…", opener.revise, "", opener.can_revise
        )
        for field, kind in ATTACHMENTS.items():
            load = partial(opener.choose_attachment, field)
            self._add(menu, f"load {field}", f"Load a {kind.title}…", load)
        self._add(
            menu, "places", "&Countries and states…", opener.review_places, "", self._unmapped
        )
        menu.addSeparator()
        self._add(menu, "save", "&Save", window.saver.save, Key.Save)
        self._add(menu, "save as", "Save &as…", window.saver.save_as, "Ctrl+Shift+S")
        self._add(menu, "share", "Save a copy to s&hare…", partial(share, window))
        menu.addMenu(self._exports)
        for name in sorted(
            set(EXPORTS) - set(KINDS), key=lambda k: (k != "report", [*EXPORTS].index(k))
        ):
            self._add(
                self._exports,
                f"export {name}",
                f"{EXPORTS[name].title}…",
                partial(window.exporter.export, name),
                when=partial(self._can_export, name),
            )
        self._exports.addSeparator()
        self._figure_actions: list[QAction] = []
        self._exports.aboutToShow.connect(self._list_figures)
        menu.addSeparator()
        self._add(menu, "quit", "&Quit", window.close, "Ctrl+Q").setMenuRole(
            QAction.MenuRole.QuitRole
        )

    def _fill_edit(self, menu: QMenu) -> None:
        window, history = self._window, self._document.history
        for name, action, key in (
            ("undo", history.createUndoAction(self, "&Undo"), Key.Undo),
            ("redo", history.createRedoAction(self, "&Redo"), Key.Redo),
        ):
            action.setShortcuts(key)
            menu.addAction(action)
            self.actions[name] = action
        menu.addSeparator()
        self._add(menu, "paste", "&Paste data…", self._paste, Key.Paste)
        self._add(menu, "find", "&Find a node", window.stage.start_search, Key.Find)
        menu.addSeparator()
        for field, kind in ATTACHMENTS.items():
            remove, held = partial(window.opener.detach, field), partial(self._holds, field)
            self._add(menu, f"remove {field}", f"Remove the {kind.title}", remove, when=held)

    def _paste(self) -> None:
        if bar := self._window.stage.outlook_bar:
            bar.take_copied()
        else:
            self._window.opener.paste()

    def _fill_view(self, menu: QMenu) -> None:
        window, look = self._window, self._window.look
        menu.addMenu(window.stage.options)
        self._fill_picture(window.stage.options)
        menu.addSeparator()
        group = QActionGroup(self)
        for mode, title in zip(theme.MODES, ("As the &system", "&Light", "&Dark"), strict=True):
            choose = partial(look.set_mode, mode)
            action = self._add(menu, f"theme {mode}", title, choose)
            action.setCheckable(True)
            action.setChecked(mode == look.mode)
            group.addAction(action)
        menu.addSeparator()
        for name, title in (("side", "Data and settings"), ("results", "Plots and tables")):
            toggle, shown = partial(window.toggle_panel, name), partial(window.wants_panel, name)
            self._add(menu, f"panel {name}", title, toggle, checked=shown)
        self._add(
            menu,
            "present",
            "Prese&ntation mode",
            lambda: window.presenter.toggle(),
            "F5",
            checked=lambda: look.presenting,
        )

    def _fill_picture(self, menu: QMenu) -> None:
        document, picture = self._document, self._window.stage.network
        for field, (title, choices) in _STYLES.items():
            inner, group = menu.addMenu(title), QActionGroup(self)
            for value, text in choices.items():
                choose = partial(self._restyle, field, value)
                holds = partial(self._styled, field, value)
                when = partial(self._can_show, value)
                group.addAction(self._add(inner, f"{field} {value}", text, choose, "", when, holds))
            if field in ("colour", "size"):
                inner.aboutToShow.connect(partial(self._list_columns, inner, group, field))
        self._add(
            menu,
            "labels",
            "&Labels",
            lambda: self._restyle("labels", not document.style.labels),
            checked=lambda: document.style.labels,
        )
        menu.addSeparator()
        self._add(
            menu,
            "focus",
            "&Focus on the selected node",
            lambda: picture.focus_on(document.selection.node),
            "Ctrl+E",
            when=lambda: document.selection.node is not None,
        )
        self._add(menu, "show all", "Show &all", picture.show_all, "Ctrl+0")
        self._add(menu, "zoom in", "Zoom &in", lambda: picture.zoom(1.3), Key.ZoomIn)
        self._add(menu, "zoom out", "Zoom &out", lambda: picture.zoom(1 / 1.3), Key.ZoomOut)
        menu.addSeparator()
        self._add(menu, "arrange", "A&rrange again", self._window.arranger.arrange)
        self._add(
            menu,
            "unpin",
            "&Unpin the selected node, or all",
            lambda: picture.unpin(document.selection.node),
            when=lambda: document.project.layout and document.project.layout.pinned,
        )

    def _fill_analyse(self, menu: QMenu) -> None:
        window, solver, bar = self._window, self._window.solver, self._window.stage.rho_bar

        def solved() -> object:
            return self._document.result

        self._add(
            menu,
            "run",
            "&Run",
            window.run,
            "Ctrl+R",
            when=lambda: not solver.running,
        )
        self._add(
            menu,
            "cancel",
            "&Cancel",
            window.cancel,
            "Ctrl+.",
            when=lambda: solver.busy or window.opener.task.busy,
        )
        menu.addSeparator()
        self._add(menu, "more", "&More edges", lambda: bar.slider.step(1), "Ctrl+[", solved)
        self._add(menu, "fewer", "&Fewer edges", lambda: bar.slider.step(-1), "Ctrl+]", solved)
        self._add(menu, "automatic", "&Automatic ρ", bar.go_to_automatic, when=solved)
        menu.addSeparator()
        self._add(
            menu, "check", "Check with c&vxpy now", solver.check, when=lambda: solver.can_check
        )

    def _fill_help(self, menu: QMenu) -> None:
        self._add(menu, "tour", "Guided &tour", self._window.begin_tour)
        for section, title, key in (
            ("using", "&Using ConNIe", "F1"),
            ("mathematics", "The &mathematics", ""),
            ("keys", "Mouse and &keyboard", ""),
            ("about", "&About ConNIe", ""),
        ):
            self._add(
                menu, f"help {section}", title, partial(show_help, self._window, section), key
            )

    def _fill_toolbar(self) -> None:
        bar = self.toolbar = QToolBar("Commands", movable=False, iconSize=QSize(16, 16))
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.actions["examples"] = self._examples.menuAction()
        self.actions["export"] = self._exports.menuAction()
        for name, tip in _TOOLBAR.items():
            if name == "tour":
                bar.addWidget(purpose := self._purpose)
                purpose.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                purpose.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
                purpose.setMinimumWidth(1)
            elif name in ("run", "save"):
                bar.addWidget(gap := QWidget())
                gap.setFixedWidth(14)
            action = self.actions[name]
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{tip} ({keys})" if keys else tip)
            action.setIconText(action.text().replace("&", "").removesuffix("…"))
            action.setIconVisibleInMenu(False)
            bar.addAction(action)
            button = bar.widgetForAction(action)
            assert isinstance(button, QToolButton)
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            if isinstance(menu := action.menu(), QMenu):
                # A dialog opened from the menu would leave the button lit.
                hovered = Qt.WidgetAttribute.WA_UnderMouse
                menu.aboutToHide.connect(partial(button.setAttribute, hovered, False))
            button.setProperty("role", "primary" if name == "run" else "")
        self._window.addToolBar(bar)

    def _paint_icons(self) -> None:
        look = theme.current()
        for name in _TOOLBAR:
            colour = look.canvas if name == "run" else look.text
            self.actions[name].setIcon(line_icon(name, colour, look.line))

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_files():
            title = menu_text(f"{path.name}  ({path.parent})")
            self.recent.addAction(title, partial(self._window.opener.open_path, path))
        if self.recent.isEmpty():
            self.recent.addAction("No recent files").setEnabled(False)

    def _list_columns(self, menu: QMenu, group: QActionGroup, field: str) -> None:
        for old in menu.actions()[len(_STYLES[field][1]) :]:
            menu.removeAction(old)
            old.deleteLater()
        menu.addSeparator()
        for name, numeric in columns_of(self._document.dataset).items():
            if numeric or field == "colour":
                action = menu.addAction(
                    menu_text(name), partial(self._restyle, field, COLUMN + name)
                )
                action.setCheckable(True)
                group.addAction(action).setChecked(self._styled(field, COLUMN + name))

    def _list_figures(self) -> None:
        for old in self._figure_actions:
            self._exports.removeAction(old)
            old.deleteLater()
        stage, project = self._window.stage, self._document.project
        figures = [picture_figure(stage.network, project)]
        if chart := stage.current_chart():
            figures.append(chart_figure(chart, None if stage.wide else project))
        charts = (self._window.results.evidence_chart(), *project_charts(project))
        figures += [chart_figure(chart, project) for chart in charts if chart]
        preview = self._window.exporter.preview
        named = {each.name: each for each in figures if each}
        self._figure_actions = [
            self._exports.addAction(f"{menu_text(name)}…", partial(preview, figure))
            for name, figure in named.items()
        ]

    def _unmapped(self) -> bool:
        return not has_own_coordinates(self._document.dataset)

    def _can_show(self, value: object) -> bool:
        dataset, table = self._document.dataset, self._document.dataset.node_table
        return {
            "true": dataset.truth is not None,
            "group": bool(table and table.group_column),
            "population": bool(table and table.populations is not None),
        }.get(str(value), True)

    def _can_export(self, kind: str) -> bool:
        return EXPORTS[kind].is_ready(self._document.finished_project)

    def _holds(self, field: str) -> bool:
        return bool(getattr(self._document.dataset, field))

    def _styled(self, field: str, value: object) -> bool:
        return bool(getattr(self._document.style, field) == value)

    def _restyle(self, field: str, value: Any) -> None:
        self._document.set_style(replace(self._document.style, **{field: value}))


_TOOLBAR = {
    "open": "Open a spreadsheet of cases, or a saved project",
    "simulate": "Make outbreaks on a known network, to test the methods",
    "examples": "Open a simulated example",
    "run": "Infer the network with the settings on the left",
    "cancel": "Stop what is running",
    "save": "Save the data, settings and results as one project",
    "export": "Write a report, tables, graph files or figures",
    "tour": "See the idea at work on twelve people, in seven steps",
}
