from connie_gui.model.project import Project
from connie_gui.simulation import examples
from connie_gui.ui.state.document import Selection
from connie_gui.ui.views.questions import WhatIfView


def test_it_proposes_nodes_marks_them_and_tries_them_on_the_truth(shown, settle, districts):
    view, document = shown(WhatIfView, districts)
    view.count.setValue(4)
    settle(view)
    assert len(set(document.overlay.marked)) == view.table.model().rowCount() == 4
    assert view.trial.chosen < min(view.trial.most_cases, view.trial.at_random)
    assert f"{view.trial.chosen:.3g} with these" in view.check.text()
    assert [each.name for each in view.current_chart().series] == [
        "Nobody protected",
        "4 protected",
    ]


def test_nodes_protected_by_hand_stay_when_rho_moves(shown, settle, districts):
    view, document = shown(WhatIfView, districts)
    settle(view)
    view.clear.click()
    assert not view.toggle.isEnabled()
    document.select(Selection(node=7))
    view.toggle.click()
    document.set_rho(float(document.result.path.stops[0]))
    settle(view)
    assert view.protected.tolist() == [7]
    assert view.current_chart().series[0].y[1] > 0  # with no edges, the background still spreads
    view.toggle.click()
    settle(view)
    assert document.overlay is None


def test_other_data_leave_nothing_of_the_old_answer(shown, settle, districts):
    view, document = shown(WhatIfView, districts)
    settle(view)
    document.open(Project(examples()["tour"].simulate().dataset))
    assert not view.has_content()
    assert (len(view.protected), view.current_chart(), document.overlay) == (0, None, None)
