"""Files from real tools, with no options. The two longest channels are left to the benchmark."""

from pathlib import Path

import numpy as np
import pytest
from known_models import sampled_peak
from shared_data import shared_file

from netgen.data import read_data
from netgen.fitting import fit

EXAMPLE = Path(__file__).parents[2] / "examples" / "enclosure" / "box9_nec.s9p"
MOST_ERROR = {
    "enclosure/box25_nec.s25p": 3e-3,
    "vendor/agilent_e5071b_75ohm.s4p": 4.6e-3,
    "vendor/backplane_peters_b12.s4p": 4.5e-3,
    "vendor/four_lines_hfss.s8p": 1e-3,
    "vendor/four_lines_welement.s8p": 1e-3,
    "vendor/pcb_ssn.s6p": 1e-3,
    "vendor/pdn_galileo.ts": 1e-3,
    "vendor/pdn_olympus_1v8.s3p": 3e-3,
    "vendor/powersi_package.S8P": 1e-3,
    "vendor/ring_slot.s2p": 1e-6,
    "vendor/sixport_palace.s7p": 3e-4,
    "vendor/transformer_emx.s6p": 6e-4,
}


def assert_fits(path, most_error):
    data = read_data(path)
    model, report = fit(data)
    squares = np.abs(model.response(data.freq_hz) - data.s) ** 2
    assert np.sqrt(squares.mean(axis=0).max()) <= most_error
    assert report.passivity.passive and report.passivity.proved
    assert sampled_peak(model) <= 1


def test_the_example_enclosure():
    assert_fits(EXAMPLE, 1.5e-3)


@pytest.mark.parametrize("name", MOST_ERROR)
def test_a_file_from_a_real_tool(name):
    assert_fits(shared_file(name), MOST_ERROR[name])


def test_padded_data_end_passive_and_are_mended_by_a_limit():
    path = shared_file("vendor/cst_nonpassive.s4p")
    model, report = fit(path)
    assert sampled_peak(model) <= 1
    assert any("--max-freq" in warning for warning in report.warnings)
    assert fit(path, max_freq_hz=40e6)[1].error < 0.1 * report.error
