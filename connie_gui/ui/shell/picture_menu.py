"""The menu that says what the network picture shows."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from connie_gui.pictures.scene_columns import COLUMN, columns_of
from connie_gui.ui.shell.commands import Commands, Key
from connie_gui.ui.shell.frame import Frame
from connie_gui.ui.state.document import Document
from connie_gui.ui.widgets.text import menu_text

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


def fill_picture_menu(frame: Frame, commands: Commands) -> None:
    document, picture, menu = frame.document, frame.stage.network, frame.stage.options
    for field, (title, choices) in _STYLES.items():
        inner, group = menu.addMenu(title), QActionGroup(commands)
        for value, text in choices.items():
            action = commands.add(
                inner,
                f"{field} {value}",
                text,
                partial(_restyle, document, field, value),
                when=partial(_can_show, document, value),
                checked=partial(_styled, document, field, value),
            )
            group.addAction(action)
        if field in ("colour", "size"):
            inner.aboutToShow.connect(partial(_list_columns, document, inner, group, field))
    add = partial(commands.add, menu)
    add(
        "labels",
        "&Labels",
        lambda: _restyle(document, "labels", not document.style.labels),
        checked=lambda: document.style.labels,
    )
    menu.addSeparator()
    add(
        "focus",
        "&Focus on the selected node",
        lambda: picture.focus_on(document.selection.node),
        "Ctrl+E",
        when=lambda: document.selection.node is not None,
    )
    add("show all", "Show &all", picture.show_all, "Ctrl+0")
    add("zoom in", "Zoom &in", lambda: picture.zoom(1.3), Key.ZoomIn)
    add("zoom out", "Zoom &out", lambda: picture.zoom(1 / 1.3), Key.ZoomOut)
    menu.addSeparator()
    add("arrange", "A&rrange again", frame.arranger.arrange)
    add(
        "unpin",
        "&Unpin the selected node, or all",
        lambda: picture.unpin(document.selection.node),
        when=lambda: document.project.layout and document.project.layout.pinned,
    )


def _list_columns(document: Document, menu: QMenu, group: QActionGroup, field: str) -> None:
    for old in menu.actions()[len(_STYLES[field][1]) :]:
        menu.removeAction(old)
        old.deleteLater()
    menu.addSeparator()
    for name, numeric in columns_of(document.dataset).items():
        if numeric or field == "colour":
            choose = partial(_restyle, document, field, COLUMN + name)
            action = menu.addAction(menu_text(name), choose)
            action.setCheckable(True)
            group.addAction(action).setChecked(_styled(document, field, COLUMN + name))


def _can_show(document: Document, value: object) -> bool:
    dataset, table = document.dataset, document.dataset.node_table
    return {
        "true": dataset.truth is not None,
        "group": bool(table and table.group_column),
        "population": bool(table and table.populations is not None),
    }.get(str(value), True)


def _styled(document: Document, field: str, value: object) -> bool:
    return bool(getattr(document.style, field) == value)


def _restyle(document: Document, field: str, value: Any) -> None:
    document.set_style(replace(document.style, **{field: value}))
