"""The columns of a node table that could name a household, class or other shared setting."""

import re

from connie_gui.model.node_table import NodeTable

# Such a column is the answer, and sharing an infector is no setting.
_RECORDED_INFECTOR = re.compile(r"infector|infected.?by|source|parent|^from$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")


def setting_columns(table: NodeTable | None) -> list[str]:
    """The columns that could name a setting: some rows share a value, and not all of them."""
    found = []
    for name, cells in table.columns.items() if table else ():
        filled = [cell for cell in cells if cell]
        shared = 0 < len(set(filled)) < len(filled) and len(set(cells)) > 1
        if shared and not _RECORDED_INFECTOR.search(name) and not _DATE.match(filled[0]):
            found.append(name)
    return found
