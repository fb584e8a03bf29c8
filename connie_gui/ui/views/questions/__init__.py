"""The views that ask questions of a result."""

from connie_gui.ui.views.questions.evidence import EvidenceView
from connie_gui.ui.views.questions.timeline import TimelineView
from connie_gui.ui.views.questions.where_next import WhereNextView

__all__ = ["EvidenceView", "TimelineView", "WhereNextView"]
