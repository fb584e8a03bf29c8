"""The Tune ρ tab: the methods' scores along ρ, over seeds, and against a setting."""

from connie_gui.ui.views.tuning.view import TuningView

__all__ = ["TuningView"]
