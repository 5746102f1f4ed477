"""Rational fits of the lowest samples. With precise data they reach DC better than a series."""

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.conditioning.extrapolation import Response
from netgen.data import NetworkData
from netgen.fitting.order_search import Candidate, FitProblem, improving_fits
from netgen.model.least_squares import SampledGroup

_MOST_PORTS = 32
_SAMPLES = 48
_MOST_POLES = 20
_PRECISE, _EXACT = 5e-5, 1e-14


def fit_lowest_samples(data: NetworkData) -> tuple[Response, Response] | None:
    """Return a fit, and a rival that never saw the first sample; None if they are not precise."""
    rows = np.flatnonzero(data.freq_hz > 0)[:_SAMPLES]
    if data.ports > _MOST_PORTS or len(rows) < 8:
        return None
    if np.linalg.norm(data.s[rows[0]], 2) > 1 + _PRECISE:
        return None  # smooth, perhaps, but wrong by more than the fit would show
    omega, values = 2 * np.pi * data.freq_hz[rows], data.s[rows].reshape(len(rows), -1)
    responses = []
    for own in (slice(None), slice(1, None)):
        group = SampledGroup(values[own], np.ones(len(omega[own])))
        problem = FitProblem(omega[own], [group], float(np.sqrt(data.ports)))
        limit = min(_MOST_POLES, len(rows) // 2)
        fit = improving_fits(problem, target=_PRECISE, max_order=limit, polish_to=_EXACT)[-1]
        if fit.error > _PRECISE:
            return None
        responses.append(_response(fit, data.ports))
    return responses[0], responses[1]


def _response(fit: Candidate, ports: int) -> Response:
    def at(omega: RealArray) -> ComplexArray:
        return fit.functions.at(1j * omega).reshape(-1, ports, ports)

    return at
