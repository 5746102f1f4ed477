"""The thesis' Table 4.1: every method on one case, at a tolerance of 1e-6.

The case is that of its section 4.6.1: diode pairs, a 450 MHz burst, 7,000 steps of 2.22 ps.
"""

import numpy as np
from common import print_table
from solver_cases import case_files, parser_for, timed, warm_up

import manyport

STEPS, STEP = 7000, 2.22e-12
TEN = {"window": STEPS // 10, "adaptive": False}
HUNDRED = {"window": STEPS // 100, "adaptive": False}

# Each row: its label, its settings, and the thesis' mean iterations and seconds.
METHODS = [
    ("sweep", {"method": "sweep"}, "", ""),
    ("relaxation", {"method": "relaxation"}, 807, 650),
    ("newton", {"method": "newton"}, 25, 779),
    ("windowed, 10", {"method": "windowed", **TEN}, 90.6, 88.9),
    ("windowed, 100", {"method": "windowed", **HUNDRED}, 25.45, 30.3),
    ("windowed, adaptive", {"method": "windowed"}, "", ""),
    ("windowed-newton, 10", {"method": "windowed-newton", **TEN}, 7.6, 45.4),
    ("windowed-newton, 100", {"method": "windowed-newton", **HUNDRED}, 6.52, 15.6),
    ("windowed-newton, adaptive", {"method": "windowed-newton"}, "", ""),
    ("the same, preconditioned", {"method": "windowed-newton", "precondition": True}, "", ""),
]
HEADER = [
    "Method, windows",
    "Windows",
    "Mean iterations",
    "Seconds",
    "Largest difference from the sweep / peak",
    "Thesis: iterations",
    "Thesis: seconds",
]


def rows(case, amplitude, chosen):
    warm_up(case)
    burst = {"amplitude": amplitude, "center": 450e6, "sigma": 0.415e-9, "delay": 2.5e-9}
    common = {f"field.waveform.{key}": value for key, value in burst.items()}
    common |= {"transient.step": STEP, "transient.stop": STEPS * STEP}
    reference = manyport.simulate(case, overrides=common | {"transient.tolerance": 1e-9}).v
    for label, settings, *thesis in METHODS:
        if settings["method"] not in chosen:
            continue
        changes = common | {f"transient.{key}": value for key, value in settings.items()}
        manyport.simulate(case, overrides=changes | {"transient.stop": 2 * STEP})  # its kernels
        try:
            seconds, run = timed(lambda changes=changes: manyport.simulate(case, overrides=changes))
        except manyport.RelaxationError as failure:
            yield [label, "", "", f"no convergence at {failure.time:.2e} s", "", *thesis]
            continue
        report = run.report
        swept = report.method == "sweep"
        mean = report.iterations / (report.steps if swept else report.windows)
        difference = np.abs(run.v - reference).max() / np.abs(reference).max()
        counts = ["", f"{mean:.1f} a step"] if swept else [report.windows, f"{mean:.1f}"]
        yield [label, *counts, f"{seconds:.2f}", f"{difference:.0e}", *thesis]


def main():
    names = list(dict.fromkeys(settings["method"] for _, settings, *_ in METHODS))
    parser = parser_for(__doc__, strips=[10])
    parser.add_argument("--amplitude", type=float, default=1.0, help="V/m; the thesis has 1")
    parser.add_argument("--methods", nargs="+", choices=names, default=names)
    options = parser.parse_args()
    with case_files(options) as cases:
        for case in cases:
            print_table(HEADER, rows(case, options.amplitude, options.methods))


if __name__ == "__main__":
    main()
