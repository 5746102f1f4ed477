"""Kernels are compiled once, kept on disk, and called with Python's objects as they are."""

import importlib
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from netgen.errors import ManyportError
from solver.engine.kernels.jit import entry
from solver.engine.kernels.native import loader, store

SOURCE = """
from typing import NamedTuple
from solver.engine.kernels.jit import entry, inner

class Work(NamedTuple):
    matrix: object
    rows: object
    gain: float

@inner
def weighted(row, value):
    return row.weight * value

@entry
def scale(work, out, offset, wait):
    if wait:  # for another thread, which needs the GIL to answer
        out[0] = 1.0
        for _ in range(10**9):
            work.matrix[0, 0] += 1.0
            if out[1] != 0:
                return 1
        return 0
    if offset < 0:
        raise ValueError
    for i in range(len(out)):
        out[i] = work.gain * weighted(work.rows[i], work.matrix[i, 1]) + offset
    return len(out)
"""
ROW = np.dtype([("number", np.int64), ("weight", np.float64)])


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A kernel's module, and the folder that holds its machine code."""
    folder = tmp_path_factory.mktemp("kernels")
    (folder / "trial_kernel.py").write_text(SOURCE)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("NUMBA_CACHE_DIR", str(folder))
        patch.setenv("NUMBA_DISABLE_JIT", "1")  # meant for the user's own code
        module = importlib.import_module("trial_kernel")
        with mock.patch("subprocess.run", wraps=subprocess.run) as compiler:
            module.scale(work_for(module), np.zeros(3), 0, False)
        assert compiler.call_count == 1, "the shortcuts fail with this numba"
        patch.delenv("NUMBA_DISABLE_JIT")
        yield module, folder / "manyport"
    del sys.modules["trial_kernel"]


@pytest.fixture
def compilations(compiled, monkeypatch):
    """Stand in for the compiler with what it made before, and count its runs."""
    (path,) = compiled[1].glob("*.kernel")
    code, runs = store.unpacked(path.read_bytes()), []

    def compile_slowly(*job):
        runs.append(job)
        time.sleep(0.05)
        return code

    monkeypatch.setattr(loader, "_compiled", compile_slowly)
    return runs


def work_for(module):
    rows = np.array([(0, 1.0), (0, 10.0), (0, 100.0)], dtype=ROW)
    return module.Work(np.arange(6.0).reshape(3, 2), rows, 2.0)


def run_afresh(module):
    """Call the kernel as a new process would."""
    out = np.zeros(3)
    assert entry(module.scale.__wrapped__)(work_for(module), out, 7, False) == 3
    assert out.tolist() == [9, 67, 1007]


def test_arrays_of_any_layout_give_the_same(compiled, compilations):
    module, _ = compiled
    work, out = work_for(module), np.zeros(6)
    changes = {
        "matrix": np.asfortranarray(work.matrix),
        "rows": pickle.loads(pickle.dumps(work.rows)),  # an equal dtype, in another object
        "gain": np.float64(2),
    }
    for name, value in changes.items():
        out[:] = 0
        assert module.scale(work._replace(**{name: value}), out[::2], 7, False) == 3
        assert out.tolist() == [9, 0, 67, 0, 1007, 0]
    assert not compilations


@pytest.mark.parametrize("out", [np.zeros(3, dtype=np.float32), np.zeros((3, 1)), 0.0, (1, 2)])
def test_code_is_never_run_on_other_types(compiled, monkeypatch, out):
    module, _ = compiled
    module.scale(work_for(module), np.zeros(3), 0, False)
    monkeypatch.setattr(loader, "_compiled", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        module.scale(work_for(module), out, 0, False)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_exception_in_a_kernel_is_not_lost(compiled):
    with pytest.raises(RuntimeError, match="scale failed"):
        compiled[0].scale(work_for(compiled[0]), np.zeros(3), -1, False)


def test_other_threads_run_during_a_call(compiled):
    module, out = compiled[0], np.zeros(2)

    def answer():
        while not out[0]:
            time.sleep(0.001)
        out[1] = 1.0

    threading.Thread(target=answer, daemon=True).start()
    assert module.scale(work_for(module), out, 0, True) == 1


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9] + b"x" + old[-8:]])
def test_a_damaged_file_is_compiled_again_once(compiled, compilations, damage):
    module, folder = compiled
    (path,) = folder.glob("*.kernel")
    path.write_bytes(damage(path.read_bytes()))
    run_afresh(module)
    run_afresh(module)
    assert len(compilations) == 1


def test_those_who_start_together_compile_once(compiled, compilations, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(loader, "_lock", threading.Semaphore(4))  # processes share only the files
    monkeypatch.setattr(loader, "_linked", lambda code: code)
    with ThreadPoolExecutor(4) as pool:
        codes = list(pool.map(loader.load, [compiled[0].scale.__wrapped__] * 4, ["[]"] * 4))
    assert len(compilations) == 1 and all(code == codes[0] for code in codes)


def test_a_folder_that_cannot_be_written_gives_way(compiled, compilations, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("MANYPORT_CACHE", str(tmp_path))
    run_afresh(compiled[0])
    run_afresh(compiled[0])
    assert len(compilations) == len(list(tmp_path.glob("kernels/*.kernel"))) == 1


def test_only_code_that_has_long_been_unused_is_removed(compiled, monkeypatch, tmp_path):
    (path,) = compiled[1].glob("*.kernel")
    code, folder = store.unpacked(path.read_bytes()), tmp_path / "manyport"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    days = {"unused.kernel": 31, "used.kernel": 400, "recent.kernel": 29, "other.pyc": 400}
    for name in days:
        store.keep(name, code)
    for name, age in days.items():
        os.utime(folder / name, (time.time() - age * 86400,) * 2)
    assert store.find("used.kernel") == code
    store.keep("new.kernel", code)
    assert set(os.listdir(folder)) == {"new.kernel", *days} - {"unused.kernel"}


def test_another_source_or_processor_gets_other_code(compiled, monkeypatch):
    function = compiled[0].scale.__wrapped__
    names, source = {loader._file_name(function, "[]")}, Path(compiled[0].__file__)
    source.write_text(SOURCE + "# changed")
    names.add(loader._file_name(function, "[]"))
    source.write_text(SOURCE)
    monkeypatch.setattr(loader, "host", lambda: ("arm64-apple-darwin", "apple-m1", ""))
    assert len(names | {loader._file_name(function, "[]")}) == 3


def test_numba_compiles_unaided_if_the_shortcuts_fail(compiled, monkeypatch, tmp_path):
    broken = "from solver.engine.kernels.native import shortcuts; shortcuts.only_translate = None; "
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(loader, "_START_COMPILER", broken + loader._START_COMPILER)
    run_afresh(compiled[0])


def test_the_users_own_files_replace_no_library(compiled, monkeypatch, tmp_path):
    function = compiled[0].scale.__wrapped__
    name = loader._file_name(function, "[]")
    for module in "numba", "solver", "timeit", "cmath":
        (tmp_path / f"{module}.py").write_text("raise SystemExit('a script of the user')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert loader._file_name(function, "[]") == name
    run_afresh(compiled[0])


def test_compiling_is_announced_and_its_failure_explained(compiled, monkeypatch, tmp_path, caplog):
    run_afresh(compiled[0])
    assert not caplog.messages
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(loader, "_START_COMPILER", "raise SystemExit('no numba here')")
    with pytest.raises(ManyportError, match="(?s)could not be compiled.*no numba here"):
        run_afresh(compiled[0])
    assert "Compiling the solver" in caplog.text
