"""The first release beside this checkout, for the benchmarks that compare them in one run."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from common import INSTANCES, ROOT, timed

RELEASE = "9f885e9"
SEEDS = (1, 2, 3)
_ON_TOP = ("geometry", "compiling", "measuring")


class Version:
    """This checkout, or the package in another folder. Both use the libraries that are installed."""

    def __init__(self, label, path, folder):
        self._label, self._path, self._folder = label, path, folder
        self.solve("generated-large", 1, 0)  # compiles

    def solve(self, name, limit_s, seed, *flags):
        """The plan as JSON, with the run's wall time, peak memory and file."""
        file = self._folder / ".".join(map(str, (name, self._label, limit_s, seed, *flags, "json")))
        arguments = (INSTANCES / name, "--time-limit", limit_s, "--seed", seed, "--out", file, *flags)
        run = self.python("-m", "sma_opt", "solve", *arguments)
        plan = json.loads(file.read_text())
        planning_s = sum(seconds for stage, seconds in plan["seconds"].items() if stage not in _ON_TOP)
        print(file.name, plan["coverage"], f"{planning_s:.1f} s of {run.seconds:.1f}", file=sys.stderr)
        return plan | {"planning_s": planning_s, "wall_s": run.seconds, "peak_mb": run.peak_mb, "file": file}

    def python(self, *command):
        return timed("-P", *command, PYTHONPATH=str(self._path))


@contextmanager
def release_and_now(folder=None):
    """The release, installed from git, and this checkout. Their plans are kept if a folder is named."""
    with TemporaryDirectory() as installed, TemporaryDirectory() as scratch:
        source = f"git+{ROOT.as_uri()}@{RELEASE}"
        install = ["-m", "pip", "install", "-q", "--no-deps", "--target", installed, source]
        subprocess.run([sys.executable, *install], check=True)
        plans = Path(folder or scratch).resolve()
        yield Version("release", installed, plans), Version("now", ROOT, plans)
