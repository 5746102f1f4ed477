"""Fit S-parameters, and plot the model against them: python model_against_data.py [DATA]"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import manyport
from manyport import plots

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("box9_nec.s9p")
data = manyport.read_data(path)
model, report = manyport.fit(data)
print(model)
print(report.passivity)

figure = Figure((12, 8), layout="constrained")
(worst, spectrum), (pairs, gain) = figure.subplots(2, 2)
plots.response(model, data, ax=worst)
plots.error_spectrum(model, data, ax=spectrum)
plots.error_map(model, data, ax=pairs)
plots.singular_values(model, report, ax=gain)
figure.savefig("model_against_data.png")
