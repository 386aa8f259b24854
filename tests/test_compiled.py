"""The cache of compiled kernels."""

import os
import subprocess
import sys

PROGRAM = """
from sma_opt.compiled import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment).split()

    (tmp_path / "program.py").write_text(PROGRAM)
    assert run() == [b"42", b"0"]
    for suffix, damaged in [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[:500] + bytes(300) + data[800:]),
    ]:
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damaged(path.read_bytes()))
        assert run() == [b"42", b"0"]
    assert run() == [b"42", b"1"]
