import compileall
import gc
import os
import subprocess
import sys

import pytest

os.environ["SMA_OPT_CELESTRAK_URL"] = "nowhere"  # refused, so that only the stand-in is ever asked
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the other worker's core
gc.set_threshold(50_000)  # each collection walks all of numba's objects

# Each half fills its part of the kernels' cache.
_WARM_UP = """
import sys, sma_opt
from sma_opt.geometry.ground import Ground
from sma_opt.planner.grids import grid_model
from sma_opt.raster.stages import RasterModel
from sma_opt.search.driver import compile_method
from sma_opt.search.methods import METHODS

scenario = sma_opt.generate(preset="tiny")
if sys.argv[1] == "planner":
    sma_opt.solve(scenario, exact=True, iterations=1)
else:
    problem = grid_model(Ground(scenario), 20).problem
    for name in ("tabu", "annealing", "genetic", "greedy"):
        compile_method(problem, METHODS[name])
    RasterModel(Ground(scenario))
"""


def pytest_sessionstart(session):
    """Before a parallel run, compile once, or every worker and every child process would."""
    if session.config.pluginmanager.has_plugin("dsession"):
        compileall.compile_dir(session.config.rootpath / "sma_opt", quiet=2)  # where Python keeps no bytecode
        halves = [subprocess.Popen([sys.executable, "-c", _WARM_UP, half]) for half in ("planner", "rivals")]
        for half in halves:
            half.wait()


@pytest.fixture(autouse=True)
def no_bound_is_withdrawn(monkeypatch):
    """The product withdraws a bound that its plan beats, which would hide a wrong one from any test."""
    monkeypatch.setattr("sma_opt.proof.limit.warn", pytest.fail)


@pytest.fixture
def celestrak(monkeypatch, tmp_path):
    from stand_in import serving

    from sma_opt.compiled import cache_folder

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache_folder().parents[1]))  # the kernels stay where they are
    with serving() as server:
        monkeypatch.setenv("SMA_OPT_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        yield server


def pytest_collection_modifyitems(items):
    """The manual's examples take longest, so they go first and no worker ends alone."""
    items.sort(key=lambda item: item.path.name != "test_manual.py")
