"""Checks of the numbers that describe a problem."""

import math
from numbers import Real

from netgen.errors import InputError


def require_finite(owner: str, **values: float | None) -> None:
    """Raise InputError unless each value is a finite number or None."""
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"{owner}: {name.rstrip('_')} must be a finite number, not {value!r}.")


def require_positive(owner: str, **values: float | None) -> None:
    """Raise InputError unless each value is above zero or None."""
    require_finite(owner, **values)
    for name, value in values.items():
        if value is not None and value <= 0:
            raise InputError(f"{owner}: {name.rstrip('_')} must be above zero, not {value:g}.")


def require_not_negative(owner: str, **values: float | None) -> None:
    """Raise InputError unless each value is zero, positive or None."""
    require_finite(owner, **values)
    for name, value in values.items():
        if value is not None and value < 0:
            raise InputError(f"{owner}: {name.rstrip('_')} must not be negative, not {value:g}.")
