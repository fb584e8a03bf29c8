import pytest

from connie_gui.model.project import Project
from connie_gui.simulation import examples
from connie_gui.ui.state.document import Selection
from connie_gui.ui.views.questions import WhereNextView
from connie_gui.ui.views.questions.outlook_bar import ANY


@pytest.fixture
def protecting(shown, settle, districts):
    view, document = shown(WhereNextView, districts)
    view.bar.choose(view.bar.outbreaks.findText(ANY))
    view.protect.count.setValue(4)
    settle(view)
    return view, document


def test_it_proposes_nodes_marks_them_and_tries_them_on_the_truth(protecting):
    view, document = protecting
    assert len(set(document.overlay.marked)) == view.table.model().rowCount() == 4
    words = view.caution.text().replace(",", "").split()
    _, chosen, most_infected, at_random = (float(w) for w in words if w[0].isdigit())
    assert chosen < min(most_infected, at_random)
    names = [each.name for each in view.current_chart().series]
    assert names == ["Nobody protected", "4 protected"]


def test_nodes_protected_by_hand_stay_when_rho_moves(protecting, settle):
    view, document = protecting
    view.protect.count.setValue(0)
    settle(view)
    assert not view.protect.toggle.isEnabled()
    document.select(Selection(node=7))
    view.protect.toggle.click()
    document.set_rho(float(document.result.path.stops[0]))
    settle(view)
    assert document.overlay.marked.tolist() == [7]
    assert view.current_chart().series[0].y[1] > 0  # with no edges, the background still spreads
    view.protect.toggle.click()
    settle(view)
    assert document.overlay is None


def test_other_data_leave_nothing_of_the_old_answer(protecting):
    view, document = protecting
    document.open(Project(examples()["tour"].simulate().dataset))
    assert not view.has_content()
    assert (view.protect.count.value(), view.current_chart(), document.overlay) == (0, None, None)
