"""The passivity check: choose a method, and turn what it finds into a report."""

import numpy as np

from netgen.arrays import ComplexArray
from netgen.errors import InputError
from netgen.model import Model
from netgen.passivity.bands import local_maxima, violations, with_peaks_refined
from netgen.passivity.gain import Scan, gains, rounding_tolerance
from netgen.passivity.hamiltonian import scan_hamiltonian
from netgen.passivity.intervals import scan_intervals
from netgen.passivity.report import PassivityReport, Violation
from netgen.passivity.sampling import MODES, scan_samples

METHODS = ("auto", "intervals", "hamiltonian", "sampling")

_LEAST_DAMPING = 1e-14  # below it, a pole cannot be told from one on the axis
_SECOND_OPINION_STATES = 200
_LAST_RESORT_STATES = 1_500
_GAIN_RESOLUTION = 1e-7
_MAX_LEVELS = 8
_PEAKS_TRIED = 8  # of those that are below the limit when sampled


def check_passivity(
    model: Model, *, method: str = "auto", mode: str = "hard", polish: bool = True
) -> PassivityReport:
    """Say whether `model` is stable with a gain of at most 1, from DC to infinity.

    "intervals" proves the verdict at any size. "hamiltonian" is the algebraic test, for small
    models. "sampling" is De Stefano's adaptive search in the `mode` "soft", "hard" or "final",
    and can miss a peak. "auto" clears intervals, and has the Hamiltonian confirm a small model.

    `polish=False` gives the same verdict sooner: each band then encloses the true one, peaks are
    approximate, and the worst gain of a passive model is only the worst of a few samples.
    """
    _require_valid(model, method, mode)
    poles = model.poles
    unstable = poles[poles.real >= -_LEAST_DAMPING * np.abs(poles)]
    if len(unstable):
        return _unstable_report(unstable)
    tolerance = rounding_tolerance(model)
    limit = 1 + tolerance
    scan, method = _scan(model, method, mode, tolerance, polish)
    peaks = local_maxima(scan)
    scan = with_peaks_refined(model, scan, peaks[scan.gain[peaks] > limit], polish=polish)
    bands = violations(model, scan, limit, polish=polish)
    if not bands and model.order and method != "sampling":
        scan = _with_worst_gain(model, scan, polish)
    # Of gains that differ by rounding alone, name the lowest frequency.
    worst = int(np.argmax(scan.gain >= scan.gain.max() * (1 - 1e-15)))
    return PassivityReport(
        passive=not bands,
        method=f"sampling ({mode})" if method == "sampling" else method,
        proved=bool(bands) or scan.complete,
        worst_gain=float(scan.gain.max()),
        worst_freq_hz=float(scan.omega[worst] / (2 * np.pi)),
        violations=bands,
        tolerance=tolerance,
    )


def _require_valid(model: Model, method: str, mode: str) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"check_passivity takes a Model, not a {type(model).__name__}. "
            "Read a saved one with manyport.load, or make one with manyport.fit."
        )
    if method not in METHODS:
        raise InputError(f"There is no passivity method {method!r}. Use {', '.join(METHODS)}.")
    if mode not in MODES:
        raise InputError(f"There is no sampling mode {mode!r}. Use {', '.join(MODES)}.")
    functions = model.functions
    if not all(
        np.isfinite(a).all() for a in (functions.poles, functions.coefficients, model.basis)
    ):
        raise InputError("The model holds a NaN or an infinity, so it has no gain. Fit it again.")


def _unstable_report(unstable: ComplexArray) -> PassivityReport:
    hz = float(abs(unstable[np.argmax(unstable.real)].imag) / (2 * np.pi))
    return PassivityReport(
        passive=False,
        method="poles",
        proved=True,
        worst_gain=np.inf,
        worst_freq_hz=hz,
        violations=(Violation(0.0, np.inf, hz, np.inf, (hz,)),),
        unstable_poles=len(unstable),
    )


def _scan(model: Model, method: str, mode: str, tolerance: float, fine: bool) -> tuple[Scan, str]:
    """Run `method`. Return what it found, and the name of what was run."""
    limit = 1 + tolerance
    if model.order == 0:
        return Scan.of([0, np.inf], gains(model, [0, np.inf]), complete=True), "constant"
    if method == "sampling":
        return scan_samples(model, limit, MODES[mode]), method
    if method == "hamiltonian":
        return _with_top_peaks(model, scan_hamiltonian(model, limit), limit), method
    scan = scan_intervals(model, limit, tolerance, fine=fine)
    most_states = _SECOND_OPINION_STATES if scan.complete else _LAST_RESORT_STATES
    if method == "intervals" or scan.gain.max() > limit or model.order * model.ports > most_states:
        return scan, "intervals"
    second, _ = _scan(model, "hamiltonian", mode, tolerance, fine)
    if scan.complete and second.gain.max() <= limit + tolerance:
        return scan, "intervals and hamiltonian"
    return second, "hamiltonian"


def _with_top_peaks(model: Model, scan: Scan, limit: float) -> Scan:
    """Refine the highest peaks below `limit`: a sample may have landed just beside a thin band."""
    peaks = local_maxima(scan)
    peaks = peaks[scan.gain[peaks] <= limit][:_PEAKS_TRIED]
    return with_peaks_refined(model, scan, peaks, polish=True)


def _with_worst_gain(model: Model, scan: Scan, polish: bool) -> Scan:
    """Find the highest gain of a passive model, by clearing intervals just above the best yet."""
    poles = model.functions.poles
    sharpest = np.argsort(-poles.real / np.abs(poles))[: None if polish else _PEAKS_TRIED]
    omega = np.abs(poles[sharpest])
    scan = scan.joined(Scan.of(omega, gains(model, omega), complete=True))
    for _ in range(_MAX_LEVELS if polish else 0):
        if scan.gain.max() < 1 - _GAIN_RESOLUTION:
            scan = with_peaks_refined(model, scan, local_maxima(scan)[:1], polish=True)
        level = scan.gain.max() + _GAIN_RESOLUTION / 2
        if level >= 1 - _GAIN_RESOLUTION / 2:
            break
        higher = scan_intervals(model, level, _GAIN_RESOLUTION / 2)
        if higher.gain.max() <= level:
            break
        scan = scan.joined(_with_top_peaks(model, higher, np.inf))
    return scan
