import inspect
import pkgutil
from importlib import import_module

import pytest
from PySide6.QtWidgets import QWidget

from connie_gui import ui
from connie_gui.ui.widgets.overrides import qt_override


def overrides():
    for found in pkgutil.walk_packages(ui.__path__, "connie_gui.ui."):
        for _, kind in inspect.getmembers(import_module(found.name), inspect.isclass):
            bases = [base for base in kind.__mro__ if base.__module__.startswith("PySide6")]
            for name, member in vars(kind).items() if kind.__module__ == found.name else ():
                ours = inspect.isfunction(member) and not name.startswith("__")
                if ours and any(hasattr(base, name) for base in bases):
                    yield member


def test_every_override_of_a_qt_method_is_guarded():
    methods = list(overrides())
    assert len(methods) > 30
    assert [one.__qualname__ for one in methods if not hasattr(one, "__wrapped__")] == []


def test_an_error_in_an_override_is_raised_instead_of_crashing():
    class Faulty(QWidget):
        @qt_override
        def showEvent(self, event):
            return [][0]

    with pytest.raises(IndexError):
        Faulty().show()
