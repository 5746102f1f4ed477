"""Case files: reading and checking one, and turning it into a model and a circuit."""

from manyport.case.reading import load_case
from manyport.case.schema import Case

__all__ = ["Case", "load_case"]
