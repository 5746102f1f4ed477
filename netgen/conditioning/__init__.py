"""Making data ready for the fit: passive, regularized, and defined down to DC."""

from netgen.conditioning.conditioned import Conditioned, condition
from netgen.conditioning.dc_point import Treatment
from netgen.conditioning.regularization import Regularization
from netgen.conditioning.survey import Survey, survey

__all__ = ["Conditioned", "Regularization", "Survey", "Treatment", "condition", "survey"]
