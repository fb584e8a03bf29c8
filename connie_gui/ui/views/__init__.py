"""The views that draw the state of the document."""
