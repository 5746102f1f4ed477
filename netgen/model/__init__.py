"""The model type, its file format and its conversions."""

from netgen.model.model import Model, ModelInfo
from netgen.model.rational import RationalFunctions

__all__ = ["Model", "ModelInfo", "RationalFunctions"]
