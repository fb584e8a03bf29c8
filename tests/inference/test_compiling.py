"""The kernel cache, and compiling in helpers."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from numba.core.dispatcher import Dispatcher

from connie_gui.inference import infer
from connie_gui.inference.runtime import compiler, kernel_cache
from connie_gui.inference.runtime.kernel_list import Kernel, describe, listed
from connie_gui.model.methods import METHODS
from connie_gui.model.settings import Settings
from connie_gui.simulation import Recipe, simulate

# With no guard, as a user's script may be. Its types are not listed, so one kernel compiles.
SCRIPT = """
import sys
import numpy as np
from connie_gui.inference.data.events import _counting_sort
from connie_gui.model.control import Control
{before}
stages = set()
with Control(lambda progress: stages.add(progress.stage)).in_charge():
    order = _counting_sort(np.array([1, 0, 1], np.int8), np.array([0, 1, 3]))
missed = _counting_sort.stats.cache_misses
print(*order, "compiled here" if missed else "waited" if stages else "kept")
"""


def run_script(cache, before=""):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", SCRIPT.format(before=before)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert not done.stderr
    return done.stdout.strip()


def test_a_kernel_is_compiled_by_a_helper_once_and_again_if_its_file_is_damaged(tmp_path):
    assert run_script(tmp_path) == "1 0 2 waited"
    assert run_script(tmp_path) == "1 0 2 kept"
    (file,) = tmp_path.rglob("_counting_sort-*")
    file.write_bytes(b"")
    assert run_script(tmp_path) == "1 0 2 waited"
    assert file.stat().st_size


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "no folder").touch()
    assert run_script(tmp_path / "no folder") == "1 0 2 waited"


def test_with_no_helper_a_kernel_is_compiled_in_place(tmp_path):
    assert run_script(tmp_path, "sys.executable = 'python-gone'").endswith("2 compiled here")


@pytest.mark.parametrize("damage", [lambda old: old[:-1], lambda old: old[:40] + b"?" + old[41:]])
def test_a_file_that_is_cut_short_or_changed_is_not_loaded(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    kernel_cache.save("kernel", b"machine code" * 9)
    assert kernel_cache.load("kernel") == b"machine code" * 9
    (file,) = tmp_path.rglob("kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert kernel_cache.load("kernel") is None


def test_a_user_without_a_home_keeps_the_kernels_in_memory(monkeypatch):
    def no_home(*_, **__):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", no_home)
    assert kernel_cache.load("homeless") is None
    kernel_cache.save("homeless", b"machine code")
    assert kernel_cache.load("homeless") == b"machine code"


def test_the_list_of_kernels_is_current():
    """If not, run packaging/list_kernels.py."""
    cascades = simulate(Recipe(graph="random", nodes=30, cascades=200)).dataset.cascades
    for method in METHODS:
        infer(cascades, Settings(method=method))
    groups = {"any answer", *METHODS}
    for kernel in (each for each in listed() if each.group in groups):
        module, name = kernel.name.split(":")
        function = getattr(import_module(module), name)
        assert isinstance(function, Dispatcher)
        assert kernel.signature in function.signatures, kernel.name
        assert list(map(describe, kernel.signature)) == kernel.arguments


def test_the_time_left_is_that_of_the_longest_kernel_at_the_pace_so_far(monkeypatch):
    long = Kernel("m:long", [], seconds={"part": 2.0, "long": 6.0})
    short = Kernel("m:short", [], seconds={"short": 1.0})
    clock, call = SimpleNamespace(now=0.0), SimpleNamespace(notes=[], done=lambda: False)
    monkeypatch.setattr(compiler, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(compiler, "_calls", {long.key: call})
    estimate = compiler._Estimate([long, short], width=2)
    assert estimate.now() == (0, 3, 0)
    clock.now = 4.0  # twice as slow as when it was listed
    call.notes.append("part")
    assert estimate.now() == (1, 3, 12)
    clock.now = 9.0
    assert estimate.now() == (1, 3, 7)


def test_a_constant_of_the_model_is_part_of_a_kernels_key():
    sources = kernel_cache._imported_by("connie_gui.inference.hazard.baseline")
    assert Path(import_module("connie_gui.model.learned").__file__) in sources
