from dataclasses import replace

import pytest

from connie_gui.inference import infer
from connie_gui.model.project import Project
from connie_gui.simulation import examples
from connie_gui.ui.state.document import Document


@pytest.fixture(scope="session")
def districts():
    made = examples()["districts"].simulate()
    settings = replace(made.settings, method="exact")
    result = infer(made.dataset.cascades, settings, validate=False)
    return Project(made.dataset, settings, {"exact": result})


@pytest.fixture
def settle(qtbot):
    return lambda view: qtbot.waitUntil(lambda: view.settled, timeout=120_000)


@pytest.fixture
def shown(qtbot):
    """Shows a view of a project, and returns it with its document."""
    views = []

    def show(kind, project):
        document = Document(project)
        view = kind(document)
        views.append(view)
        view.resize(700, 330)
        view.show()
        return view, document

    yield show
    for view in views:
        view.shutdown()
        view.close()


@pytest.fixture
def cells():
    """The text of a table, row by row."""

    def read(table):
        model = table.model()
        columns = range(model.columnCount())
        return [[model.index(row, c).data() for c in columns] for row in range(model.rowCount())]

    return read
