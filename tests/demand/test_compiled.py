"""The kernels' cache, in a copy of the package and in processes of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nvpipe
from nvpipe.demand import compiled

PACKAGE = Path(nvpipe.__file__).parent
KERNEL = "from nvpipe.demand.compiled import kernel\n"
CALLER = "from nvpipe.demand.callee import one\n@kernel\ndef two():\n    return 2 * one()\n"
ASK = "from nvpipe.demand.caller import two; print(two(), len(two.stats.cache_hits))"


def test_a_changed_callee_or_a_damaged_cache_costs_one_compilation(tmp_path):
    demand = tmp_path / "nvpipe" / "demand"
    demand.mkdir(parents=True)
    (demand.parent / "__init__.py").touch()
    shutil.copy(compiled.__file__, demand)
    (demand / "caller.py").write_text(KERNEL + CALLER)

    def install(value):
        (demand / "callee.py").write_text(f"{KERNEL}@kernel\ndef one():\n    return {value}\n")

    def answer_and_hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.check_output([sys.executable, "-Bc", ASK], cwd=tmp_path, env=environment)
        return tuple(map(int, done.split()))

    def cached(ending):
        (path,) = tmp_path.rglob(f"caller*.{ending}")
        return path

    install(1)
    assert answer_and_hits() == (2, 0)
    old_code = cached("nbc").read_bytes()
    install(5)
    assert answer_and_hits() == (10, 0)
    cached("nbc").write_bytes(old_code)  # As a kill after the index was written leaves it.
    assert answer_and_hits() == (10, 0)
    cached("nbi").write_bytes(b"")
    assert answer_and_hits() == (10, 0)
    assert answer_and_hits() == (10, 1)


def test_no_function_is_cached_in_another_way():
    sources = [path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")]
    assert not any("cache=True" in text for text in sources)


def test_an_early_end_of_file_is_not_taken_for_ctrl_d(shop, monkeypatch):
    def cut_off():
        raise EOFError("Ran out of input")

    monkeypatch.setattr("nvpipe.store.query.examples", cut_off)
    with pytest.raises(RuntimeError, match="Ran out of input"):
        shop.attempt("query")
