import subprocess
import sys

import numpy as np
import pytest

from connie_gui.ui.shell.welcome import load_welcome, solve_welcome


def test_the_shipped_example_is_what_a_fresh_solve_gives():
    """If this fails, run `python -m connie_gui.ui.shell.welcome`."""
    shipped, fresh = load_welcome(), solve_welcome()
    assert shipped.settings == fresh.settings
    assert shipped.dataset.origin == fresh.dataset.origin
    assert np.allclose(shipped.dataset.cascades.times, fresh.dataset.cascades.times)
    assert set(shipped.results) == set(fresh.results)
    for method, result in fresh.results.items():
        assert shipped.results[method].verdict.headline == result.verdict.headline
        assert weights(shipped.results[method]) == pytest.approx(weights(result), abs=1e-3)


def weights(result):
    network = result.network()
    return dict(
        zip(zip(network.sources, network.targets, strict=True), network.weights, strict=True)
    )


def test_the_first_launch_shows_a_result_without_loading_any_heavy_library(tmp_path):
    program = f"""
import sys
from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, {str(tmp_path)!r})
from connie_gui.ui.app import open_window
window = open_window()
for _ in range(600):
    if window.stage.views and window.stage.network.scene:
        break
    QTest.qWait(50)
assert window.stage.network.scene.edges and window.stage.views
heavy = {{"numba", "cvxpy", "scipy", "matplotlib", "polars", "networkx", "jinja2"}}
print(sorted(heavy & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
