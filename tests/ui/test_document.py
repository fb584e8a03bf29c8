from dataclasses import replace
from pathlib import Path

from connie_gui.model.settings import Settings
from connie_gui.ui.state.document import Document, Selection
from tests.handmade import square_project


def test_one_rho_drives_the_network_and_the_project():
    document = Document(square_project())
    document.set_rho(5)
    assert document.network.edge_count == document.project.network().edge_count == 1


def test_a_change_of_settings_makes_the_result_out_of_date_until_it_is_undone():
    document = Document(square_project())
    document.edit_settings(Settings(time_step=7))
    assert document.out_of_date and document.modified
    document.history.undo()
    assert not document.out_of_date
    document.history.redo()
    assert document.settings.time_step == 7


def test_undoing_an_open_brings_back_the_work_as_it_was_left():
    document = Document(square_project())
    document.mark_saved(document.project, Path("mine.connie"))
    document.set_rho(5)
    document.select(Selection(node=3))
    document.open(square_project(tuple("wxyz")))
    assert (document.selection, document.path) == (Selection(), None)
    document.history.undo()
    assert (document.cascades.node_names[0], document.rho) == ("a", 5)
    assert document.path.name == "mine.connie" and document.modified


def test_a_partial_result_is_never_saved_and_can_be_taken_back():
    document = Document(square_project())
    finished = document.result
    document.set_rho(5)
    document.show_partial(replace(finished, verdict=None))
    assert document.result.verdict is None
    assert document.finished_project.result is finished
    document.drop_partial()
    assert (document.result, document.rho, document.partial) == (finished, 5, False)


def test_results_of_other_settings_are_dropped_so_that_curves_can_be_compared():
    document = Document(square_project())
    exact = document.result
    document.set_result(replace(exact, settings=Settings(method="netinf")))
    assert set(document.project.results) == {"exact", "netinf"}
    document.edit_settings(Settings(time_step=7))
    document.set_result(replace(exact, settings=document.settings))
    assert set(document.project.results) == {"exact"}


def test_a_change_made_while_saving_is_still_unsaved():
    document = Document(square_project())
    written = document.project
    document.edit_settings(Settings(time_step=7))
    document.mark_saved(written, Path("mine.connie"))
    assert document.modified
