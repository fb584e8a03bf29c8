"""The dialog through which a file or a pasted table becomes data."""

from connie_gui.ui.dialogs.importing.dialog import ImportDialog

__all__ = ["ImportDialog"]
