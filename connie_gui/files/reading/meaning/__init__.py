"""The last stage: from a table to cascades, a network or a table of nodes.

`interpret` leads a table of cases through these steps:

1. `layouts` proposes the layout. `columns` (lists) or `matrices` gives each column a role, with
   `time_columns`, `labels`, `measures`, `series`, `headers`, `repeats` and `kinds`.
2. `entries` brings every layout to one entry per case or count, and `assemble` parses those.
3. `counting` turns counts into new cases, and `onsets` finds where they pass the threshold.
4. `doubts` questions the reading as a whole, and `carrying` takes other columns to the nodes.
"""
