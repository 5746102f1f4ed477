"""Draw the README's picture, docs/images/overview.png, from the enclosure example."""

from pathlib import Path

from matplotlib.figure import Figure

import manyport
from manyport import plots

ROOT = Path(__file__).resolve().parents[1]

case = manyport.load_case(ROOT / "examples" / "enclosure" / "case.toml")
model = manyport.load_circuit(case).model
check = manyport.crosscheck(case, model=model)

figure = Figure((11, 3.4), layout="constrained")
fit, transient = figure.subplots(1, 2)
plots.response(model, case.network.data, entry=(5, 5), ax=fit)
plots.crosscheck(check, ports=[5], ax=transient)
fit.set_title("S55 of a 9-port enclosure")
transient.set_title("Its diode-loaded port 5 under a 10 kV/m pulse")
transient.legend(transient.lines[:2], ["ngspice", "Manyport"], loc="lower left")
figure.savefig(ROOT / "docs" / "images" / "overview.png", dpi=100)
