"""The views that ask questions of a result."""

from connie_gui.ui.views.questions.evidence import EvidenceView
from connie_gui.ui.views.questions.timeline import TimelineView
from connie_gui.ui.views.questions.what_if import WhatIfView
from connie_gui.ui.views.questions.where_next import WhereNextView

__all__ = ["EvidenceView", "TimelineView", "WhatIfView", "WhereNextView"]
