"""Every command, with its menu, its shortcut, and when it applies."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from connie_gui.assets import resource_path
from connie_gui.files.places import has_own_coordinates
from connie_gui.pictures.charts import project_charts
from connie_gui.simulation import examples
from connie_gui.ui.dialogs.figure import Figure
from connie_gui.ui.dialogs.help import show_help
from connie_gui.ui.shell.attachments import ATTACHMENTS
from connie_gui.ui.shell.commands import Commands, Key
from connie_gui.ui.shell.exporting import GROUPS, chart_figure, picture_figure
from connie_gui.ui.shell.frame import Frame
from connie_gui.ui.shell.lesson import lessons
from connie_gui.ui.shell.picture_menu import fill_picture_menu
from connie_gui.ui.shell.presenter import Presenter
from connie_gui.ui.shell.sharing import share
from connie_gui.ui.shell.workbench import Workbench
from connie_gui.ui.state.folders import recent_files
from connie_gui.ui.widgets import theme
from connie_gui.ui.widgets.text import menu_text


def fill_menus(frame: Frame, commands: Commands, presenter: Presenter) -> None:
    bar, workbench = frame.menuBar(), Workbench(frame)
    _file(frame, commands, bar.addMenu("&File"))
    _edit(frame, commands, bar.addMenu("&Edit"))
    _view(frame, commands, bar.addMenu("&View"), presenter)
    _analyse(frame, commands, bar.addMenu("&Analyse"), workbench)
    _help(frame, commands, bar.addMenu("&Help"))
    _data(frame, commands, workbench)
    commands.refresh()


def _file(frame: Frame, commands: Commands, menu: QMenu) -> None:
    add, opener, document = partial(commands.add, menu), frame.opener, frame.document
    add("open", "&Open…", opener.choose, Key.Open)
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, frame, recent))
    add("simulate", "Si&mulate…", opener.simulate, "Ctrl+N")
    inner = menu.addMenu("E&xamples")
    for name, example in examples().items():
        show = partial(opener.open_example, name)
        commands.add(inner, f"example {name}", f"{example.title} (simulated)", show)
    counts = partial(opener.open_path, resource_path("simulated-weekly-counts.csv"))
    commands.add(inner, "example counts", "A table of weekly counts to import (simulated)", counts)
    menu.addSeparator()
    add("save", "&Save", frame.saver.save, Key.Save)
    add("save as", "Save &as…", frame.saver.save_as, "Ctrl+Shift+S")
    add("share", "Save a copy to s&hare…", partial(share, frame), "", lambda: not document.running)
    exports = menu.addMenu("&Export")
    for name in ("report", "figure", "tables", "network"):
        if name in GROUPS:
            do, ready = partial(frame.exporter.export, name), partial(frame.exporter.ready, name)
            commands.add(exports, f"export {name}", f"&{name.title()}…", do, "", ready)
        else:
            commands.add(
                exports,
                "export figure",
                "&Figure…",
                lambda: frame.exporter.preview(*_figures(frame)),
                when=lambda: not document.running and document.project.layout,
            )
    menu.addSeparator()
    add("quit", "&Quit", frame.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)
    commands.actions |= {
        "recent": recent.menuAction(),
        "examples": inner.menuAction(),
        "export": exports.menuAction(),
    }


def _list_recent(frame: Frame, menu: QMenu) -> None:
    menu.clear()
    for path in recent_files():
        title = menu_text(f"{path.name}  ({path.parent})")
        menu.addAction(title, partial(frame.opener.open_path, path))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)


def _figures(frame: Frame) -> list[Figure]:
    """All that can be drawn now, beginning with what is on show."""
    stage, project = frame.stage, frame.document.project
    figures = [picture_figure(stage.network, project)]
    if chart := stage.current_chart():
        figure = chart_figure(chart, None if stage.wide else project)
        figures.insert(int(stage.network.isVisible()), figure)
    charts = (frame.results.evidence_chart(), *project_charts(project))
    figures += [chart_figure(chart, project) for chart in charts if chart]
    return list({each.name: each for each in figures if each}.values())


def _edit(frame: Frame, commands: Commands, menu: QMenu) -> None:
    history = frame.document.history
    for name, action, key in (
        ("undo", history.createUndoAction(commands, "&Undo"), Key.Undo),
        ("redo", history.createRedoAction(commands, "&Redo"), Key.Redo),
    ):
        action.setShortcuts(key)
        menu.addAction(action)
        commands.actions[name] = action

    def paste() -> None:
        if bar := frame.stage.outlook_bar:
            bar.take_copied()
        else:
            frame.opener.paste()

    menu.addSeparator()
    commands.add(menu, "paste", "&Paste data…", paste, Key.Paste)
    commands.add(menu, "find", "&Find a node", frame.stage.start_search, Key.Find)


def _data(frame: Frame, commands: Commands, workbench: Workbench) -> None:
    """These stand in the Data panel, and in no menu of the bar."""
    document, opener, stage, panel = frame.document, frame.opener, frame.stage, frame.data
    panel.requested.connect(commands.do)

    def holds(field: str) -> bool:
        return bool(getattr(document.dataset, field))

    add = partial(commands.add, panel.change_menu)
    add("choose", "&Choose outbreaks, dates and nodes…", workbench.choose_data, "Ctrl+D")
    add("revise", "&Read the file another way…", opener.revise, "", opener.can_revise)
    add(
        "places",
        "&Place countries and states…",
        opener.review_places,
        when=lambda: not has_own_coordinates(document.dataset),
    )
    add = partial(commands.add, panel.add_menu)
    add("add data", "&New cases, to forecast from…", stage.add_new_data, "", stage.can_forecast)
    for field, kind in ATTACHMENTS.items():
        add(f"load {field}", f"{kind.offer}…", partial(opener.choose_attachment, field))
        remove = partial(opener.detach, field)
        commands.add(None, f"remove {field}", kind.title, remove, when=partial(holds, field))


def _view(frame: Frame, commands: Commands, menu: QMenu, presenter: Presenter) -> None:
    look = frame.look
    menu.addMenu(frame.stage.options)
    fill_picture_menu(frame, commands)
    themes, group = menu.addMenu("&Theme"), QActionGroup(commands)
    for mode, title in zip(theme.MODES, ("As the &system", "&Light", "&Dark"), strict=True):
        action = commands.add(themes, f"theme {mode}", title, partial(look.set_mode, mode))
        action.setCheckable(True)
        group.addAction(action).setChecked(mode == look.mode)
    menu.addSeparator()
    add = partial(commands.add, menu)
    for name, title in (("side", "Data and settings"), ("results", "Plots and tables")):
        toggle, shown = partial(frame.toggle_panel, name), partial(frame.wants_panel, name)
        add(f"panel {name}", title, toggle, checked=shown)
    add("present", "Prese&ntation mode", presenter.toggle, "F5", checked=lambda: look.presenting)


def _analyse(frame: Frame, commands: Commands, menu: QMenu, workbench: Workbench) -> None:
    add, solver, bar = partial(commands.add, menu), frame.solver, frame.stage.rho_bar

    def solved() -> object:
        return frame.document.result

    add("run", "&Run", frame.run, "Ctrl+R", lambda: not solver.running)
    add("cancel", "&Cancel", frame.cancel, "Ctrl+.", lambda: solver.busy or frame.opener.task.busy)
    menu.addSeparator()
    add("more", "&More edges", lambda: bar.slider.step(1), "Ctrl+[", solved)
    add("fewer", "&Fewer edges", lambda: bar.slider.step(-1), "Ctrl+]", solved)
    add("check", "Check with c&vxpy now", solver.check, when=lambda: solver.can_check)
    menu.addSeparator()
    add("keep", "&Keep this run…", workbench.keep_run, "Ctrl+K", workbench.can_keep)
    add("compare", "Com&pare with a saved project…", workbench.compare_with_project)


def _help(frame: Frame, commands: Commands, menu: QMenu) -> None:
    add = partial(commands.add, menu)
    inner = menu.addMenu("&Lessons")
    for name, (title, _) in lessons().items():
        commands.add(inner, f"lesson {name}", title, partial(frame.begin_lesson, name))
    commands.actions["lessons"] = inner.menuAction()
    add("help using", "&Using ConNIe", partial(show_help, frame, "using"), "F1")
    add("help about", "&About ConNIe", partial(show_help, frame, "about"))
