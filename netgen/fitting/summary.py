"""The finished model, what the fit says about it, and whether it is good enough."""

from dataclasses import replace

import numpy as np

from netgen.arrays import RealArray
from netgen.conditioning import Conditioned
from netgen.data import NetworkData
from netgen.data.diagnosis import delay_flaws, structure_flaws
from netgen.data.words import count_of, hertz, port_delays
from netgen.fitting import accuracy_warnings
from netgen.fitting.accuracy import held_out_error, immittance_errors, rms_error, worst_of
from netgen.fitting.attempt import Attempt
from netgen.fitting.options import DEFAULT_TARGET, FitOptions
from netgen.fitting.report import FitError, FitReport, PassivityError
from netgen.levels import GROSS_ERROR
from netgen.linalg import FEW_PORTS
from netgen.model import Model, ModelInfo, ModelWarning, WarningKind
from netgen.model.warnings import data_warning
from netgen.passivity.gain import gains
from netgen.rational.problem import worst_rms

# Each costs a norm of S, which grows as the cube of the ports.
_GAIN_POINTS, _GAIN_POINTS_MANY_PORTS = 300, 72


def summarise(
    attempt: Attempt, samples: Conditioned, options: FitOptions
) -> tuple[Model, FitReport, str]:
    """Return the model with its facts, the report without its times, and any cause of failure."""
    data, model, passivity = samples.data, attempt.model, attempt.passivity
    report = _measured(model, attempt, samples, options)
    # A model that is as close as was asked, or can be, shows that no negative delay matters.
    close = passivity.passive and (
        report.error <= max(report.target, DEFAULT_TARGET) or accuracy_warnings.is_forced(report)
    )
    flaws = (*(() if close else delay_flaws(data)), *structure_flaws(data))
    warnings = [*map(data_warning, flaws), *accuracy_warnings.dc_warnings(samples, options)]
    if not any(one.kind == WarningKind.UNDERSAMPLED for one in warnings):
        warnings += accuracy_warnings.coarse_grid_warnings(report)

    limit, failure = error_limit(data, options), ""
    cause = accuracy_warnings.why_no_closer(attempt, samples, report, options)
    if any(flaw.topic != "DC" for flaw in flaws):
        cause = " ".join(flaw.text for flaw in flaws)
    if report.error > limit:
        failure = f"the error is {report.error:.2e}, above {limit:.2g}. {cause}"
        text = f"The fit's error is {report.error:.2e}, above its limit of {limit:.2g}."
        warnings.append(ModelWarning(WarningKind.MISSED_TARGET, _with(text, cause, warnings)))
    elif report.error > report.target and not accuracy_warnings.is_forced(report):
        text = f"The error is {report.error:.2e}, above the target of {report.target:.0e}."
        warnings.append(ModelWarning(WarningKind.MISSED_TARGET, _with(text, cause, warnings)))
    if not failure:
        warnings += accuracy_warnings.ignored_sample_warnings(model, samples, report.target)
        warnings += accuracy_warnings.weak_entry_warnings(model, samples, attempt.budget.finest)
    if options.passive and not passivity.passive:
        failure = " ".join(
            [
                f"the model is {passivity}. Fit again with a lower max_order.",
                *(f.text for f in flaws),
            ]
        )

    choices = _choices(attempt, samples, options)
    info = ModelInfo(
        source=data.source,
        port_names=data.port_names,
        band_hz=(float(data.freq_hz[0]), float(data.freq_hz[-1])),
        freq_hz=tuple(data.freq_hz.tolist()),
        error=report.error,
        held_out_error=report.held_out_error,
        port_delay_s=data.port_delay_s,
        notes=(*data.notes, *choices),
        warnings=tuple(warnings),
    ).with_passivity(passivity.passive, passivity.method, proved=passivity.proved)
    # Whoever left DC free knows it now, but a later run with a bias must still be told.
    said = info.warnings_for(below_band=options.dc != "none")
    return replace(model, info=info), replace(report, choices=choices, warnings=said), failure


def error_limit(data: NetworkData, options: FitOptions) -> float:
    """Return the error above which a fit has failed."""
    return min(options.tol or np.inf, GROSS_ERROR * max(1.0, worst_rms(data.probed_entries())))


def raise_if_failed(model: Model, report: FitReport, failure: str, options: FitOptions) -> None:
    if failure:
        kind = PassivityError if options.passive and not report.passivity.passive else FitError
        raise kind(f"{model.info.source}: {failure}", model, report)


