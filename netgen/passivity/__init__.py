"""Checking passivity."""

from netgen.passivity.check import METHODS, check_passivity
from netgen.passivity.report import PassivityReport, Violation

__all__ = ["METHODS", "PassivityReport", "Violation", "check_passivity"]
