"""The passivity check: choose a method, and turn what it finds into a report."""

import numpy as np

from netgen.errors import InputError
from netgen.model import Model
from netgen.passivity.bands import local_maxima, violations, with_peaks_refined
from netgen.passivity.gain import Scan, gains, rounding_tolerance
from netgen.passivity.intervals import scan_intervals
from netgen.passivity.report import PassivityReport, Violation

METHODS = ("auto", "intervals")

_LEAST_DAMPING = 1e-14  # below it, a pole cannot be told from one on the axis


def check_passivity(model: Model, *, method: str = "auto", polish: bool = True) -> PassivityReport:
    """Say whether `model` is stable with a gain of at most 1, from DC to infinity."""
    if method not in METHODS:
        raise InputError(f"There is no passivity method {method!r}. Use {', '.join(METHODS)}.")
    poles = model.poles
    unstable = poles[poles.real >= -_LEAST_DAMPING * np.abs(poles)]
    if len(unstable):
        hz = float(abs(unstable[0].imag) / (2 * np.pi))
        return PassivityReport(
            passive=False,
            method="poles",
            proved=True,
            worst_gain=np.inf,
            worst_freq_hz=hz,
            violations=(Violation(0.0, np.inf, hz, np.inf, (hz,)),),
            unstable_poles=len(unstable),
        )
    tolerance = rounding_tolerance(model)
    limit = 1 + tolerance
    if model.order:
        scan = scan_intervals(model, limit, tolerance, fine=polish)
    else:
        scan = Scan.of([0, np.inf], gains(model, [0, np.inf]), complete=True)
    peaks = local_maxima(scan)
    scan = with_peaks_refined(model, scan, peaks[scan.gain[peaks] > limit], polish=polish)
    bands = violations(model, scan, limit, polish=polish)
    worst = int(np.argmax(scan.gain))
    return PassivityReport(
        passive=not bands,
        method="intervals",
        proved=bool(bands) or scan.complete,
        worst_gain=float(scan.gain[worst]),
        worst_freq_hz=float(scan.omega[worst] / (2 * np.pi)),
        violations=bands,
        tolerance=tolerance,
    )
