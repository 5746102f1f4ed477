"""A fit as the commands need it: one that misses its target still yields its best model."""

from dataclasses import dataclass
from typing import Any

from netgen.data import NetworkData
from netgen.fitting.report import FitError, FitReport
from netgen.model import Model


@dataclass(frozen=True)
class FitAttempt:
    model: Model
    report: FitReport
    failure: str = ""  # why the fit missed its target, if it did


def attempt_fit(data: NetworkData, **options: Any) -> FitAttempt:
    """Fit with the options of `manyport.fit`."""
    from netgen.fitting import fit

    try:
        return FitAttempt(*fit(data, **options))
    except FitError as error:
        return FitAttempt(error.model, error.report, str(error))
