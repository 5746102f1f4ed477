"""The whole warm `manyport.simulate` call beside ngspice on our own netlist, at 10 kV/m."""

from common import print_table
from solver_cases import case_files, parser_for, timed, warm_up

import manyport

HEADER = [
    "Ports",
    "Poles",
    "Solver, s",
    "Steps",
    "ngspice, s",
    "Steps",
    "Ratio per step",
    "RMS difference / peak",
]


def row(case, route):
    warm_up(case)
    seconds, waves = timed(lambda: manyport.simulate(case), repeats=9)
    settings = {"crosscheck.route": route, "crosscheck.timeout": 36_000}
    check = manyport.crosscheck(case, folder=case.parent / "deck", overrides=settings, waves=waves)
    steps = len(waves.t) - 1
    return [
        len(waves.ports),
        manyport.load(manyport.load_case(case).network.model).order,
        f"{seconds:.3f}",
        f"{steps:,}",
        f"{check.ngspice_seconds:.1f}",
        f"{check.ngspice_steps:,}",
        f"{check.ngspice_seconds / check.ngspice_steps / (seconds / steps):.0f}",
        f"{check.difference:.1e}",
    ]


def main():
    parser = parser_for(__doc__, strips=[5])
    parser.add_argument("--route", choices=["netlist", "foster", "plugin"], default="netlist")
    options = parser.parse_args()
    with case_files(options) as cases:
        print_table(HEADER, (row(case, options.route) for case in cases))


if __name__ == "__main__":
    main()
