"""The last stage: from a table to cascades, a network or a table of nodes."""
