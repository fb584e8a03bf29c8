"""The views that ask questions of a result."""

from connie_gui.ui.questions.evidence import EvidenceView
from connie_gui.ui.questions.timeline import TimelineView
from connie_gui.ui.questions.what_if import WhatIfView

__all__ = ["EvidenceView", "TimelineView", "WhatIfView"]
