"""A command imports no more than it needs. Imports are most of a small one's time."""

import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from case_tools import ROOT, STEP_SOURCE, TRANSIENT, write_low_pass

import manyport
from netgen import passivity

OLD_MODEL = ROOT / "tests/release/1d479de/model.npz"
DIODES = '[[load]]\nports = [1]\nkind = "diode_pair"\n'
NEVER = {"numba", "matplotlib", "skrf", "jinja2", "rich", "PySpice", "netgen.data.tables.table"}
_SCRIPT = "import sys; from manyport.cli import main; print(main(), *sys.modules)"


def imported_by(folder, *words):
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT, *words], cwd=folder, capture_output=True, text=True
    )
    status, *modules = done.stdout.splitlines()[-1].split()
    assert status == "0" and "Compiling" not in done.stderr, done.stderr
    return set(modules)


@pytest.mark.parametrize("transient", [TRANSIENT, "[transient]\nstop = 2e-9"], ids=["step", "none"])
def test_a_second_simulation_imports_nothing_heavy(tmp_path, transient):
    case = tmp_path / "case.toml"
    case.write_text(f"network.model = '{OLD_MODEL}'\n{STEP_SOURCE}{DIODES}{transient}")
    expected = manyport.simulate(case)
    modules = imported_by(tmp_path, "simulate", "case.toml", "-o", "waves.npz")
    assert np.load(tmp_path / "waves.npz")["v"] == pytest.approx(expected.v, abs=1e-12)
    unused = {"scipy.linalg", "scipy.optimize", "scipy.sparse", "netgen.passivity"}
    unused |= {"netgen.fitting", "netgen.data.touchstone", "netgen.circuit", "manyport.cli.fit"}
    unused |= {"solver.spice.reading", "solver.ibis", "manyport.ngspice.run", "manyport.report"}
    unused |= {"solver.analyses.ac_profile", "numpy.ma"}
    assert not modules.intersection(NEVER | unused)


def test_a_fit_imports_neither_the_solver_nor_the_case(tmp_path):
    write_low_pass(tmp_path / "filter.s2p")
    modules = imported_by(tmp_path, "fit", "filter.s2p", "-o", "filter.npz")
    assert not modules.intersection(NEVER | {"solver", "manyport.case", "llvmlite", "scipy.stats"})


def test_scipy_imports_as_usual_after_its_lapack_was_loaded_alone():
    script = """
import sys, numpy
from netgen.lapack import lapack_functions, routine_address
(solve,), _ = lapack_functions(("gesv",), numpy.eye(1)), routine_address("dgetrf")
assert "scipy.linalg" not in sys.modules
import scipy.linalg.cython_blas, scipy.linalg.cython_lapack
assert "dgemv" in scipy.linalg.cython_blas.__pyx_capi__ and scipy.linalg.cython_lapack
assert solve([[2.0]], [[6.0]])[2] == scipy.linalg.solve([[2.0]], [[6.0]]) == 3
assert scipy.linalg.expm(numpy.zeros((3, 3))).trace() == 3
"""
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


@pytest.mark.parametrize(
    "package",
    ["solver", "manyport.ngspice", "netgen.netlist", "netgen.modes", "netgen.data"]
    + [f"netgen.data.{name}" for name in ("delay", "diagnosis", "tables", "touchstone")],
)
def test_a_lazy_package_has_every_name_that_it_lists(package):
    module = import_module(package)
    assert set(module.__all__) <= set(dir(module))
    assert not any(isinstance(getattr(module, name), type(os)) for name in module.__all__)
    assert not hasattr(module, "nothing_of_the_kind")


def test_an_old_proof_is_renewed_once_for_each_content(tmp_path, monkeypatch):
    monkeypatch.setenv("MANYPORT_CACHE", str(tmp_path / "cache"))
    check, checked = passivity.check_passivity, []
    monkeypatch.setattr(
        passivity, "check_passivity", lambda *a, **k: checked.append(a) or check(*a, **k)
    )
    assert manyport.load(OLD_MODEL).info == manyport.load(OLD_MODEL).info
    assert len(checked) == 1

    arrays = dict(np.load(OLD_MODEL))
    np.savez(tmp_path / "active.npz", **arrays | {"basis": 2 * arrays["basis"]})
    assert not any(manyport.load(tmp_path / "active.npz").info.passive for _ in range(2))
