import pytest
from PySide6.QtWidgets import QFileDialog

from connie_gui.model.methods import METHODS
from connie_gui.model.project import Project
from connie_gui.simulation import examples
from connie_gui.ui.state.document import Document
from connie_gui.ui.views.experiments import ExperimentsView

PATIENCE = 120_000


@pytest.fixture
def view(qtbot):
    view = ExperimentsView(Document(Project(examples()["tour"].simulate().dataset)))
    view.show()
    yield view
    view.shutdown()
    view.close()


def test_plots_fill_in_during_a_run_and_stay_after_cancel(qtbot, view):
    view.seeds.setValue(50)
    assert view.current_chart() is None
    view.run.click()
    qtbot.waitUntil(lambda: len(view.charts[1].chart.series) == len(METHODS), timeout=PATIENCE)
    assert view.task.busy and not view.run.isEnabled()
    view.cancel.click()
    assert view.run.isEnabled()
    assert view.status.text().startswith("Stopped after")
    assert view.current_chart().x.title == "Recall"


def test_the_email_recipe_runs_on_the_users_network_and_is_saved(qtbot, view, tmp_path):
    rows = "".join(f"p{n},p{(n + 1) % 9},{200 * (n + 1)}\n" for n in range(9))
    (tmp_path / "mail.csv").write_text(f"source,target,messages\n{rows}", encoding="utf-8")
    view.seeds.setValue(1)
    view.choice.setCurrentIndex(view.choice.findData("email"))
    view.run.click()
    dialog = view.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "mail.csv"))
    dialog.reject()
    qtbot.waitUntil(lambda: view.status.text().startswith("Mean of 1 seed"), timeout=PATIENCE)
    assert {run.curve.true_edges for run in view.outcomes["email"].runs} == {9}

    view.save_to(tmp_path / "figures")
    qtbot.waitUntil(lambda: view.status.text().startswith("Saved"), timeout=PATIENCE)
    assert (tmp_path / "figures" / "email-mse.png").read_bytes().startswith(b"\x89PNG")
