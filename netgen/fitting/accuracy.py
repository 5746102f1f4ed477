"""How far a finished model is from its data."""

import numpy as np

from netgen.arrays import ComplexArray, RealArray, blocks
from netgen.conditioning import Regularization
from netgen.conditioning.immittance import judged_rows, relative_errors
from netgen.data import NetworkData
from netgen.model import Model
from netgen.parallel import parallel_map
from netgen.rational.search import Search


def rms_error(model: Model, data: NetworkData) -> float:
    """Return the RMS of the worst entry of S over the file's rows, repeats included."""
    rows, scatter = np.ones(len(data.s)), np.zeros(data.ports**2)
    if data.repeats is not None:
        # A row's squared error is, on average, that of the mean plus the scatter about it.
        rows = data.repeats.rows_at(data.freq_hz)
        scatter = data.repeats.scatter_over(data.freq_hz).ravel()
    values = model.functions.response(data.freq_hz)
    basis, s = model.basis.reshape(model.rank, -1), data.s.reshape(len(data.s), -1)
    real, imag = np.ascontiguousarray(values.real), np.ascontiguousarray(values.imag)

    def worst(entries: slice) -> float:
        squares = (real @ basis[:, entries] - s[:, entries].real) ** 2
        squares += (imag @ basis[:, entries] - s[:, entries].imag) ** 2
        return float((rows @ squares + scatter[entries]).max() / rows.sum())

    return float(np.sqrt(max(parallel_map(worst, blocks(s.shape[1], 16 * len(s), 4 << 20)))))


def held_out_error(search: Search, error: float) -> float:
    """Return `error`, plus what the worst entry's error grows by at samples that are withheld."""
    problem, fit = search.problem, search.best

    def mean_squares(residual: ComplexArray) -> RealArray:
        parts = problem.by_group(residual[problem.measured])
        return np.hstack([np.mean(np.abs(one.in_entries(own)) ** 2, axis=0) for one, own in parts])

    withheld, seen = mean_squares(fit.withheld), mean_squares(fit.residual)
    # The poles that enforcement adds can also bring the model closer than the fit was.
    growth = max(0.0, (withheld - seen).max()) * min(1.0, error**2 / (seen.max() + 1e-300))
    return float(np.sqrt(error**2 + growth))


def immittance_errors(
    model: Model, data: NetworkData, regularization: Regularization
) -> tuple[RealArray, RealArray]:
    """Return frequencies, and the relative errors in Z and Y there against regularized data."""
    rows = judged_rows(data.freq_hz, data.ports)

    def of_part(part: slice) -> RealArray:
        truth = regularization.apply(data.s[rows[part]], data.z0)
        return relative_errors(model.response(data.freq_hz[rows[part]]), truth, data.z0)

    parts = blocks(len(rows), data.s[0].nbytes, 1 << 20)
    return data.freq_hz[rows], np.concatenate(parallel_map(of_part, parts))


def worst_of(errors: RealArray) -> float | None:
    """Return the largest of `errors`, or None where the matrix never exists."""
    known = errors[np.isfinite(errors)]
    return float(known.max()) if len(known) else None
