"""The views that ask questions of a result."""

from connie_gui.ui.views.questions.evidence import EvidenceView
from connie_gui.ui.views.questions.timeline import TimelineView
from connie_gui.ui.views.questions.what_if import WhatIfView

__all__ = ["EvidenceView", "TimelineView", "WhatIfView"]
