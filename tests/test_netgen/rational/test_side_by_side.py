"""Work that is spread over processes gives what one process gives, whatever becomes of them."""

import os
import subprocess
import sys

import numpy as np
import pytest

from netgen.fitting import fit_rational
from netgen.rational import bands
from netgen.side_by_side import side_by_side

WORDS = ["ab", "cde", "fg"]


@pytest.fixture
def started(monkeypatch):
    processes, start = [], subprocess.Popen

    def noting(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", noting)
    return processes


def test_a_process_that_dies_is_stood_in_for_where_it_left_off(started):
    with side_by_side(iter, WORDS, 2) as advance:
        assert advance([0, 1, 2]) == ["a", "c", "f"]
        assert started[0].poll() is None
        started[0].kill()
        assert advance([1, 0]) == ["d", "b"]
        assert advance([0, 1, 2]) == [None, "e", "g"]


def test_without_a_python_to_start_one_process_does_it_all(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", os.fspath(tmp_path / "python"))
    with side_by_side(iter, WORDS, 3) as advance:
        assert advance([0, 1, 2]) == ["a", "c", "f"]


def test_a_long_delay_gets_the_same_poles_on_two_processes(monkeypatch, started):
    freq_hz = np.linspace(1e7, 5e9, 400)
    line = np.exp(-2j * np.pi * freq_hz * 1.3e-8 - np.sqrt(1j * freq_hz / 1e9))
    monkeypatch.setattr(bands, "_BANDS_PER_PROCESS", 1)
    fits = []
    for cores in "12":
        monkeypatch.setenv("MANYPORT_THREADS", cores)
        fits.append(fit_rational(freq_hz, line, tol=1e-3)[0])
    (process,) = started
    assert process.poll() is not None
    np.testing.assert_array_equal(fits[0].poles, fits[1].poles)
    assert np.sqrt(np.mean(np.abs(fits[1].response(freq_hz)[:, 0] - line) ** 2)) < 1e-3


def test_a_notebooks_folder_does_not_stand_in_for_a_library(monkeypatch, tmp_path, started):
    for name in ("signal", "pickle", "numpy", "netgen"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    with side_by_side(iter, WORDS, 2) as advance:
        assert advance([0, 1, 2]) == ["a", "c", "f"]
        assert started[0].poll() is None
    assert not (tmp_path / "ran").exists()
