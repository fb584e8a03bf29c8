import json
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager

DRAW = """
from connie_gui import InputError
from connie_gui.files.figures import chart_bytes
from connie_gui.pictures.chart import Axis, Chart
try:
    print(chart_bytes(Chart("Title", Axis("x"), Axis("y"), ()), "png")[1:4].decode())
except InputError as error:
    print(error)
"""


def draw(folder, before=""):
    environment = {**os.environ, "MPLCONFIGDIR": str(folder)}
    command = [sys.executable, "-c", before + DRAW]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("damaged", ["font", "list"])
def test_a_figure_is_drawn_in_spite_of_a_damaged_font_cache(damaged, tmp_path):
    cache = tmp_path / f"fontlist-v{font_manager.FontManager.__version__}.json"
    font_manager.json_dump(font_manager.fontManager, cache)
    content = json.loads(cache.read_text())
    for font in content["ttflist"]:
        font["fname"] = str(Path(matplotlib.get_data_path(), "matplotlibrc"))
    if damaged == "list":
        del content["ttflist"]
    cache.write_text(json.dumps(content))
    assert draw(tmp_path) == "PNG"


def test_with_no_writable_folder_at_all_the_way_out_is_named(tmp_path):
    (file := tmp_path / "file").touch()
    no_temporary_folder = f"import tempfile; tempfile.tempdir = {str(file)!r}"
    assert "MPLCONFIGDIR" in draw(file, no_temporary_folder)
