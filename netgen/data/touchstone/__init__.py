"""The Touchstone format, versions 1.x, 2.0 and 2.1."""

from netgen.data.touchstone.read import read_touchstone
from netgen.data.touchstone.write import write_samples

__all__ = ["read_touchstone", "write_samples"]
