import runpy
import shutil

import numpy as np
from case_tools import EXAMPLES
from spice_tools import require_ngspice

from manyport.ngspice import run_deck


def test_the_exact_response_confirms_the_design(tmp_path, monkeypatch, command):
    folder = shutil.copytree(EXAMPLES / "filter", tmp_path / "filter")
    monkeypatch.syspath_prepend(folder)
    example = runpy.run_path(str(folder / "design_filter.py"))
    assert example["main"](folder / "out") == 0

    def exact(**values):
        goals = example["GOALS"]
        return min(goal.weight * example["exact_margin"](goal, values) for goal in goals)

    result = command(
        "parametric", "design", folder / "out/family.npz", folder / "goals.toml", "--json"
    )
    best = result.json["values"]
    rivals = np.random.default_rng(0).normal([best["length"], best["width"]], 0.03, (50, 2))
    assert exact(**best) > max(exact(length=a, width=b) for a, b in rivals) - 0.1
    assert not result.json["at_edge"] and result.json["yield"]["outside"] == 0

    require_ngspice()
    run = run_deck(folder / "step_length.cir", backend="subprocess")
    notches = [float(line.split()[-1]) for line in run.log.splitlines() if "notch_db" in line]
    quarter_wave = 299_792_458 / np.sqrt(3.3) / (4e-3 * np.arange(10, 15))
    np.testing.assert_allclose(notches, quarter_wave, rtol=1e-3)
