"""Vector fitting, and the pipeline from data to a passive model."""

from netgen.fitting.rational_fit import fit_rational
from netgen.fitting.report import FitError, FitReport, PassivityError

__all__ = ["FitError", "FitReport", "PassivityError", "fit_rational"]
