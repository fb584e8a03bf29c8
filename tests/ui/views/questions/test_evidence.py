from connie_gui.ui.state.document import Selection
from connie_gui.ui.views.questions import EvidenceView


def test_a_selected_edge_shows_the_outbreaks_for_and_against_it(shown, settle, districts, cells):
    view, document = shown(EvidenceView, districts)
    assert not view.has_content()
    source, target = int(document.network.sources[0]), int(document.network.targets[0])
    document.select(Selection(edge=(source, target)))
    settle(view)

    cascades = document.cascades
    reached = [set(cascades.cascade_of[cascades.nodes == node]) for node in (source, target)]
    verdicts = [row[1] for row in cells(view.table)]
    assert len(verdicts) == len(reached[0])
    assert verdicts[0] == "For: passed on"
    assert verdicts.count("Against: escaped") == len(reached[0] - reached[1])
    assert f"escaped in {len(reached[0] - reached[1])}," in view.finding.text()
    assert view.current_chart().x.title == "Delay (days)"

    document.select(Selection(node=source))
    assert not view.has_content() and view.current_chart() is None
