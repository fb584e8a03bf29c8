import numpy as np
import pytest

from connie_gui.model.cascades import Cascades
from connie_gui.model.dataset import Dataset, LeftOut, Origin
from connie_gui.model.delays import Delay
from connie_gui.model.network import Network
from connie_gui.model.node_table import NodeTable
from connie_gui.model.path import PIECE, NetworkPath
from connie_gui.model.project import Layout, Project
from connie_gui.model.result import DelayFit, HeldOut, Result, Verdict
from connie_gui.model.settings import Settings
from connie_gui.model.time_axis import CALENDAR

OCTOBER_30_1861 = -39_509


@pytest.fixture
def make_project():
    """A project written by hand, in which a chain runs through the four `names`.

    At its ρ of 3 the edges are first → second (0.7) and second → third (0.1).
    """

    def make(names=("Ann", "Bo", "Cy", "Di"), first_day=OCTOBER_30_1861):
        times = first_day + np.array([0, 10, 21, 100, 112, 125])
        cascades = Cascades.from_codes(
            ["autumn", "spring"],
            names,
            [0, 0, 0, 1, 1, 1],
            [0, 1, 2, 0, 1, 3],
            times,
            times + np.array([14, 14, np.inf, 14, 14, 14]),
            CALENDAR,
        )
        a, b, c, d = map(cascades.node_names.index, names)
        pieces = [
            (a, b, 0, 9, 0.7, 0.99, 0.4, 0.9, 2),
            (b, c, 0, 5, 0.1, 0.8, 0.05, 0.3, 1),
            (b, d, 0, 1, 0.4, 0.5, 0.1, 0.8, 1),
        ]
        settings = Settings(delay=Delay.parse("preset:measles"))
        result = Result(
            settings,
            NetworkPath(
                cascades.node_names, np.array(pieces, PIECE), np.array([9.0, 5, 1, 0]), True
            ),
            rho=5.0,
            auto_rho=5.0,
            delay=settings.delay,
            time_step=1.0,
            outside_rates=np.full(6, 1e-4),
            outside_share=0.25,
            held_out=HeldOut(
                np.array([9.0, 5, 1]), np.array([-4, -3.25, -3.5]), -4.0, np.inf, cascades=1
            ),
            delay_fit=DelayFit(np.array([5.0, 10, 15]), np.full(2, 0.1), np.full(2, 0.1), False),
            verdict=Verdict("weak", "These data hint at a network.", ("There are 2 outbreaks.",)),
            notes=("The delay was not checked.",),
        )
        dataset = Dataset(
            cascades,
            Origin(
                "my cases.csv",
                arguments=("--date-order", "dmy"),
                rows_read=8,
                left_out=(LeftOut("The time is missing", (4, 7)),),
            ),
            Network.from_edges([(names[0], names[1], 0.5), (names[0], names[3], 0.5)]),
            NodeTable(
                (names[1], "elsewhere", names[0]),
                {"name": ("Bob", "Else", ""), "ward": ("007", "2", "East"), "start": ("x", "", "")},
                "name",
                "ward",
                np.array([[-1.5, 52], [0, 0], [-0.25, 51]]),
                geographic=True,
            ),
            (np.array([[-2.0, 50], [1, 50], [0, 53]]),),
        )
        layout = Layout(np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), pinned=(2,))
        return Project(dataset, settings, {"exact": result}, 3.0, layout)

    return make


@pytest.fixture
def project(make_project):
    return make_project()


@pytest.fixture(
    params=[
        ("=1+1", "007", "<b>x</b>", 'a,"b"'),
        ("<r>x</r>", "$a_{$", "Zürich 東京", "_x0041_"),
    ],
    ids=["spreadsheet", "mark-up"],
)
def awkward_names(request):
    return request.param
