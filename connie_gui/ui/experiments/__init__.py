"""The paper's experiments, live."""

from connie_gui.ui.experiments.view import ExperimentsView

__all__ = ["ExperimentsView"]
