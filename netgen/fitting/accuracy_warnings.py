"""What the user must know of a model's accuracy and of its DC point, each with its remedy."""

import numpy as np

from netgen.conditioning import Conditioned
from netgen.data.words import count_of, entry_name, hertz
from netgen.fitting.attempt import Attempt
from netgen.fitting.options import FitOptions
from netgen.fitting.report import FitReport
from netgen.levels import GROSS_ERROR, NEGLIGIBLE_ERROR
from netgen.model import Model, ModelWarning, WarningKind
from netgen.model.warnings import unknown_dc
from netgen.rational.noise import WINDOW, roughness, running_median
from netgen.rational.problem import worst_rms

NOTABLE = 3.0  # a ratio of errors, or decibels, that an engineer would want to hear of
_NEARLY_FORCED = 1.5  # the forced error is that of clipping each sample, which no model reaches
_ABOVE_NOISE = 30  # 30 dB, at which noise moves an entry by only 0.3 dB
_WEAKEST_READ = 1e-5  # -100 dB: a weaker transmission counts as none
_ABOVE_FINEST = 10  # nearer to the finest error that the fit works to, decibels were never promised


def dc_warnings(samples: Conditioned, options: FitOptions) -> list[ModelWarning]:
    dc, lowest = samples.dc, float(samples.data.freq_hz[0])
    if dc is None:
        return [unknown_dc(lowest, too_high=options.dc != "none")] * (lowest > 0)
    said = []
    if dc.contradiction and options.dc == "auto":
        taken, other = ("them", "sample") if dc.treatment != "sample" else ("it", "extrapolated")
        said.append(
            f"The 0 Hz row contradicts its neighbours, by {dc.contradiction:.2g}: they show "
            f"nothing that leads to it. The model follows {taken}. If that is wrong, fit with "
            f"--dc {other}."
        )
    elif dc.treatment != "sample" and dc.low is not None and dc.low.hint:
        said.append(
            "The data cannot tell an open from a short at DC. The lowest samples hint at a series "
            f"capacitor, which moves the first by {dc.low.hint:.1g}, but their noise or loss could "
            "do the same. The model conducts. Say which is right with --dc blocked or "
            "--dc conducting."
        )
    elif dc.doubt > GROSS_ERROR * max(1.0, np.abs(dc.s0).max()):
        said.append(
            f"DC is a guess: the data start at {hertz(lowest)}, and S at 0 Hz may be off by "
            f"{dc.doubt:.1g} or more. For a bias or a step, fit data with lower frequencies."
        )
    return [ModelWarning(WarningKind.UNKNOWN_DC, text) for text in said]


def is_forced(report: FitReport) -> bool:
    """Is the error about what any passive model of these data must have?"""
    return report.error < _NEARLY_FORCED * report.forced_error


def coarse_grid_warnings(report: FitReport) -> list[ModelWarning]:
    if (report.held_out_error or 0) <= NOTABLE * max(report.error, report.target, NEGLIGIBLE_ERROR):
        return []
    text = (
        "The grid is too coarse to tell the response between the samples. The error is "
        f"{report.error:.1e} at them, but {report.held_out_error:.1e} at withheld ones. "
        "Export finer steps where the response varies quickly."
    )
    return [ModelWarning(WarningKind.UNDERSAMPLED, text)]


def ignored_sample_warnings(
    model: Model, samples: Conditioned, target: float
) -> list[ModelWarning]:
    """Name the worst sample that was left out. No sample can tell a glitch from a narrow peak."""
    freq_hz = samples.data.freq_hz[samples.bad]
    if not len(freq_hz):
        return []
    off = np.abs(model.response(freq_hz) - samples.data.s[samples.bad]).max(axis=(1, 2))
    if off.max() <= NOTABLE * target:
        return []
    text = (
        f"The model ignores the sample at {hertz(freq_hz[off.argmax()])}, and is {off.max():.1g} "
        "off there. It looks like a glitch, but a resonance narrower than the step would too. "
        "If there may be one, export finer steps around it."
    )
    return [ModelWarning(WarningKind.DATA, text)]


def weak_entry_warnings(model: Model, samples: Conditioned, finest: float) -> list[ModelWarning]:
    """Name the transmission that is furthest off in dB, over a stretch well above its noise."""
    data = samples.data
    places = data.probed_places()
    places = places[places % (data.ports + 1) > 0]
    if not len(places) or len(data.s) < WINDOW:
        return []
    true = data.s.reshape(len(data.s), -1)[:, places]
    fitted = model.functions.response(data.freq_hz) @ model.basis.reshape(model.rank, -1)[:, places]
    read = np.abs(true) > np.maximum(
        _ABOVE_NOISE * roughness(true), max(_WEAKEST_READ, _ABOVE_FINEST * finest)
    )
    off = read * np.abs(20 * np.log10((np.abs(fitted) + 1e-30) / (np.abs(true) + 1e-30)))
    sustained = running_median(off.T, WINDOW).T
    if sustained.max() <= NOTABLE:
        return []
    middle, column = np.unravel_index(sustained.argmax(), sustained.shape)
    start = max(0, int(middle) - WINDOW // 2)
    row = start + int(off[start : start + WINDOW, column].argmax())
    level = 20 * np.log10(abs(true[row, column]))
    text = (
        f"{entry_name(*divmod(int(places[column]), data.ports))} is {off[row, column]:.0f} dB off "
        f"at {hertz(data.freq_hz[row])}, where it is {level:.0f} dB. "
        "The RMS error does not show that. Take an isolation at such a level from the data, not "
        "from the model."
    )
    return [ModelWarning(WarningKind.DATA, text)]


def why_no_closer(
    attempt: Attempt, samples: Conditioned, report: FitReport, options: FitOptions
) -> str:
    """Give the cause of the error that is left, and the remedy."""
    residual = attempt.search.best.residual[samples.gap :] @ _probed_basis(attempt, samples)
    worst = residual[:, [np.mean(np.abs(residual) ** 2, axis=0).argmax()]]
    if report.forced_error > report.error / NOTABLE:
        return (
            f"The data are not passive, which alone forces {report.forced_error:.2e}. "
            "Only better data can lower that."
        )
    if options.order is not None or options.max_order is not None:
        return "Allow more poles, or let the fit choose the order."
    if worst_rms(worst) < report.error / 2:
        if options.regularization.active:
            return "The added resistors count as error: a smaller dc_series lowers it."
        if len(samples.bad):
            count = count_of(len(samples.bad), "bad sample")
            return f"Most of it is at {count}, which the model ignores."
        return (
            f"Making the model passive raised it from {worst_rms(worst):.1e}: these data need gain "
            "outside their band. Check the calibration and the de-embedding."
        )
    if worst_rms(roughness(worst)) > worst_rms(worst) / 2:
        return (
            "What is left changes from one sample to the next, so it is noise or detail that the "
            "grid is too coarse for. Average more, or export finer steps."
        )
    return (
        "What is left is smooth, and more poles did not follow it, so the data are not causal at "
        "this level. Calibration ripple, and a solver's loss without its reactance, are the "
        "usual causes."
    )


def _probed_basis(attempt: Attempt, samples: Conditioned) -> np.ndarray:
    basis = attempt.compressed.basis
    return basis.reshape(len(basis), -1)[:, samples.data.probed_places()]