def _with(text: str, cause: str, warnings: list[ModelWarning]) -> str:
    """Add the cause, unless it is a warning of its own."""
    return text if any(one.text in cause for one in warnings) else f"{text} {cause}"


def _measured(
    model: Model, attempt: Attempt, samples: Conditioned, options: FitOptions
) -> FitReport:
    data, dc, compressed = _judged(samples), samples.dc, attempt.compressed
    error = rms_error(model, data)
    _, errors = immittance_errors(model, data, samples.regularization)
    freq_hz = _gain_grid(model, data.freq_hz)
    return FitReport(
        error=error,
        held_out_error=held_out_error(attempt.search, error),
        target=options.target,
        forced_error=samples.survey.forced_error if options.passive else 0.0,
        z_error=worst_of(errors[:, 0]),
        y_error=worst_of(errors[:, 1]),
        order=model.order,
        rank=model.rank,
        compression=compressed.method,
        compression_bound=compressed.bound,
        dc_treatment="none" if dc is None else dc.treatment,
        passivity=attempt.passivity,
        gain_freq_hz=tuple(freq_hz.tolist()),
        gain_before=tuple(gains(attempt.before, 2 * np.pi * freq_hz).tolist()),
        gain_after=tuple(gains(model, 2 * np.pi * freq_hz).tolist()),
        choices=(),
        warnings=(),
        seconds={},
    )


def _judged(samples: Conditioned) -> NetworkData:
    """Return all of the data, but for a 0 Hz row that was set aside as wrong."""
    data = samples.data
    if samples.dc is None or not samples.dc.row_set_aside:
        return data
    return replace(data, freq_hz=data.freq_hz[1:], s=data.s[1:])


def _gain_grid(model: Model, freq_hz: RealArray) -> RealArray:
    count = _GAIN_POINTS if model.ports <= FEW_PORTS else _GAIN_POINTS_MANY_PORTS
    inside = np.quantile(freq_hz[freq_hz > 0], np.linspace(0, 1, 2 * count // 3))
    below = inside[0] * np.geomspace(0.1, 1, count // 12, endpoint=False)
    return np.unique([*below, *inside, *(inside[-1] * np.geomspace(1, 10, count // 4 + 1))])


def _choices(attempt: Attempt, samples: Conditioned, options: FitOptions) -> tuple[str, ...]:
    data, compressed, said = samples.data, attempt.compressed, []
    if data.port_delay_s:
        added = port_delays(data.port_delay_s)
        said.append(
            f"Delay was added back: {added}. The error is against the data with that delay."
        )
    elif isinstance(options.port_delay, str):
        said.append("No negative delay was found, so none was added.")
    said += _dc_choices(samples)
    if len(samples.bad):
        places = ", ".join(hertz(hz) for hz in data.freq_hz[samples.bad[:3]])
        said.append(
            f"The model ignores {count_of(len(samples.bad), 'bad sample')}, at {places}"
            f"{' and more' * (len(samples.bad) > 3)}. The error still counts them."
        )
    if samples.regularization.active:
        said.append(f"Each port has {samples.regularization}.")
    if samples.symmetric:
        said.append("The model is reciprocal.")
    else:
        asymmetry = samples.survey.asymmetry
        said.append(f"The model keeps the data's lack of reciprocity ({asymmetry:.1e} RMS).")
    if options.weighting == "s":
        said.append(
            "All errors in S count alike, whatever they do to weak entries, Z, Y or losses."
        )
    if compressed.method != "none":
        said.append(f"The {compressed.method} SVD kept {len(compressed.basis)} functions.")
    if not options.passive:
        said.append("Passivity was not enforced.")
    return tuple(said)


def _dc_choices(samples: Conditioned) -> list[str]:
    dc = samples.dc
    if dc is None:
        return ["DC is not fixed."]
    opens, shorts = dc.modes.opens, samples.data.ports - dc.modes.opens
    said = [
        {
            "sample": "DC is the data's own 0 Hz sample.",
            "extrapolated": "DC is extrapolated, with its losses, from the lowest samples, "
            f"to about {dc.doubt:.0e}.",
            "modal": f"DC is extrapolated as {shorts} inductive and {opens} capacitive "
            "lossless modes.",
        }[dc.treatment]
    ]
    if dc.row_set_aside:
        said.append("The 0 Hz row is left out, also of the error.")
    if dc.low is not None and len(dc.low.corners) and not dc.contradiction:
        corners = ", ".join(hertz(corner / (2 * np.pi)) for corner in np.sort(dc.low.corners)[:4])
        said.append(f"A series capacitor or a shunt inductor cuts off below {corners}.")
    return said
