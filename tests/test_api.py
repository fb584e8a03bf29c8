import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import connie_gui as connie

ROOT = Path(__file__).parent.parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "connie_gui").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def test_importing_the_package_loads_neither_qt_nor_a_solver():
    code = "import sys, connie_gui; print(*{'PySide6', 'cvxpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_hold(module):
    outcome = doctest.testmod(import_module(module), optionflags=doctest.ELLIPSIS)
    assert outcome.attempted and not outcome.failed


def test_the_manual_names_the_whole_api_and_its_example_runs():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert all(f"`{name}" in manual for name in connie.__all__)
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["graph"].number_of_edges() == names["network"].edge_count > 0


def test_a_file_goes_to_a_networkx_graph_and_lost_rows_are_warned_of(tmp_path):
    rows = "".join(f"{c},007,0\n{c},Bo,1.{c}\n" for c in range(3))
    path = tmp_path / "cases.csv"
    path.write_text(f"flu,who,when\n{rows}3,007,0\n3,Bo,soon\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="9"):
        cascades = connie.read_cascades(path, cascade_col="flu", node_col="who", time_col="when")
    result = connie.infer(
        cascades, method="connie", delay="exponential:mean=1", background=0, rho=0
    )
    graph = result.network().to_networkx()
    assert graph["007"]["Bo"]["probability"] == pytest.approx(0.75, abs=1e-4)


def test_names_that_differ_only_in_case_are_warned_of(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("cascade,node,time\n1,Ann,0\n1,Bo,1\n2,ANN,0\n2,Bo,2\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="ANN"):
        assert connie.read_cascades(path).node_names == ("ANN", "Ann", "Bo")
